"""What a dual-frequency GPS receiver measured at one instant."""

from msgspec import Struct

from haltere.fsw.config.roles.role import Pace, Role

LIGHT_M_S = 299_792_458.0
L1_HZ = 1575.42e6
L2_HZ = 1227.60e6


class Signal(Struct, frozen=True):
    code_m: float  # the pseudorange
    phase_cycles: float  # grows with the range, as in RINEX
    strength_db_hz: float
    lock_s: float  # how long the carrier has been tracked without a slip


class SatelliteRanges(Struct, frozen=True):
    prn: int
    l1: Signal
    l2: Signal
    l2_is_civil: bool = True  # L2C, or else the P(Y) code


class RangeEpoch(Struct, frozen=True):
    gps_s: float  # GPS time, in seconds since 1980-01-06
    satellites: tuple[SatelliteRanges, ...]


RANGES = Role(
    "ranges",
    key="science.receivers",
    device="receiver {0.name}",
    sample=list[RangeEpoch],  # those that have arrived since the last call
    only_part="RANGE",
    supply="{0.load}",
    pace=Pace.ON_DEMAND,
    fused=False,
    rank=13,
)
