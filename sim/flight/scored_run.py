"""One scored run of a scenario."""

import math
import time
from collections.abc import Callable

from haltere.fsw.geometry.vectors import norm
from haltere.fsw.link.plan_file import read_plan
from haltere.fsw.operations.services import Services
from haltere.sim.flight.compilation import compiled_kernels
from haltere.sim.flight.exposures import ExposureScorer
from haltere.sim.flight.ground import Ground
from haltere.sim.flight.history import Row, observe
from haltere.sim.flight.power_watch import PowerWatch
from haltere.sim.flight.scoring import DETUMBLED_DEG_S, SCORED_SHARE, Scorer, Summary, with_exposures
from haltere.sim.flight.simulation import Simulation
from haltere.sim.flight.stand_in_payload import StandInPayload
from haltere.sim.flight.world import World
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.plant import Plant
from haltere.sim.truth.space.orbit import period_s

_LONGEST_ROW_S = 10.0
_FEWEST_ROWS = 600
WORTH_COMPILING_S = 10_000.0  # a shorter flight would not win back the time that numba takes to load

Watcher = Callable[[Row, Simulation], None]


def duration_s(scenario: Scenario) -> float:
    truth = scenario.truth
    return truth.seconds or float(math.ceil(truth.orbits * period_s(truth.orbit)))


def run(
    scenario: Scenario, seed: int, watcher: Watcher | None = None, plant: Plant | None = None, plan: bytes = b""
) -> Summary:
    """`watcher` is given every row: one in 10 s, more in a short run, and each cycle's in a laboratory.

    `plan` is the file of one to fly.
    """
    with compiled_kernels(wanted=duration_s(scenario) >= WORTH_COMPILING_S):
        return _fly(scenario, seed, watcher, plant, plan)


def _fly(scenario: Scenario, seed: int, watcher: Watcher | None, plant: Plant | None, plan: bytes) -> Summary:
    started = time.process_time()
    services = Services(payloads={each.name: StandInPayload() for each in scenario.spacecraft.payloads if plan})
    simulation, ground = Simulation(scenario, seed, plant, services), Ground(scenario, seed, plan)
    looks = ExposureScorer(read_plan(plan, "the plan").steps if plan else ())
    sheet = Scoresheet(simulation.world, seed)
    while not sheet.is_last(simulation.next_t):
        simulation.step()
        looks.watch(simulation)
        ground.serve(simulation)
        if sheet.wants_row(simulation.next_t):
            row = observe(simulation)
            sheet.add(row)
            if watcher:
                watcher(row, simulation)
    simulation.stop()
    summary = sheet.summary(time.process_time() - started, simulation.software_errors)
    return with_exposures(summary, looks.exposures(simulation)) if plan else summary


class Scoresheet:
    """Says which cycles get a row, and scores those. `next_t` is when the cycle after the latest starts."""

    def __init__(self, world: World, seed: int) -> None:
        self._plant = world.plant
        self._seed = seed
        self._seconds, self._in_orbit = duration_s(world.scenario), world.scenario.spacecraft.lab is None
        self._scorer = Scorer(self._seconds, self._in_orbit)
        self._power = PowerWatch(world, _last_whole_orbits_t(world.scenario))
        self._row_s = min(_LONGEST_ROW_S, self._seconds / _FEWEST_ROWS) if self._in_orbit else 0.0
        self._row_t = -math.inf
        self._detumble_s: float | None = None

    def is_last(self, next_t: float) -> bool:
        return next_t > self._seconds

    def wants_row(self, next_t: float) -> bool:
        """Ask after every cycle, since this also watches for the tumble's end."""
        if self._detumble_s is None and norm(self._plant.state.omega_BN_B) < math.radians(DETUMBLED_DEG_S):
            self._detumble_s = self._plant.state.t
        return self.is_last(next_t) or next_t > self._row_t + self._row_s + 1e-6

    def add(self, row: Row) -> None:
        self._last, self._row_t = row, row.t_s
        self._scorer.add(row)
        self._power.sample()

    def summary(self, cpu_s: float, software_errors: int) -> Summary:
        power = self._power if self._in_orbit else None
        return self._scorer.summary(self._last, self._seed, self._detumble_s, cpu_s, software_errors, power)


def _last_whole_orbits_t(scenario: Scenario) -> float:
    """About where scoring starts. Part of an orbit would count too much or too little of the eclipse."""
    seconds, orbit_s = duration_s(scenario), period_s(scenario.truth.orbit)
    return seconds - orbit_s * max(1, round(SCORED_SHARE * seconds / orbit_s))
