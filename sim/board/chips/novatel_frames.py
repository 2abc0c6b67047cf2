"""Binary frames as a NovAtel receiver sends them."""

import struct

import crcmod

crc = crcmod.mkCrcFun(0x104C11DB7, initCrc=0, rev=True, xorOut=0)
_WEEK_ZERO_UTC = 3657 * 86_400 - 18  # days from 1970 to 6 January 1980; GPS time is 18 s ahead


def week_and_milliseconds(utc: float) -> tuple[int, int]:
    return divmod(round((utc - _WEEK_ZERO_UTC) * 1000), 7 * 86_400_000)


def frame(message_id: int, utc: float, body: bytes, time_known: bool = True) -> bytes:
    week, milliseconds = week_and_milliseconds(utc)
    header = bytearray(28)
    header[:4] = b"\xaa\x44\x12\x1c"
    struct.pack_into("<HBBH", header, 4, message_id, 0, 0x20, len(body))
    struct.pack_into("<BHI", header, 13, 180 if time_known else 20, week if time_known else 0, milliseconds)
    whole = bytes(header) + body
    return whole + struct.pack("<I", crc(whole))
