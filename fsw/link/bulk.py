"""Files cut into pieces for the transmit-only link. Each piece is the payload of one AX.25 UI frame, and stands alone.

A piece names its file by path and checksum. The older, numbered layout, which every station reads, has only a kind and
a number. Both end in a CRC-32 of all that precedes it, and numbers are big-endian.
"""

import struct
import zlib
from typing import Literal, get_args

from msgspec import Struct

FileKind = Literal["science", "log"]
NUMBERED_BYTES = 960
MOST_NUMBERED_PIECES = 2048
LARGEST_NUMBERED = MOST_NUMBERED_PIECES * NUMBERED_BYTES
LARGEST = 2**32 - 1

_KINDS: tuple[FileKind, ...] = get_args(FileKind)
_NUMBERED_MARK = b"HB\x01"
_NUMBERED_HEADER = struct.Struct(">3sBIIH")  # mark, kind, number, size, index
_HIGHEST_NUMBER = 99_999_999
_MARK = b"HP\x01"
_HEADER = struct.Struct(">3s16sIIB")  # mark, checksum, size, offset, length of the path
_PATH_AND_DATA_BYTES = 976  # which makes a frame of 1024
_CRC_BYTES = 4


class Piece(Struct, frozen=True):
    path: str
    checksum: bytes
    size: int  # of the whole file
    offset: int
    data: bytes


class NumberedPiece(Struct, frozen=True):
    kind: FileKind
    number: int
    size: int  # of the whole file, when it was sent
    offset: int
    data: bytes


def piece_bytes(path: str) -> int:
    return _PATH_AND_DATA_BYTES - len(path)


def encode_piece(piece: Piece | NumberedPiece) -> bytes:
    if isinstance(piece, Piece):
        header = _HEADER.pack(_MARK, piece.checksum, piece.size, piece.offset, len(piece.path)) + piece.path.encode()
    else:
        index = piece.offset // NUMBERED_BYTES
        header = _NUMBERED_HEADER.pack(_NUMBERED_MARK, _KINDS.index(piece.kind), piece.number, piece.size, index)
    return header + piece.data + _crc(header + piece.data)


def decode_piece(payload: bytes) -> Piece | NumberedPiece | None:
    """None for anything else."""
    framed = payload[:-_CRC_BYTES]
    if payload[-_CRC_BYTES:] != _crc(framed):
        return None
    if framed.startswith(_MARK) and len(framed) >= _HEADER.size:
        _, checksum, size, offset, length = _HEADER.unpack_from(framed)
        path, data = framed[_HEADER.size :][:length].decode("latin-1"), framed[_HEADER.size + length :]
        return Piece(path, checksum, size, offset, data) if offset + len(data) <= size else None
    if starts_as_numbered(framed) and len(framed) > _NUMBERED_HEADER.size:
        _, kind, number, size, index = _NUMBERED_HEADER.unpack_from(framed)
        offset, data = index * NUMBERED_BYTES, framed[_NUMBERED_HEADER.size :]
        fits = size <= LARGEST_NUMBERED and len(data) == min(NUMBERED_BYTES, size - offset)
        return NumberedPiece(_KINDS[kind], number, size, offset, data) if fits else None
    return None


def starts_as_numbered(payload: bytes) -> bool:
    """A general beacon has the same mark. Its time stands where the number does, and no number reaches 1974."""
    if not payload.startswith(_NUMBERED_MARK) or len(payload) < _NUMBERED_HEADER.size:
        return False
    _, kind, number, _, _ = _NUMBERED_HEADER.unpack_from(payload)
    return bool(kind < len(_KINDS) and 0 < number <= _HIGHEST_NUMBER)


def _crc(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CRC_BYTES, "big")
