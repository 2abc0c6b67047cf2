"""Pieces of files on the command link. A window of them goes ahead of a command, or ahead of its reply.

Each is the payload of one AX.25 UI frame, of at most the 256 bytes that every TNC takes.
"""

from collections.abc import Iterable

from haltere.fsw.link.seals import seal, unseal

UP_MARK = b"HU\x01"  # the last byte is the version
DOWN_MARK = b"HD\x01"
UP_BYTES = 233
DOWN_BYTES = 249
CHECKSUM_BYTES = 16  # the first half of a SHA-256
SPAN = 512  # pieces that one mask may cover
LONGEST_WINDOW_S = 30.0  # for which a half-duplex spacecraft is deaf

_FRAME_BITS = 2770  # on the air, with the address and the framing
_MOST_IN_A_WINDOW = 256
_OFFSET_BYTES = 4
# This short tag only ties a piece to its request. What proves the file is its checksum, in an authenticated reply.
_DOWN_TAG_BYTES = 3


def window(seconds: float, air_baud: int) -> int:
    """How many pieces take that long."""
    return max(1, min(int(seconds * air_baud / _FRAME_BITS), _MOST_IN_A_WINDOW))


def seal_up(key: bytes, checksum: bytes, offset: int, data: bytes) -> bytes:
    """It is valid only at that place in that very file, so a recording can add nothing but the right bytes."""
    return seal(key, UP_MARK + offset.to_bytes(_OFFSET_BYTES) + data, checksum)


def open_up(key: bytes, checksum: bytes, payload: bytes) -> tuple[int, bytes] | None:
    """The offset and the data."""
    body = unseal(key, payload, checksum)[len(UP_MARK) :]
    return (int.from_bytes(body[:_OFFSET_BYTES]), body[_OFFSET_BYTES:]) if body else None


def seal_down(key: bytes, request_identity: bytes, place: int, data: bytes) -> bytes:
    """`place` counts the pieces that the request asked for."""
    return seal(key, DOWN_MARK + bytes([place]) + data, request_identity, _DOWN_TAG_BYTES)


def open_down(key: bytes, request_identity: bytes, payload: bytes) -> tuple[int, bytes] | None:
    """The place and the data."""
    body = unseal(key, payload, request_identity, _DOWN_TAG_BYTES)[len(DOWN_MARK) :]
    return (body[0], body[1:]) if body else None


def to_mask(offsets: Iterable[int], start: int, piece_bytes: int) -> bytes:
    """A big-endian number with bit n set for the piece that is n pieces after `start`."""
    mask = sum(1 << (offset - start) // piece_bytes for offset in offsets)
    return mask.to_bytes((mask.bit_length() + 7) // 8)


def from_mask(mask: bytes, start: int, piece_bytes: int) -> list[int]:
    """The pieces' offsets."""
    bits = int.from_bytes(mask)
    return [start + index * piece_bytes for index in range(bits.bit_length()) if bits >> index & 1]
