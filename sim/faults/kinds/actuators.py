"""Faults of coils and wheels."""

from functools import partial

from haltere.fsw.config.roles.coil import COIL
from haltere.fsw.config.roles.wheel import WHEEL
from haltere.fsw.config.slots import names_of
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.sim.board.chips.drv8235 import Drv8235Chip
from haltere.sim.board.chips.drv8830 import Drv8830Chip
from haltere.sim.faults.kinds.base import FaultKind, Target, exchange
from haltere.sim.spec.faults import Fault

_coils = partial(names_of, role=COIL)
_wheels = partial(names_of, role=WHEEL)


def _tripping_coils(spacecraft: Spacecraft) -> list[str]:
    return [f"coil {coil.name}" for coil in spacecraft.coils if coil.part in ("DRV8830", "DRV8235")]


def _rewire(target: Target, fault: Fault, starting: bool) -> None:
    magnetics = target.physics.magnetics
    faulty = -1.0 if fault.kind == "reversed" else 0.0
    magnetics.wiring[_coils(target.scenario.spacecraft).index(fault.device)] = faulty if starting else 1.0
    magnetics.refresh(target.physics.catch_up())


def _exchange_coils(target: Target, fault: Fault, starting: bool) -> None:
    exchange(target.physics.magnetics.plugs, _coils(target.scenario.spacecraft), fault)
    target.physics.magnetics.refresh(target.physics.catch_up())


def _trip(target: Target, fault: Fault, starting: bool) -> None:
    chip = target.hardware.chips[fault.device]
    if starting and isinstance(chip, Drv8830Chip | Drv8235Chip):
        chip.fault("overcurrent", fault.duration_s or 0.0)


def _break_wheel(target: Target, fault: Fault, starting: bool) -> None:
    target.physics.rotors.inject(_wheels(target.scenario.spacecraft).index(fault.device), fault.kind, starting)
    if fault.kind == "unpowered":
        target.hardware.chips[fault.device].set_power(not starting)


def _exchange_wheels(target: Target, fault: Fault, starting: bool) -> None:
    exchange(target.physics.rotors.plugs, _wheels(target.scenario.spacecraft), fault)


def _wear_bearing(target: Target, fault: Fault, starting: bool) -> None:
    rotor = target.physics.rotors.rotors[_wheels(target.scenario.spacecraft).index(fault.device)]
    rotor.wear, rotor.wear_per_s = 1.0, starting * (fault.value or 0.0) / 3600.0


def _saturate(target: Target, fault: Fault, starting: bool) -> None:
    if starting:
        index = _wheels(target.scenario.spacecraft).index(fault.device)
        target.physics.rotors.saturate(index, target.scenario.spacecraft.wheels[index].max_speed)


KINDS = (
    FaultKind("reversed", "a coil is wired backwards", _rewire, _coils),
    FaultKind("open", "a coil's wire is broken", _rewire, _coils),
    FaultKind("exchanged", "a coil and the `other` get each other's drive", _exchange_coils, _coils, ("other",)),
    FaultKind("overcurrent", "a coil's DRV8830 or DRV8235 trips", _trip, _tripping_coils),
    FaultKind("reversed", "a wheel turns the other way than it says", _break_wheel, _wheels),
    FaultKind("seized", "a wheel's bearing stops its rotor", _break_wheel, _wheels),
    FaultKind("unpowered", "a wheel falls silent and coasts down", _break_wheel, _wheels),
    FaultKind("exchanged", "a wheel and the `other` answer for each other", _exchange_wheels, _wheels, ("other",)),
    FaultKind(
        "friction",
        "a wheel's friction rises each hour by `value` times the usual; it stalls at 12 to 33 times the usual",
        _wear_bearing,
        _wheels,
        ("value",),
        value_range=(0.0, 1e5),
    ),
    FaultKind(
        "saturated",
        "a wheel has soaked up momentum until it is at its top speed; the body feels no kick",
        _saturate,
        _wheels,
    ),
)
