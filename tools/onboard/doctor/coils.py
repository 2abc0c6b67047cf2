"""Measures the field that each coil adds at the magnetometer."""

import math
from collections.abc import Callable, Collection, Iterator

from haltere.fsw.config.roles.coil import CoilConfig
from haltere.fsw.config.roles.magnetometer import MAGNETOMETER, MagnetometerConfig
from haltere.fsw.config.slots import slots_of
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import DeviceError, SaturationError
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, angle_between, apply, norm
from haltere.fsw.ports import Board, Clock, Coil
from haltere.tools.onboard.doctor.check import Check, triple

ASSUMPTION = (
    "Polarity assumes that the magnetometer is inside each coil or near its axis, where the field runs with the "
    "dipole. Beside a coil or rod it runs the other way: compare the measured vector with your layout."
)
_LEVELS = (1.0, 0.4, 0.15)  # weaker each time that the magnetometer saturates
_SIGNS = (1, -1, -1, 1, -1, 1, 1, -1)  # cancels the background field, even one that drifts and curves
_SETTLE_S = 0.1
_LEAST_UT = 0.5  # a room's own field wanders by a good part of this
_ALONG_DEG = 60.0
_SWAPPED_DEG = 25.0


def check_coils(spacecraft: Spacecraft, board: Board, working: Collection[str]) -> Iterator[Check]:
    """No coil is on while this generator is paused."""
    usable = (
        slot
        for slot in slots_of(spacecraft, MAGNETOMETER)
        if slot.name in working and not getattr(board.devices[slot.name], "needs_coils_off", False)
    )
    sensor = next(usable, None)
    for config, coil in zip(spacecraft.coils, board.coils, strict=True):
        name = f"coil {config.name} polarity"
        if f"coil {config.name}" not in working:
            continue
        if sensor is None:
            yield Check(name, "warn", "not measured, for want of a magnetometer that works while the coil is on")
            continue
        try:
            added_S = _added_field_ut(coil, board.devices[sensor.name].read, board.clock)
        except DeviceError as error:
            yield Check(name, "fail", str(error))
        else:
            yield _judge(name, added_S, config, spacecraft.coils, sensor.table)


def _added_field_ut(coil: Coil, read_field: Callable[[], Vec], clock: Clock) -> Vec:
    """At full positive drive, in the magnetometer's axes."""
    for level in filter(None, map(coil.nearest_level, _LEVELS)):
        added = ZERO
        try:
            for sign in _SIGNS:
                coil.drive(sign * level)
                clock.sleep(_SETTLE_S)
                added = add_scaled(added, read_field(), 1e6 * sign / level / len(_SIGNS))
            return added
        except SaturationError:
            continue
        finally:
            _switch_off(coil)
    raise SaturationError("even a weak drive saturates the magnetometer; check this coil's polarity with a compass")


def _switch_off(coil: Coil) -> None:
    try:
        coil.drive(0.0)
    except DeviceError as error:
        raise DeviceError(f"{error}. THE COIL MAY STILL BE ON: cut its power") from error


def _judge(
    name: str, added_S: Vec, coil: CoilConfig, coils: tuple[CoilConfig, ...], magnetometer: MagnetometerConfig
) -> Check:
    added_B = apply(magnetometer.mounting, apply(magnetometer.matrix, added_S))
    if norm(added_B) < max(3.0 * magnetometer.noise_ut, _LEAST_UT):  # eight sigma of the mean
        detail = f"adds only {norm(added_B):.1f} uT; the coil is open, unpowered, or too far from the magnetometer"
        return Check(name, "fail", detail, {"field_ut": added_B})
    angle = math.degrees(angle_between(added_B, coil.axis))
    detail = f"adds {triple(added_B, 1)} uT, {angle:.0f} deg from its axis"
    measured = {"field_ut": added_B, "angle_deg": angle}
    if angle <= _ALONG_DEG:
        return Check(name, "pass", detail, measured)
    if angle >= 180.0 - _ALONG_DEG:
        return Check(name, "fail", f"{detail}: reversed; swap its wires, or change the sign of its axis", measured)
    for other in coils:
        if abs(math.degrees(angle_between(added_B, other.axis)) - 90.0) > 90.0 - _SWAPPED_DEG:
            advice = "check the coils' addresses, and the magnetometer's part and mounting"
            return Check(name, "fail", f"{detail}: that is coil {other.name}'s axis; {advice}", measured)
    return Check(name, "warn", f"{detail}: too far off it to tell the polarity; check it with a compass", measured)
