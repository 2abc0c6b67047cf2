"""The dipole that the spacecraft has without meaning to: permanent magnetism, and its own currents."""

from haltere.fsw.geometry.vectors import ZERO, Vec, add, add_scaled, scale
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth import chance
from haltere.sim.truth.power import PowerSystem


class ResidualDipole:
    def __init__(self, scenario: Scenario, seed: int, power: PowerSystem) -> None:
        errors, build = scenario.truth.errors, scenario.build
        self._power = power
        random = chance.stream(seed, "magnetics")
        unknown_B = scale(chance.direction(random), errors.residual_dipole_a_m2)
        self._permanent_B = add(unknown_B, scenario.spacecraft.estimator.residual_dipole_a_m2)
        shared_B = scale(chance.direction(random), errors.panel_dipole_a_m2 / power.full_current_a)
        self._per_panel_a = [shared_B] * len(power.normals_B)
        self._per_battery_a = self._panels_B = ZERO
        self._with_payload_B = self._permanent_B
        if loops := build.loops:
            random = chance.stream(seed, "loops")
            self._per_battery_a = scale(chance.direction(random), loops.battery_a_m2_per_a)
            self._per_panel_a = [
                add(shared_B, scale(normal_B, random.normal(0.0, loops.panel_a_m2_per_a)))
                for normal_B in power.normals_B
            ]
        if build.loads:
            direction_B = chance.direction(chance.stream(seed, "loads"))
            self._with_payload_B = add_scaled(self._permanent_B, direction_B, build.loads.dipole_a_m2)

    def follow_panels(self) -> None:
        """Call when the light on them has changed."""
        self._panels_B = ZERO
        for amperes, per_ampere in zip(self._power.offered_a, self._per_panel_a, strict=True):
            if amperes:
                self._panels_B = add_scaled(self._panels_B, per_ampere, amperes)

    def dipole_B(self) -> Vec:
        power = self._power
        steady_B = self._with_payload_B if power.payload.on else self._permanent_B
        return add_scaled(add_scaled(steady_B, self._panels_B, power.taken), self._per_battery_a, power.battery_a)
