"""The lines of a RINEX file, unpacked from whatever the archives wrap them in."""

import bz2
import gzip
import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO

from haltere.drivers.linux.text_file import decode_lines
from haltere.fsw.errors import InputError

_MAX_BYTES = 1 << 30
_CHUNK_BYTES = 1 << 16


def rinex_lines(path: Path) -> Iterator[str]:
    return (line.replace("\xa0", " ") for line in decode_lines(_chunks(path), str(path)))


def _chunks(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            chunks = _within_limit(_unpacked(file), path)
            head = next(chunks, b"")
            if b"CRINEX VERS" in head[:200]:
                chunks = _within_limit(_expanded(b"".join([head, *chunks])), path)
                head = next(chunks, b"")
            yield from chain([head], chunks)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile, UserWarning) as error:
        raise InputError(f"{path}: cannot be unpacked: {str(error)[:200]}") from None


def _unpacked(file: io.BufferedReader) -> IO[bytes] | io.BufferedIOBase:
    mark = file.peek(3)
    if mark.startswith(b"\x1f\x8b"):
        return gzip.open(file)
    if mark.startswith(b"BZh"):
        return bz2.open(file)
    if mark.startswith(b"\x1f\x9d"):
        import ncompress

        return io.BytesIO(ncompress.decompress(file.read()))
    if mark.startswith(b"PK\x03"):
        archive = zipfile.ZipFile(file)
        if len(archive.namelist()) != 1:
            raise ValueError("it must hold one file only")
        return archive.open(archive.namelist()[0])
    return file


def _expanded(compact: bytes) -> IO[bytes]:
    """From Hatanaka's compact form."""
    import hatanaka

    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # which is how it tells of epochs that it dropped
        return io.BytesIO(hatanaka.crx2rnx(compact))


def _within_limit(stream: IO[bytes] | io.BufferedIOBase, path: Path) -> Iterator[bytes]:
    for _ in range(_MAX_BYTES // _CHUNK_BYTES):
        if not (chunk := stream.read(_CHUNK_BYTES)):
            return
        yield chunk
    raise InputError(f"{path}: unpacks to more than 1 GiB; take fewer hours at a time")
