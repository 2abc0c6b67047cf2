"""One scored run of a scenario."""

import math
import time
from collections.abc import Callable

from haltere.fsw.geometry.vectors import norm
from haltere.sim.flight.compilation import compiled_kernels
from haltere.sim.flight.ground import Ground
from haltere.sim.flight.history import Row, observe
from haltere.sim.flight.power_watch import PowerWatch
from haltere.sim.flight.scoring import DETUMBLED_DEG_S, SCORED_SHARE, Scorer, Summary
from haltere.sim.flight.simulation import Simulation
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


def run(scenario: Scenario, seed: int, watcher: Watcher | None = None, plant: Plant | None = None) -> Summary:
    """`watcher` is given every row: one in 10 s, more in a short run, and each cycle's in a laboratory."""
    with compiled_kernels(wanted=duration_s(scenario) >= WORTH_COMPILING_S):
        return _fly(scenario, seed, watcher, plant)


def _fly(scenario: Scenario, seed: int, watcher: Watcher | None, plant: Plant | None) -> Summary:
    started = time.process_time()
    seconds, in_orbit = duration_s(scenario), scenario.spacecraft.lab is None
    simulation, scorer = Simulation(scenario, seed, plant), Scorer(seconds, in_orbit)
    power = PowerWatch(simulation.world, _last_whole_orbits_t(scenario))
    row_s = min(_LONGEST_ROW_S, seconds / _FEWEST_ROWS) if in_orbit else 0.0
    moving, detumbled = simulation.world.plant, math.radians(DETUMBLED_DEG_S)
    detumble_s: float | None = None
    ground = Ground(scenario, seed)
    row_t = -math.inf
    while True:
        simulation.step()
        ground.serve(simulation)
        if detumble_s is None and norm(moving.state.omega_BN_B) < detumbled:
            detumble_s = moving.state.t
        finished = simulation.next_t > seconds
        if finished or simulation.next_t > row_t + row_s + 1e-6:
            row = observe(simulation)
            row_t = row.t_s
            scorer.add(row)
            power.sample()
            if watcher:
                watcher(row, simulation)
            if finished:
                break
    simulation.stop()
    cpu_s = time.process_time() - started
    return scorer.summary(row, seed, detumble_s, cpu_s, simulation.software_errors, power if in_orbit else None)


def _last_whole_orbits_t(scenario: Scenario) -> float:
    """About where scoring starts. Part of an orbit would count too much or too little of the eclipse."""
    seconds, orbit_s = duration_s(scenario), period_s(scenario.truth.orbit)
    return seconds - orbit_s * max(1, round(SCORED_SHARE * seconds / orbit_s))
