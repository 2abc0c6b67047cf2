"""Rocks the body by a tenth of a degree or so, at a beat that nothing else has, when health asks for evidence."""

import math
from collections.abc import Collection, Sequence

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.riccati import TYPICAL_FIELD
from haltere.fsw.control.schedule import Schedule
from haltere.fsw.control.wheels.actuation import TORQUE_SHARE
from haltere.fsw.geometry.vectors import Mat, apply, norm, unit

_QUARTER_WAVE_S = 4.0
_LARGEST_DRIVE = 0.6
_ROCKING_RATE = math.radians(0.04)
_NUDGE_S = 1.0
_NUDGE_RATE = math.radians(0.2)


class _Wave:
    """A square wave that leaves neither a rate nor a turn behind, because it stops only at its end.

    Each actuator's has a rest of another length, so that their answers can be told apart.
    """

    def __init__(self, quarter: int, rest: int) -> None:
        self._steps = [1.0] * quarter + [-1.0] * 2 * quarter + [1.0] * quarter + [0.0] * rest
        self._left: list[float] = []

    def step(self, wanted: bool) -> float:
        if wanted and not self._left:
            self._left = self._steps[::-1]
        return self._left.pop() if self._left else 0.0


class Trials:
    def __init__(self, spacecraft: Spacecraft, inertia: Mat, schedule: Schedule) -> None:
        quarter = max(1, round(_QUARTER_WAVE_S / schedule.period_s))
        impulse = _ROCKING_RATE * min(map(norm, inertia)) / (TYPICAL_FIELD * quarter * schedule.pulse_s)
        self._coils = [
            (_Wave(quarter, index), min(_LARGEST_DRIVE, impulse / coil.max_dipole_a_m2))
            for index, coil in enumerate(spacecraft.coils)
        ]
        cycles = max(1, round(_NUDGE_S * spacecraft.loop.rate_hz))
        self._wheels = []
        for index, wheel in enumerate(spacecraft.wheels):
            momentum = _NUDGE_RATE * norm(apply(inertia, unit(wheel.axis)))
            momentum = min(momentum, 0.5 * TORQUE_SHARE * wheel.max_torque_n_m * _NUDGE_S, 0.1 * wheel.max_momentum)
            self._wheels.append((_Wave(cycles, index * cycles), momentum / wheel.rotor_inertia_kg_m2 / cycles))

    def add_to_coils(self, levels: list[float], wanted: Collection[int]) -> None:
        """Call at each pulse."""
        for index, (wave, size) in enumerate(self._coils):
            if sign := wave.step(index in wanted):
                levels[index] = max(-1.0, min(levels[index] + sign * size, 1.0))

    def add_to_wheels(self, changes: Sequence[float], wanted: bool) -> list[float]:
        """Call every cycle, with each wheel's change of speed."""
        return [change + wave.step(wanted) * size for change, (wave, size) in zip(changes, self._wheels, strict=True)]
