"""The coils: their dipole, their power, and the field that they add at a magnetometer."""

import math
from collections.abc import Sequence

from haltere.fsw.config.panels import face_toward
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, unit, vec
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth import chance
from haltere.sim.truth.thermal import ROOM_C

_LEAST_STRAY_FIELD, _FULL_STRAY_FIELD = 50e-6, 80e-6
_DECAY_S = 0.010
_SETTLED_S = 20 * _DECAY_S
_WATTS_PER_A_M2 = 2.5  # of a coil's rating, at full drive


class _Coil:
    def __init__(self, axis_B: Vec, strength: float, face: int) -> None:
        self.axis_B = axis_B
        self.strength = strength
        self.face = face
        self.conductance = 1.0  # as a share of that at room temperature
        self.current = 0.0  # as a share of the rated one
        self.watts = 0.0
        self.charge = 0.0  # the current summed over time, up to `counted_t`
        self.counted_t = 0.0
        self.stray = 0.0  # where its field at a magnetometer settles
        self.stray_before = 0.0  # that field at `switched_t`
        self.switched_t = 0.0

    def stray_field(self, t: float) -> float:
        elapsed = t - self.switched_t
        if elapsed > _SETTLED_S:
            return self.stray
        return self.stray + (self.stray_before - self.stray) * math.exp(-max(elapsed, 0.0) / _DECAY_S)


class Magnetics:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        coils, build = scenario.spacecraft.coils, scenario.build
        random = chance.stream(seed, "magnetics")
        random.standard_normal(6)  # the residual dipole's share of this stream
        gain_sigma = scenario.truth.errors.coil_gain
        strengths = [coil.max_dipole_a_m2 * (1 + random.normal(0, gain_sigma)) for coil in coils]
        axes_B = [unit(coil.axis) for coil in coils]
        faces = [face_toward(coil.axis) for coil in coils]
        self._loss_per_k = build.coils.loss_per_k if build.coils else 0.0
        if build.coils:
            random = chance.stream(seed, "coils")
            axes_B = [vec(chance.misalignment(random, build.coils.axes_deg) @ axis) for axis in axes_B]
        self._coils = list(map(_Coil, axes_B, strengths, faces))
        self._remanent_share = build.remanence.dipole if build.remanence else 0.0
        self.magnetisations = (0.0,) * len(coils)  # of the steel near each coil, from -1 to 1
        self.wiring = [1.0] * len(coils)  # -1 for backwards, 0 for a broken wire
        self.plugs = list(range(len(coils)))  # the coil that each driver is plugged into
        self.powered = True
        self.levels = [0.0] * len(coils)  # of each driver
        self.remanent_dipole_B = ZERO
        self._joules = 0.0
        self._switched_t = -math.inf  # of any coil

    @property
    def coil_dipole_B(self) -> Vec:
        dipole_B = ZERO
        for coil in self._coils:
            if coil.current:
                dipole_B = add_scaled(dipole_B, coil.axis_B, coil.current * coil.strength)
        return dipole_B

    def drive(self, t: float, driver: int, level: float) -> None:
        self.levels[driver] = level
        index = self.plugs[driver]
        coil = self._coils[index]
        if coil.current:
            self._count(coil, t)
        coil.stray_before = coil.stray_field(t)
        coil.switched_t = coil.counted_t = self._switched_t = t
        voltage = level * self.wiring[index] * self.powered
        coil.current = current = voltage * coil.conductance
        coil.watts = _WATTS_PER_A_M2 * coil.strength * voltage * current
        coil.stray = (
            math.copysign(max(_LEAST_STRAY_FIELD, _FULL_STRAY_FIELD * abs(current)), current) if current else 0.0
        )
        if current and self._remanent_share:
            self._magnetise(index, current)

    def warm(self, faces_c: Sequence[float]) -> None:
        """It acts from the next change of drive."""
        for coil in self._coils:
            coil.conductance = max(1.0 - self._loss_per_k * (faces_c[coil.face] - ROOM_C), 0.0)

    def refresh(self, t: float) -> None:
        """Call after any change to the wiring or the power."""
        for index, level in enumerate(self.levels):
            self.drive(t, index, level)

    def stray_field_B(self, t: float) -> Vec:
        """A time before the latest switching counts as the moment of it."""
        t = max(t, self._switched_t)
        field_B = ZERO
        for coil in self._coils:
            if stray := coil.stray_field(t):
                field_B = add_scaled(field_B, coil.axis_B, stray)
        return field_B

    def take_mean_dipole_B(self, t: float, seconds: float) -> Vec:
        """Over the `seconds` since the last call."""
        mean_B = ZERO
        for coil in self._coils:
            if coil.current:
                self._count(coil, t)
            if coil.charge:
                mean_B = add_scaled(mean_B, coil.axis_B, coil.charge * coil.strength / seconds)
                coil.charge = 0.0
        return mean_B

    def take_coil_joules(self) -> float:
        joules, self._joules = self._joules, 0.0
        return joules

    def _magnetise(self, index: int, current: float) -> None:
        """A current of 0.5 only just wipes out the opposite magnetisation, and one of 1 reverses it."""
        before = self.magnetisations[index]
        after = max(before, 2 * current - 1) if current > 0.0 else min(before, 2 * current + 1)
        if after != before:
            self.magnetisations = (*self.magnetisations[:index], after, *self.magnetisations[index + 1 :])
            coil = self._coils[index]
            gained = (after - before) * self._remanent_share * coil.strength
            self.remanent_dipole_B = add_scaled(self.remanent_dipole_B, coil.axis_B, gained)

    def _count(self, coil: _Coil, t: float) -> None:
        seconds = t - coil.counted_t
        coil.counted_t = t
        coil.charge += coil.current * seconds
        self._joules += coil.watts * seconds
