"""Sensors that answer, but lie."""

import math
from functools import partial

from haltere.fsw.config.roles.gyro import GYRO
from haltere.fsw.config.roles.magnetometer import MAGNETOMETER
from haltere.fsw.config.slots import names_of
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import IDENTITY, ZERO, add_scaled, scale
from haltere.sim.faults.kinds.base import FaultKind, Target, exchange
from haltere.sim.spec.faults import Fault
from haltere.sim.truth.sensors import AxisFaults

# Beyond the range of any part, so that the chip's own limit is what flight reads.
_BEYOND_RANGE = {"gyro": 1e4, "magnetometer": 1e4, "photodiode": 1e2}
_TO_SI = {"gyro": math.radians(1.0), "magnetometer": 1e-6}


_gyros = partial(names_of, role=GYRO)
_magnetometers = partial(names_of, role=MAGNETOMETER)


def _three_axis_sensors(spacecraft: Spacecraft) -> tuple[str, ...]:
    return _gyros(spacecraft) + _magnetometers(spacecraft)


def _gyros_or_the_first(spacecraft: Spacecraft) -> list[str]:
    return ["", *_gyros(spacecraft)]


def _photodiodes(spacecraft: Spacecraft) -> list[str]:
    return [f"photodiode {diode.name}" for diode in (spacecraft.sun.diodes if spacecraft.sun else ())]


def _axis_faults(target: Target, device: str) -> AxisFaults:
    spacecraft, physics = target.scenario.spacecraft, target.physics
    sensors = dict(zip(_gyros(spacecraft), (gyro.faults for gyro in physics.gyros), strict=True))
    sensors.update(zip(_magnetometers(spacecraft), (each.faults for each in physics.magnetometers), strict=True))
    sensors[device].any = True
    return sensors[device]


def _stick_axis(target: Target, fault: Fault, starting: bool) -> None:
    stuck = _axis_faults(target, fault.device).stuck
    role = "gyro" if fault.device.startswith("gyro") else "magnetometer"
    if starting:
        stuck[fault.axes[0]] = (_BEYOND_RANGE[role] if fault.value is None else fault.value) * _TO_SI[role]
    else:
        stuck.pop(fault.axes[0], None)


def _reverse_axis(target: Target, fault: Fault, starting: bool) -> None:
    _axis_faults(target, fault.device).signs[fault.axes[0]] *= -1.0


def _swap_axes(target: Target, fault: Fault, starting: bool) -> None:
    order = _axis_faults(target, fault.device).order
    first, second = fault.axes
    order[first], order[second] = order[second], order[first]


def _miswire(target: Target, fault: Fault, starting: bool) -> None:
    wiring = _axis_faults(target, fault.device)
    order, signs = list(wiring.order), list(wiring.signs)
    for output, (axis, sign) in enumerate(fault.signed_axes):
        to, source = (output, axis) if starting else (axis, output)
        wiring.order[to], wiring.signs[to] = order[source], sign * signs[source]


def _mismount(target: Target, fault: Fault, starting: bool) -> None:
    rows = [scale(IDENTITY[axis], sign) for axis, sign in fault.signed_axes]
    _axis_faults(target, fault.device).turn = (rows[0], rows[1], rows[2]) if starting else IDENTITY


def _step_bias(target: Target, fault: Fault, starting: bool) -> None:
    names = _gyros(target.scenario.spacecraft)
    if names:
        gyro = target.physics.gyros[names.index(fault.device or names[0])]
        gyro.bias_S = add_scaled(gyro.bias_S, fault.vector or ZERO, math.radians(1.0 if starting else -1.0))


def _stick_photodiode(target: Target, fault: Fault, starting: bool) -> None:
    index = _photodiodes(target.scenario.spacecraft).index(fault.device)
    stuck = target.physics.light.photodiodes.stuck
    if starting:
        stuck[index] = _BEYOND_RANGE["photodiode"] if fault.kind == "full_scale" else fault.value or 0.0
    else:
        stuck.pop(index, None)


def _exchange_photodiodes(target: Target, fault: Fault, starting: bool) -> None:
    exchange(target.physics.light.plugs, _photodiodes(target.scenario.spacecraft), fault)


def _shift_longitude(target: Target, fault: Fault, starting: bool) -> None:
    target.physics.gps.longitude_error_deg = (fault.value or 0.0) * starting


def _shift_time(target: Target, fault: Fault, starting: bool) -> None:
    target.physics.gps.time_error_s = (fault.value or 0.0) * starting


KINDS = (
    FaultKind(
        "stuck",
        "one `axis` of a gyro reads `value` deg/s, or of a magnetometer `value` microtesla",
        _stick_axis,
        _three_axis_sensors,
        ("axis", "value"),
        value_range=(-1e4, 1e4),
    ),
    FaultKind(
        "full_scale",
        "one `axis` of a gyro or magnetometer reads the end of its range",
        _stick_axis,
        _three_axis_sensors,
        ("axis",),
    ),
    FaultKind(
        "reversed",
        "one `axis` of a gyro or magnetometer has the wrong sign",
        _reverse_axis,
        _three_axis_sensors,
        ("axis",),
    ),
    FaultKind(
        "swapped",
        "the two axes of a gyro or magnetometer that are in `axis` change places",
        _swap_axes,
        _three_axis_sensors,
        ("axis",),
        axis_count=2,
    ),
    FaultKind(
        "miswired",
        "a gyro's or magnetometer's outputs are those in `reads`, offsets and all",
        _miswire,
        _three_axis_sensors,
        ("reads",),
    ),
    FaultKind(
        "mismounted",
        "a gyro or magnetometer senses the body axes in `reads` and keeps its offsets, as with a wrong `mounting`",
        _mismount,
        _three_axis_sensors,
        ("reads",),
    ),
    FaultKind(
        "gyro_bias",
        "a gyro's bias steps by `vector` deg/s; with no `device`, the first gyro's",
        _step_bias,
        _gyros_or_the_first,
        ("vector",),
    ),
    FaultKind("dead", "a photodiode reads darkness", _stick_photodiode, _photodiodes),
    FaultKind(
        "stuck",
        "a photodiode reads `value` times full sun",
        _stick_photodiode,
        _photodiodes,
        ("value",),
        value_range=(0.0, 100.0),
    ),
    FaultKind("full_scale", "a photodiode reads the end of its converter's range", _stick_photodiode, _photodiodes),
    FaultKind(
        "exchanged",
        "a photodiode and the `other` are read as each other",
        _exchange_photodiodes,
        _photodiodes,
        ("other",),
    ),
    FaultKind(
        "gps_longitude",
        "the receiver's longitude is `value` degrees too far east",
        _shift_longitude,
        needs=("value",),
        value_range=(-360.0, 360.0),
    ),
    FaultKind(
        "gps_time",
        "the receiver's UTC is `value` seconds ahead",
        _shift_time,
        needs=("value",),
        value_range=(-9e8, 9e8),
    ),
)
