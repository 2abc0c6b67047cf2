"""The CCSDS (255,223) Reed-Solomon code, shortened, in the conventional basis."""

from functools import cache
from typing import Any

import reedsolo

PARITY_BYTES = 32

_TOP_BYTE_SHIFT = 8 * (PARITY_BYTES - 1)
_BELOW_TOP_BYTE = (1 << _TOP_BYTE_SHIFT) - 1


def parity(message: bytes) -> bytes:
    """reedsolo's result, found a byte at a time as for a CRC: reedsolo itself takes most of a millisecond."""
    remainders, register = _remainders(), 0
    for byte in message:
        register = (register & _BELOW_TOP_BYTE) << 8 ^ remainders[register >> _TOP_BYTE_SHIFT ^ byte]
    return register.to_bytes(PARITY_BYTES)


def repair(block: bytes) -> tuple[bytes, int] | None:
    """The message without its parity, and how many bytes were wrong. None when more than 16 were."""
    message = block[:-PARITY_BYTES]
    if parity(message) == block[-PARITY_BYTES:]:
        return message, 0
    try:
        repaired, _, places = _codec().decode(block)
    except (reedsolo.ReedSolomonError, ZeroDivisionError):
        return None
    return bytes(repaired), len(places)


@cache
def _codec() -> Any:
    return reedsolo.RSCodec(nsym=PARITY_BYTES, fcr=112, prim=0x187, generator=173)


@cache
def _remainders() -> tuple[int, ...]:
    """The parity of every one-byte message. The code is linear, so eight of them give the rest."""
    table = [0]
    for bit in range(8):
        remainder = int.from_bytes(_codec().encode(bytes([1 << bit]))[1:])
        table += [entry ^ remainder for entry in table]
    return tuple(table)
