"""The records of a science file. Each stands alone, so a file with pieces missing still gives all the others.

A record is `HS`, a version byte, a 16-bit length, a MessagePack array, and a CRC-32 of all that.
The length and the CRC are little-endian.
"""

import struct
import zlib
from collections.abc import Iterator

import msgspec
from msgspec import Struct

from haltere.fsw.config.roles.ranges import L1_HZ, L2_HZ, LIGHT_M_S, RangeEpoch, SatelliteRanges, Signal
from haltere.fsw.errors import InputError

VERSION = 1
QUATERNION_SCALE = 30_000
_MARK = b"HS"
_HEADER = struct.Struct("<2sBH")
_CRC_BYTES = 4
_LONGEST_BODY = 4096


class Stamp(Struct, frozen=True, array_like=True):
    """When and where a record was made, and how the spacecraft lay. Whole numbers keep it short."""

    utc_ms: int
    position_m: tuple[int, int, int]  # Earth-fixed
    q_BE: tuple[int, int, int, int]  # times QUATERNION_SCALE
    attitude_sigma_mdeg: tuple[int, int, int]  # about each body axis


class PackedSignal(Struct, frozen=True, array_like=True):
    """To RINEX's precision, as small differences from the satellite's L1 pseudorange."""

    code_mm: int
    phase_millicycles: int
    strength_db_hz: int
    lock_s: int


class PackedSatellite(Struct, frozen=True, array_like=True):
    prn: int
    range_mm: int
    l1: PackedSignal
    l2: PackedSignal
    l2_is_civil: bool


class RangeRecord(Struct, frozen=True, array_like=True, tag=1):
    stamp: Stamp
    receiver: str
    gps_ms: int
    satellites: tuple[PackedSatellite, ...]


class FieldRecord(Struct, frozen=True, array_like=True, tag=2):
    stamp: Stamp
    field_nt: tuple[int, int, int]  # calibrated, in body axes
    sensor_sigma_nt: int  # noise and uncertain offset together
    alignment_sigma_mdeg: int
    boom_out: bool


ScienceRecord = RangeRecord | FieldRecord
_DECODER = msgspec.msgpack.Decoder(ScienceRecord)


def pack_ranges(stamp: Stamp, receiver: str, epoch: RangeEpoch) -> RangeRecord:
    satellites = []
    for each in epoch.satellites:
        range_mm = round(each.l1.code_m * 1e3)
        l1 = _pack_signal(each.l1, range_mm, L1_HZ)
        l2 = _pack_signal(each.l2, range_mm, L2_HZ)
        satellites.append(PackedSatellite(each.prn, range_mm, l1, l2, each.l2_is_civil))
    return RangeRecord(stamp, receiver, round(epoch.gps_s * 1e3), tuple(satellites))


def unpack_ranges(record: RangeRecord) -> RangeEpoch:
    satellites = []
    for each in record.satellites:
        l1 = _unpack_signal(each.l1, each.range_mm, L1_HZ)
        l2 = _unpack_signal(each.l2, each.range_mm, L2_HZ)
        satellites.append(SatelliteRanges(each.prn, l1, l2, each.l2_is_civil))
    return RangeEpoch(record.gps_ms / 1e3, tuple(satellites))


def encode_record(record: ScienceRecord) -> bytes:
    body = msgspec.msgpack.encode(record)
    framed = _HEADER.pack(_MARK, VERSION, len(body)) + body
    return framed + _crc(framed)


def decode_records(data: bytes) -> Iterator[ScienceRecord]:
    """Every whole record. Damaged and missing stretches are passed over."""
    position = 0
    while 0 <= (start := data.find(_MARK, position)) <= len(data) - _HEADER.size:
        _, version, length = _HEADER.unpack_from(data, start)
        end = start + _HEADER.size + length
        position = start + 1
        if length > _LONGEST_BODY or data[end : end + _CRC_BYTES] != _crc(data[start:end]):
            continue
        if version > VERSION:
            raise InputError(f"has science records of version {version}, and this Haltere reads up to {VERSION}")
        try:
            yield _DECODER.decode(data[start + _HEADER.size : end])
        except msgspec.DecodeError as error:
            raise InputError(f"the record at byte {start} is not a science record: {error}") from None
        position = end + _CRC_BYTES


def _crc(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CRC_BYTES, "little")


def _millicycles_in(range_mm: int, frequency_hz: float) -> int:
    return round(range_mm * frequency_hz / LIGHT_M_S)


def _pack_signal(signal: Signal, range_mm: int, frequency_hz: float) -> PackedSignal:
    return PackedSignal(
        round(signal.code_m * 1e3) - range_mm,
        round(signal.phase_cycles * 1e3) - _millicycles_in(range_mm, frequency_hz),
        round(signal.strength_db_hz),
        int(signal.lock_s),
    )


def _unpack_signal(packed: PackedSignal, range_mm: int, frequency_hz: float) -> Signal:
    return Signal(
        (packed.code_mm + range_mm) / 1e3,
        (packed.phase_millicycles + _millicycles_in(range_mm, frequency_hz)) / 1e3,
        packed.strength_db_hz,
        packed.lock_s,
    )
