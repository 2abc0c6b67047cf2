"""Drives the coils, and makes sure that they go off."""

import math
from collections.abc import Sequence

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.coils.supply import CoilSupply
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.vectors import ZERO, Vec, scale, unit
from haltere.fsw.ports import Board, Coil
from haltere.fsw.sensing.supervisor import Supervisor

_TRIES_TO_SWITCH_OFF = 3
_LARGEST_DEBT = 0.3
_RECHECKS = 2  # of a coil that only the field has shown to be off: by then the field lies another way
_RECHECK_AFTER_S = 600.0


class _Channel:
    def __init__(self, coil: Coil, supervisor: Supervisor) -> None:
        self.coil = coil
        self.supervisor = supervisor
        self.full_dipole_B = ZERO
        self.excluded = False
        self.level = 0.0
        self.surely_off = False  # a dead host leaves a coil as it was
        self.debt = 0.0
        self.recheck_t = math.inf
        self.rechecks = 0

    def pulse(self, t: float, wanted: float) -> None:
        if not (self.supervisor.running and wanted and math.isfinite(wanted)):
            self.debt = 0.0
            return
        # What the driver's steps cannot give now is owed to later pulses, so that small dipoles come out on average.
        owed = _within(wanted + self.debt, 1.0)
        level = self.coil.nearest_level(owed)
        self.debt = _within(owed - level, _LARGEST_DEBT)
        if level:
            self.surely_off = False
            if self.supervisor.call(t, self._drive, level):
                self.level = level

    def switch_off(self, t: float) -> None:
        for _ in range(_TRIES_TO_SWITCH_OFF):
            if self.supervisor.call(t, self._drive, 0.0):
                self.take_as_off()
                self.rechecks = 0
                return

    def take_as_off(self) -> None:
        self.level = 0.0
        self.surely_off = True
        self.recheck_t = math.inf

    def _drive(self, level: float) -> bool:
        """Returns true, where the supervisor gives None for a failure."""
        self.coil.drive(level)
        return True


def _within(value: float, limit: float) -> float:
    return value if -limit < value < limit else max(-limit, min(limit, value))


class Coils:
    def __init__(self, spacecraft: Spacecraft, board: Board, events: EventLog) -> None:
        self._channels = [
            _Channel(coil, Supervisor(f"coil {config.name}", coil, events))
            for coil, config in zip(board.coils, spacecraft.coils, strict=True)
        ]
        self.supervisors = {channel.supervisor.name: channel.supervisor for channel in self._channels}
        self._all_off = (0.0,) * len(self._channels)
        self.levels = self._all_off
        self.supply = CoilSupply(board.power, spacecraft.power.outputs.coils if spacecraft.power else None, events)
        self._powered = True
        self._quiet_since_t = math.inf
        self.reconfigure(spacecraft)

    def reconfigure(self, spacecraft: Spacecraft) -> None:
        for channel, config in zip(self._channels, spacecraft.coils, strict=True):
            channel.excluded = channel.supervisor.name in spacecraft.estimator.excluded
            channel.full_dipole_B = scale(unit(config.axis), config.max_dipole_a_m2)

    def set_power(self, on: bool) -> None:
        """The ground has switched the supply. While it is off, nothing is sent and the supply is left alone."""
        self._powered = on
        for channel in self._channels:
            channel.supervisor.set_power(on)
            channel.level = 0.0
            channel.surely_off = not on

    def usable_dipoles_B(self, t: float) -> list[Vec]:
        """Each coil's dipole at full drive; zero for one that is out of use."""
        if not self._powered or self.supply.suspended(t):
            return [ZERO] * len(self._channels)
        self.supply.restore_if_due(t)
        return [
            channel.full_dipole_B if channel.supervisor.is_ready(t) and not channel.excluded else ZERO
            for channel in self._channels
        ]

    def quiet_for_s(self, t: float) -> float:
        return t - self._quiet_since_t

    def pulse(self, t: float, levels: Sequence[float]) -> None:
        driven = []
        for channel, level in zip(self._channels, levels, strict=True):
            channel.pulse(t, level)
            if level and channel.supervisor.running and not channel.surely_off:
                self._quiet_since_t = math.inf
            driven.append(channel.level)
        self.levels = tuple(driven)

    def switch_off(self, t: float, even_if_off: bool = False) -> None:
        supply = self.supply
        if self._powered and supply.cut and not even_if_off:
            supply.restore_if_due(t)
            supply.keep_cut(t)
        if self._powered and not supply.cut and self._confirm_off(t, even_if_off):
            self._quiet_since_t = min(self._quiet_since_t, t)
            self.levels = self._all_off
            return
        # A steady offset does B-dot no harm, so sensing goes on beside a coil that is stuck on.
        if supply.stuck or supply.suspended(t) or all(channel.surely_off for channel in self._channels):
            self._quiet_since_t = min(self._quiet_since_t, t)
        self.levels = tuple([0.0 if supply.cut else channel.level for channel in self._channels])

    def _confirm_off(self, t: float, even_if_off: bool) -> bool:
        """Returns whether every coil is now known to be off."""
        stuck = []
        for channel in self._channels:
            if t >= channel.recheck_t:
                channel.surely_off = False
            if even_if_off or not channel.surely_off:
                channel.switch_off(t)
            if not channel.surely_off:
                stuck.append(channel)
        if stuck:
            names = ", ".join(channel.supervisor.name for channel in stuck)
            # By excluding a coil, the ground takes it upon itself that the magnetometer cannot see it.
            was_driven = any(channel.level and not channel.excluded for channel in stuck)
            if not self.supply.not_off(t, names, was_driven, at_once=even_if_off):
                return False
            for channel in stuck:
                channel.take_as_off()
                if channel.rechecks < _RECHECKS:
                    channel.rechecks += 1
                    channel.recheck_t = t + _RECHECK_AFTER_S
        self.supply.all_off(t)
        return True
