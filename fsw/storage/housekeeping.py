"""Whole-orbit housekeeping: one small sample a minute, and how samples are packed for the link.

Values are whole numbers, which pack best. Fields travel by position: add new ones at the end, with a default.
"""

import zlib
from collections.abc import Sequence

import msgspec
from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.fsw.telemetry import EventReport

VERSION = 1
SAMPLES_A_DAY = 1440
QUATERNION_STEP = 1e-4

_MAX_PIECE_BYTES = 12_000
_MAX_UNPACKED_BYTES = 1 << 22

Wholes = tuple[int, ...]


class Sample(Struct, frozen=True, array_like=True):
    """None means unknown. What seldom changes comes first, so that it packs as one repeat."""

    boot: int
    mode: str
    goal: str
    converged: bool
    sunlit: bool | None
    low_battery: bool
    loads_on: tuple[str, ...]
    unwell: tuple[tuple[str, str], ...]  # name and state of each device that is not ok
    suspects: tuple[str, ...]
    device_errors: int
    overruns: int
    thermometers: tuple[str, ...]
    temperatures_c: tuple[int | None, ...]
    events: tuple[EventReport, ...]  # those since the previous sample
    uptime_s: int
    utc: int | None
    position_km: Wholes | None  # Earth-fixed
    quaternion: Wholes | None  # q_BL, in steps of QUATERNION_STEP
    rate_mdeg_s: Wholes | None
    sigma_cdeg: int | None  # of the whole attitude, in hundredths of a degree
    battery_mv: int | None
    system_ma: int | None
    panel_mw: Wholes | None
    wheel_rpm: tuple[int | None, ...]
    goal_error_cdeg: int | None
    payload: dict[str, dict[str, float]] = {}  # each payload's numbers, as it gave them


def pack(bodies: Sequence[bytes]) -> tuple[bytes, int]:
    """As many of the encoded samples as fit one reply, and how many that is."""
    count = len(bodies)
    while True:
        data = zlib.compress(msgspec.msgpack.encode([msgspec.Raw(body) for body in bodies[:count]]))
        if len(data) <= _MAX_PIECE_BYTES or count == 1:
            return data, count
        count //= 2


def unpack(version: int, data: bytes) -> list[Sample]:
    if version != VERSION:
        raise InputError(f"the housekeeping is of version {version}, and this Haltere reads {VERSION}")
    try:
        return msgspec.msgpack.decode(zlib.decompressobj().decompress(data, _MAX_UNPACKED_BYTES), type=list[Sample])
    except (zlib.error, msgspec.DecodeError) as error:
        raise InputError(f"the housekeeping is unreadable: {error}") from None
