"""All of the truth in one place, brought up to the clock whenever a chip looks at it."""

import math
from typing import Any

from haltere.fsw.config.roles.magnetometer import BOOM_MAGNETOMETER
from haltere.fsw.geometry.vectors import ZERO, Vec, add, add_scaled, apply, cross
from haltere.fsw.ports import Clock
from haltere.sim.spec.build import WheelsEffect
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth import chance
from haltere.sim.truth.gps import GpsTruth
from haltere.sim.truth.instruments import instruments_of
from haltere.sim.truth.iron import Iron
from haltere.sim.truth.light import Light
from haltere.sim.truth.magnetics import Magnetics
from haltere.sim.truth.plant import Plant
from haltere.sim.truth.power import PowerSystem
from haltere.sim.truth.residual import ResidualDipole
from haltere.sim.truth.science.anomalies import with_anomalies
from haltere.sim.truth.science.boom import BoomTruth
from haltere.sim.truth.sensors import GyroTruth, MagnetometerSite, MagnetometerTruth
from haltere.sim.truth.signals import PowerState
from haltere.sim.truth.thermal import Thermal
from haltere.sim.truth.wheels.rotors import Rotors

_THERMAL_STEP_S = 9.5
_BURN_TO_RELEASE_S = 3.0
_SPIKE_PERIOD_S = 60.0


class Physics:
    """Satisfies `Signals`."""

    def __init__(self, scenario: Scenario, seed: int, clock: Clock, plant: Plant) -> None:
        spacecraft, errors, build = scenario.spacecraft, scenario.truth.errors, scenario.build
        self.plant = plant
        self.clock = clock
        self.magnetics = Magnetics(scenario, seed)
        self.power_system = PowerSystem(scenario, seed)
        self.light = Light(scenario, seed, plant.state)
        self.thermal = Thermal(scenario.truth.thermal, spacecraft.lab is None, len(self.power_system.normals_B))
        gyros, magnetometers = spacecraft.gyros, spacecraft.magnetometers
        self.gyros = [GyroTruth(config, errors, seed, build, index) for index, config in enumerate(gyros)]
        self.magnetometers = [
            MagnetometerTruth(config, errors, seed, build, index) for index, config in enumerate(magnetometers)
        ]
        self._sites = [
            MagnetometerSite(build, len(spacecraft.coils), seed, index) for index in range(len(magnetometers))
        ]
        on_the_boom = spacecraft.science.magnetometer if spacecraft.science else None
        self._boom = BoomTruth(on_the_boom, seed) if on_the_boom else None
        self._anomalies = scenario.truth.science.anomalies
        self.gps = GpsTruth(scenario.truth, seed)
        self.rotors = Rotors(spacecraft.wheels, seed, build.wheels or WheelsEffect(0.0, 0.0, 0.0))
        self.instruments = instruments_of(spacecraft, seed)
        self.released: set[str] = set()  # "antenna", "boom"
        self.field_offset_B = ZERO
        self.field_spike = 0.0
        self.gps_blocked = False
        self._residual = ResidualDipole(scenario, seed, self.power_system)
        self._iron = Iron(build.iron, seed)
        self._stray = scenario.truth.stray
        self._spikes = chance.stream(seed, "spikes")
        self._next_spike_t = 0.0
        self._burning_since: dict[str, float] = {}
        # The transfers of one cycle see one instant, unless they take longer than this.
        self._shortest_step_s = min(0.02, 0.4 / spacecraft.loop.rate_hz)
        self._next_step_t = self._thermal_t = 0.0
        self._on_panels: list[float] = []
        self._warm_parts()
        self._follow(0.0)

    def catch_up(self) -> float:
        """Gives the time."""
        now = self.clock.monotonic()
        if now >= self._next_step_t:
            seconds = now - self.plant.state.t
            dipole_B = add(self.magnetics.take_mean_dipole_B(now, seconds), self._own_dipole_B())
            if self.rotors.rotors:
                self.plant.advance(now, dipole_B, self.rotors.advance(seconds))
                self.power_system.extra_w["wheels"] = self.rotors.watts
            else:
                self.plant.advance(now, dipole_B)
            self._follow(seconds)
        return now

    @property
    def residual_dipole_B(self) -> Vec:
        """The whole dipole but the coils' own."""
        state = self.plant.state
        return add(self._own_dipole_B(), self._iron.dipole_B(apply(state.dcm_BN, state.field_N), state.omega_BN_B))

    def _own_dipole_B(self) -> Vec:
        dipole_B = add(self._residual.dipole_B(), self.magnetics.remanent_dipole_B)
        return add(dipole_B, self.rotors.dipole_B) if self.rotors.rotors else dipole_B

    def _follow(self, seconds: float) -> None:
        state, power = self.plant.state, self.power_system
        self._next_step_t = state.t + self._shortest_step_s
        if self.light.update(state, self.plant.start_utc + state.t):
            self._on_panels = self.light.on_panels()
            power.illuminate(self._on_panels)
            self._residual.follow_panels()
        power.payload.advance(state.t, power.charge)
        power.advance(seconds, self.magnetics.take_coil_joules())
        if state.t - self._thermal_t > _THERMAL_STEP_S:
            self.thermal.advance(state.t - self._thermal_t, self._on_panels)
            self._thermal_t = state.t
            self._warm_parts()
        for load, since_t in self._burning_since.items():
            if state.t - since_t >= _BURN_TO_RELEASE_S and load not in self.released:
                self.released.add(load)
                if load == "boom":
                    self.plant.release_boom()
                    self.light.release_boom()

    def _warm_parts(self) -> None:
        thermal = self.thermal
        self.magnetics.warm(thermal.faces_c)
        self.power_system.warm(thermal.faces_c)
        self.light.warm(thermal.faces_c, self.true_utc(self.plant.state.t))
        for gyro in self.gyros:
            gyro.warm(thermal.at("computer"))
        for site in self._sites:
            site.warm(thermal)

    def gyro_rate(self, bandwidth_hz: float, index: int = 0) -> Vec:
        self.catch_up()
        return self.gyros[index].rate_S(self.plant.state, bandwidth_hz)

    def outside_field_B(self, age_s: float = 0.0) -> Vec:
        """The Earth's field `age_s` ago, free of all that the spacecraft adds."""
        now = self.catch_up()
        state = self.plant.state
        field_B = apply(state.dcm_BN, state.field_N)
        if self._anomalies:
            field_B = with_anomalies(field_B, self._anomalies, state.position_N, self.true_utc(state.t))
        return add_scaled(field_B, cross(field_B, state.omega_BN_B), now - age_s - state.t)

    def magnetic_field(self, age_s: float, index: int = 0) -> Vec:
        field_B = self.outside_field_B(age_s)
        if self._boom and index == BOOM_MAGNETOMETER:
            dipole_B = add(self.residual_dipole_B, self.magnetics.coil_dipole_B)
            return self._boom.field_S(field_B, dipole_B, "boom" in self.released, self.thermal.at("-z"))
        now, power, magnetics = self.clock.monotonic(), self.power_system, self.magnetics
        field_B = self._sites[index].field_B(field_B, power.payload.on, power.battery_a, magnetics.magnetisations)
        for added_B in (self.field_offset_B, magnetics.stray_field_B(now - age_s)):
            if added_B is not ZERO:
                field_B = add(field_B, added_B)
        if self.field_spike and now >= self._next_spike_t:
            field_B = add_scaled(field_B, chance.direction(self._spikes), self.field_spike)
            self._next_spike_t = (math.floor(now / _SPIKE_PERIOD_S) + 1) * _SPIKE_PERIOD_S
        return self.magnetometers[index].field_S(field_B, self.thermal.at("computer"), power.panel_a)

    def diode_volts(self, index: int) -> float:
        self.catch_up()
        return self.light.diode_volts(index)

    def temperature_c(self, place: str) -> float:
        return self.thermal.at(place)

    def measured(self, device: str) -> Any:
        t = self.catch_up()
        return self.instruments[device].measure(self.plant.state, t, self.plant.start_utc)

    def drive_coil(self, index: int, level: float) -> None:
        level = self._stray.coil_level(level)
        if level != self.magnetics.levels[index]:
            self.magnetics.drive(self.catch_up(), index, level)

    def drive_wheel(self, index: int, speed: float | None) -> None:
        self.catch_up()
        self.rotors.drive(index, speed)

    def wheel_speed(self, index: int) -> float:
        self.catch_up()
        return self.rotors.measured_speed(index)

    def power(self) -> PowerState:
        self.catch_up()
        return self.power_system.state(self.thermal.inside_c)

    def switch_output(self, channel: int, on: bool) -> None:
        if load := self.power_system.load_of_channel.get(channel):
            self.switch_load(load, on)

    def switch_load(self, load: str, on: bool) -> None:
        now = self.catch_up()
        if load == "gps" and on and not self.power_system.on.get(load):
            self.restart_gps()
        self.power_system.switch(load, on)
        if load == "coils":
            self.magnetics.powered = on
            self.magnetics.refresh(now)
        elif load in ("antenna", "boom") and on:
            self._burning_since.setdefault(load, now)
        else:
            self._burning_since.pop(load, None)

    def restart_gps(self) -> None:
        """A cold start."""
        self.gps.restart(self.clock.monotonic())

    def true_utc(self, t: float) -> float:
        return self.plant.start_utc + t

    def utc(self, t: float) -> float:
        return self.plant.start_utc + t + self.gps.time_error_s

    def gps_solution(self, t: float) -> tuple[Vec, Vec] | None:
        self.catch_up()
        return None if self.gps_blocked else self.gps.solution_E(self.plant.state, t, self.true_utc(t))
