"""Reads text files in whatever encoding and with whatever line ends people save them.

UTF-8, UTF-16 and UTF-32 are told by their byte-order mark or, without one, by where the zero bytes fall. Bytes that
are not UTF-8 are read as Windows-1252: in any other code page the ASCII part, which holds the data, still comes out
right. Every failure is an InputError that names the file.
"""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from haltere.fsw.errors import InputError

HEAD_BYTES = 8192
_FALLBACK = "haltere-windows-1252"
_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_ZEROS_OF_ASCII = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f\x7f]")
_OTHER_FORMATS = {
    b"PK\x03\x04": "is a zip archive or a spreadsheet; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "is an Office document; save it as CSV or plain text",
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"%PDF-": "is a PDF; save its content as plain text",
    b"{\\rtf": "is rich text; save it as plain text",
}


def read_text(path: Path | str, max_bytes: int) -> str:
    """The whole file, with "\\n" line ends and no byte-order mark."""
    return decode_text(read_bytes(path, max_bytes), str(path))


def read_bytes(path: Path | str, max_bytes: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder, not a file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {_size(max_bytes)}")
    return data


def decode_text(data: bytes, name: str) -> str:
    """As `read_text`, for bytes already in memory. `name` stands for the file in messages."""
    text = "".join(_decode([data], name))
    if not text or text.isspace():
        raise InputError(f"{name}: is empty")
    return text


def decode_lines(chunks: Iterable[bytes], name: str, max_line_chars: int = 1 << 20) -> Iterator[str]:
    """Every line, blank ones too, without its line end, in flat memory. The first chunk decides the encoding."""
    unfinished, number, blank = "", 0, True
    for text in _decode(chunks, name):
        blank = blank and not text.strip()
        lines = (unfinished + text).split("\n")
        for offset, line in enumerate(lines, 1):
            if len(line) > max_line_chars:
                raise InputError(f"{name}, line {number + offset}: is longer than {max_line_chars:,} characters")
        unfinished = lines.pop()
        number += len(lines)
        yield from lines
    if blank:
        raise InputError(f"{name}: is empty")
    if unfinished:
        yield unfinished


def text_encoding(head: bytes) -> str | None:
    """The encoding of a file that begins with `head` (HEAD_BYTES are enough), or None if it is not text."""
    head = head[:HEAD_BYTES]
    if head.startswith(tuple(_OTHER_FORMATS)):
        return None
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None) or _unmarked_encoding(head)
    # A power cut leaves zeros at the end of a good file, and line noise leaves the odd control character.
    text = head.decode(encoding, "replace").rstrip("\0")
    if head and (not text or len(_CONTROL.findall(text)) > 0.02 * len(text)):
        return None
    return encoding


def _unmarked_encoding(head: bytes) -> str:
    lanes = [head.rstrip(b"\0")[start::4] for start in range(4)]
    zeros = "".join("1" if lane.count(0) > 0.6 * len(lane) else "0" for lane in lanes)
    return _ZEROS_OF_ASCII.get(zeros, "utf-8")


def _decode(chunks: Iterable[bytes], name: str) -> Iterator[str]:
    rest = iter(chunks)
    head = next(rest, b"")
    encoding = text_encoding(head)
    if encoding is None:
        known = (cause for start, cause in _OTHER_FORMATS.items() if head.startswith(start))
        raise InputError(f"{name}: {next(known, 'is not a text file')}")
    characters = codecs.getincrementaldecoder(encoding)(_FALLBACK if encoding == "utf-8" else "replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    for chunk in chain([head], rest):
        # Files that were joined together have marks in the middle, and DOS ends a file with Ctrl-Z.
        yield decoder.decode(chunk).replace("\ufeff", "").replace("\x1a", "").replace("\0", "")
    yield decoder.decode(b"", final=True)


def _size(count: int) -> str:
    for unit, size in (("MiB", 1 << 20), ("MB", 10**6), ("KiB", 1 << 10), ("kB", 1000)):
        if count >= size and count % size == 0:
            return f"{count // size} {unit}"
    return f"{count:,} bytes"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_FALLBACK, _as_windows_1252)
