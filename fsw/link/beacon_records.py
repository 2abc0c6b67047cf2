"""What SNUGLITE's two beacons hold, in on-air order. The codec and the decoder's columns come from these fields.

A payload is `SNUGL>`, the fields with no padding, and `<ITE`. Numbers are big-endian, and beacon_wire.py gives the
bytes of each type. Fields that name the same `Bits` share one byte.

None means unknown, in a field or in one place of a tuple. Numbers are rounded and clamped when they are sent.
"""

from typing import Annotated

from msgspec import Struct

from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import Vec
from haltere.fsw.link.beacon_wire import Bits, Calendar, Choice, Floats, Hundredths, Several, Whole
from haltere.fsw.records import Mode, PositionSource

Readings = tuple[float | None, ...]

_COUNT = Whole("B", 0, 255)
_MILLI = Whole("H", 0, 0xFFFE, unknown=0xFFFF)
_CELSIUS = Whole("b", -127, 127, unknown=-128)
_ATTITUDE_FLAGS = Bits(2)
_RELEASE_FLAGS = Bits(2)


class SimpleBeacon(Struct, frozen=True):
    firmware_version: Annotated[int, _COUNT] = 1
    utc: Annotated[float | None, Calendar()] = None  # POSIX seconds; the fraction is dropped
    position_source: Annotated[PositionSource, Choice(PositionSource, PositionSource.NONE)] = PositionSource.NONE
    position_m: Annotated[Vec | None, Hundredths()] = None  # Earth-fixed
    velocity_m_s: Annotated[Vec | None, Hundredths()] = None  # Earth-fixed
    battery_state: Annotated[int | None, Whole("B", 0, 254, unknown=255)] = None  # as PowerSample.battery_mode
    battery_mv: Annotated[float | None, _MILLI] = None


class FullBeacon(SimpleBeacon, frozen=True):
    battery_ma: Annotated[float | None, _MILLI] = None
    # On SNUGLITE: boom, UHF, upper GPS, SD card, magnetometer, side GPS.
    switch_on: Annotated[tuple[bool, ...], Bits(6)] = (False,) * 6
    switch_ma: Annotated[Readings, Several(6, _MILLI)] = (None,) * 6
    panel_mv: Annotated[Readings, Several(3, _MILLI)] = (None,) * 3  # the x, y and z solar inputs
    panel_ma: Annotated[Readings, Several(3, _MILLI)] = (None,) * 3
    quaternion: Annotated[Quat | None, Floats(4)] = None  # q_BL, scalar first
    gyro_bias_deg_s: Annotated[Vec | None, Floats(3)] = None
    estimated_rate_deg_s: Annotated[Vec | None, Floats(3)] = None
    measured_rate_deg_s: Annotated[Vec | None, Floats(3)] = None
    converged: Annotated[bool, _ATTITUDE_FLAGS] = False
    sunlit: Annotated[bool, _ATTITUDE_FLAGS] = False
    quaternion_variance: Annotated[Quat | None, Floats(4)] = None
    mode: Annotated[Mode | None, Choice(Mode)] = None
    minutes_in_mode: Annotated[float, Whole("i", 0, 2**31 - 1)] = 0
    panel_temperatures_c: Annotated[Readings, Several(5, _CELSIUS)] = (None,) * 5  # +x, +y, -x, -y, -z
    computer_temperatures_c: Annotated[Readings, Several(2, _CELSIUS)] = (None,) * 2
    power_temperatures_c: Annotated[Readings, Several(4, _CELSIUS)] = (None,) * 4
    radio_temperatures_c: Annotated[Readings, Several(2, _CELSIUS)] = (None,) * 2
    antenna_released: Annotated[bool, _RELEASE_FLAGS] = False
    boom_released: Annotated[bool, _RELEASE_FLAGS] = False
    antenna_attempts: Annotated[int, _COUNT] = 0
    boom_attempts: Annotated[int, _COUNT] = 0
