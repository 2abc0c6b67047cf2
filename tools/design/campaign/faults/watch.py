"""A watch on the truth of a simulated flight: its spin, pointing and power, what is on, and what flight claims."""

import math
from collections import deque
from statistics import fmean

from haltere.fsw.environment.frames import EARTH_RADIUS_M
from haltere.fsw.events import Finding
from haltere.fsw.geometry.vectors import norm
from haltere.sim.flight.history import observe
from haltere.sim.flight.power_watch import PowerWatch
from haltere.sim.flight.scoring import NO_ESTIMATE_DEG, is_converged_wrong
from haltere.sim.flight.simulation import Simulation

_SAMPLE_PERIOD_S = 15.0
_POINTING_SAMPLES = 40
_FEWEST_SUNLIT_SAMPLES = 30
_CONVERTER_EFFICIENCY = 0.93
_BURN_WIRES = ("antenna", "boom")


class Watch:
    """Call `after_cycle` after each one."""

    def __init__(self, simulation: Simulation, orbit_s: float) -> None:
        self._simulation = simulation
        self._physics = simulation.world.physics
        self.began_t = self._sample_t = simulation.world.clock.monotonic()
        self.first_rate_deg_s = self.peak_rate_deg_s = self.rate_deg_s()
        self.power = PowerWatch(simulation.world)
        self.longest_coil_s = self.longest_burn_s = 0.0
        self.worst_pointing_rms_deg = self.converged_wrong_s = 0.0
        self.pointing_by_minute: list[float] = []  # of the ten minutes up to each
        self.findings: dict[str, list[Finding]] = {}  # the latest that flight held against each part
        self.convictions: dict[tuple[str, str], Finding] = {}  # all that it ever made, by part and kind
        self.sunset_t: float | None = None  # the latest
        self.charges: deque[float] = deque(maxlen=max(2, int(orbit_s / _SAMPLE_PERIOD_S) + 1))
        self._pointing_deg: deque[float] = deque(maxlen=_POINTING_SAMPLES)
        self._knowledge_deg: deque[float] = deque(maxlen=_POINTING_SAMPLES)
        self._sunlit_offers_w: list[float] = []
        self._was_sunlit = False
        self._coil_off_t = [self.began_t] * len(self._physics.magnetics.levels)
        self._burn_off_t = dict.fromkeys(_BURN_WIRES, self.began_t)

    def after_cycle(self, t: float) -> None:
        magnetics = self._physics.magnetics
        power = self._physics.power_system
        for index, level in enumerate(magnetics.levels):
            if level and magnetics.powered and magnetics.wiring[magnetics.plugs[index]]:
                self.longest_coil_s = max(self.longest_coil_s, t - self._coil_off_t[index])
            else:
                self._coil_off_t[index] = t
        for wire, off_t in self._burn_off_t.items():
            if power.on.get(wire):
                self._simulation.world.hardware.run_timers()  # the board's own may have run out during a long cycle
            if power.on.get(wire):
                self.longest_burn_s = max(self.longest_burn_s, t - off_t)
            else:
                self._burn_off_t[wire] = t
        while t >= self._sample_t:
            self._sample_t += _SAMPLE_PERIOD_S
            self._sample(t)

    def rate_deg_s(self) -> float:
        return math.degrees(norm(self._physics.plant.state.omega_BN_B))

    def pointing_rms_deg(self) -> float:
        return math.sqrt(fmean(error**2 for error in self._pointing_deg))

    def knowledge_rms_deg(self) -> float:
        return math.sqrt(fmean(error**2 for error in self._knowledge_deg))

    def supply_w(self) -> float | None:
        """None until there has been enough sunlight to go by."""
        if len(self._sunlit_offers_w) < _FEWEST_SUNLIT_SAMPLES:
            return None
        longest_eclipse = math.asin(EARTH_RADIUS_M / norm(self._physics.plant.state.position_N)) / math.pi
        return fmean(self._sunlit_offers_w) * _CONVERTER_EFFICIENCY * (1.0 - longest_eclipse)

    def charge_gained(self) -> float | None:
        return self.charges[-1] - self.charges[0] if len(self.charges) == self.charges.maxlen else None

    def _sample(self, t: float) -> None:
        power = self._physics.power_system
        row = observe(self._simulation)
        self.charges.append(power.charge)
        self.power.sample()
        self.peak_rate_deg_s = max(self.peak_rate_deg_s, self.rate_deg_s())
        self._pointing_deg.append(row.pointing_deg)
        self.worst_pointing_rms_deg = max(self.worst_pointing_rms_deg, self.pointing_rms_deg())
        if t - self.began_t >= 60.0 * len(self.pointing_by_minute):
            self.pointing_by_minute.append(round(self.pointing_rms_deg(), 2))
        self._knowledge_deg.append(NO_ESTIMATE_DEG if row.knowledge_deg is None else row.knowledge_deg)
        self.converged_wrong_s += is_converged_wrong(row) * _SAMPLE_PERIOD_S
        findings = self._simulation.computer.attitude.findings
        self.findings |= {one.part: [each for each in findings if each.part == one.part] for one in findings}
        self.convictions |= {(each.part, each.kind): each for each in findings if each.sure == "convicted"}
        if row.sunlit and power.taken:
            self._sunlit_offers_w.append(power.generated_w / power.taken)
        if self._was_sunlit and not row.sunlit:
            self.sunset_t = t
        self._was_sunlit = row.sunlit
