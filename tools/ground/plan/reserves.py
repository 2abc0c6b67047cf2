"""What looks use up: the battery's charge, and the room that the wheels have for momentum."""

import numpy as np

from haltere.fsw.config.panels import panels
from haltere.fsw.control.riccati import TYPICAL_FIELD
from haltere.fsw.control.schedule import Schedule
from haltere.fsw.environment.sun import sunlight
from haltere.fsw.geometry.rotations import Quat, to_matrix
from haltere.fsw.geometry.vectors import Array, add_scaled, apply, cross, dot, norm
from haltere.fsw.operations.loads import RELEASES
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.light import Shadows
from haltere.sim.truth.motion.pressure import Pressure
from haltere.sim.truth.power import PowerSystem
from haltere.sim.truth.space.orbit import MU
from haltere.sim.truth.space.surroundings import Surroundings
from haltere.tools.ground.passes.prediction import Pass
from haltere.tools.ground.plan.track import STEP_S, Track
from haltere.tools.ground.plan.turning import Shot, Turning, attitude_for

_UNLOADING_SHARE = 0.3  # of the coils' torque, since they cannot act along the field
_PANEL_SHARE = 0.9  # for hot cells, and the coils' own draw
_SLEWING_WHEEL = 0.5  # what a wheel draws on top of its steady power, as a share of that
_NEGLIGIBLE = 0.005  # of the charge
_CHARGE, _ROOM = 0, 1


class Reserves:
    """Each is a share of its whole, at each time of the track. Rates are in shares for each step."""

    def __init__(self, scenario: Scenario, track: Track, turning: Turning, passes: list[Pass], reserve: float) -> None:
        spacecraft, truth = scenario.spacecraft, scenario.truth
        self._track = track
        self.reserve = reserve
        self._inertia = spacecraft.body.inertia(False)
        self._normals_B = [panel.normal_B for panel in panels(spacecraft)]
        self._shadows = Shadows(scenario, boom_out=False)
        self._pressure = Pressure(scenario, 0)
        self._density = Surroundings(scenario, 0).air.mean_kg_m3
        self._power = PowerSystem(scenario, 0)
        self._wheels_w = sum(wheel.power_w for wheel in spacecraft.wheels)
        self._loads_w = np.full(len(track.times), self._steady_load_w(scenario))
        for each in passes if spacecraft.science and spacecraft.science.downlink else ():
            self._loads_w[self._span(each.rise_utc, each.set_utc)] += truth.science.transmitter_w
        weakest = min((coil.max_dipole_a_m2 for coil in spacecraft.coils), default=0.0)
        self._unloading = _UNLOADING_SHARE * weakest * Schedule(spacecraft.loop).duty * TYPICAL_FIELD
        self._wholes = np.array((3600.0 * (truth.battery_wh or spacecraft.battery.capacity_wh), turning.spare_momentum))
        self._first = np.array((truth.battery_charge, 1.0))
        self._rates = np.array(
            [self._rate(index, turning.usual_attitude(place)) for index, place in enumerate(track.places)]
        )
        self._rates[:, _ROOM].clip(
            min=0.0, out=self._rates[:, _ROOM]
        )  # to hold the usual goal is not the plan's affair
        self._is_looking = np.zeros(len(track.times), dtype=bool)
        self.idle_charge = self.charge

    @property
    def charge(self) -> Array:
        return self._levels(self._rates)[:, _CHARGE]

    def take(self, shot: Shot) -> str | None:
        """Counts the shot in, or says why it cannot be afforded."""
        span = self._span(shot.begin_utc, shot.back_utc)
        rates, is_looking = self._rates.copy(), self._is_looking.copy()
        for index in range(span.start, span.stop):
            q_BN = attitude_for(shot.goal, self._track.places[index])
            rates[index] = self._rate(index, q_BN, _SLEWING_WHEEL * self._wheels_w)
        is_looking[span] = True
        charge, room = self._levels(rates).T
        # Between looks, a plan is not blamed for a battery that would have been as low without it.
        least = np.where(is_looking, self.reserve, np.minimum(self.reserve, self.idle_charge - _NEGLIGIBLE))
        if (charge < least).any():
            return f"the battery would be under {self.reserve:.0%}"
        if room.min() < 0.0:
            return "the wheels would gather more momentum than the coils can shed"
        self._rates, self._is_looking = rates, is_looking
        return None

    def _levels(self, rates: Array) -> Array:
        """What would go beyond the whole is lost."""
        unbounded = self._first + rates.cumsum(axis=0)
        return np.asarray(unbounded - np.maximum.accumulate((unbounded - 1.0).clip(min=0.0), axis=0))

    def _span(self, begin_utc: float, end_utc: float) -> slice:
        return slice(*np.searchsorted(self._track.times, (begin_utc, end_utc)).tolist())

    def _rate(self, index: int, q_BN: Quat, extra_w: float = 0.0) -> Array:
        place, dcm_BN = self._track.places[index], to_matrix(q_BN)
        sun_B, light = apply(dcm_BN, place.sun_N), sunlight(place.position_N, place.sun_N)
        lit = zip(self._normals_B, self._shadows.sunlit_shares(sun_B), strict=True)
        self._power.illuminate([light * share * max(dot(normal_B, sun_B), 0.0) for normal_B, share in lit])
        offered_j = self._power.offered_j
        self._power.advance(1.0, 0.0)
        surplus_w = _PANEL_SHARE * (self._power.offered_j - offered_j) - self._loads_w[index] - extra_w
        position_B = apply(dcm_BN, place.position_N)
        pressure_B = self._pressure.torque_B(self._density, apply(dcm_BN, place.velocity_N), sun_B, light)
        gradient_B = cross(position_B, apply(self._inertia, position_B))
        torque = norm(add_scaled(pressure_B, gradient_B, 3.0 * MU / norm(position_B) ** 5))
        return np.asarray(STEP_S * np.array((surplus_w, self._unloading - torque)) / self._wholes)

    def _steady_load_w(self, scenario: Scenario) -> float:
        """With every load on, and a load that switches itself on for half of the time."""
        power, switching = self._power, scenario.build.loads
        for load in scenario.spacecraft.power.channels() if scenario.spacecraft.power else ():
            power.switch(load, load not in RELEASES)
        power.advance(0.0, 0.0)
        return power.load_w + self._wheels_w + (0.5 * switching.current_a * power.battery_v if switching else 0.0)
