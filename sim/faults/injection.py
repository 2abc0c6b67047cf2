"""Starts and ends a scenario's faults at their times."""

from haltere.sim.board.hardware import SimulatedHardware
from haltere.sim.faults.catalogue import kind_of
from haltere.sim.faults.kinds.base import Target
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.physics import Physics


class Injector:
    def __init__(self, scenario: Scenario, seed: int, physics: Physics, hardware: SimulatedHardware) -> None:
        self._target = Target(scenario, seed, physics, hardware)
        faults = scenario.truth.faults
        changes = [(fault.at_s, True, fault) for fault in faults]
        changes += [(fault.at_s + fault.duration_s, False, fault) for fault in faults if fault.duration_s]
        self._changes = sorted(changes, key=lambda change: change[:2], reverse=True)

    def run(self, t: float) -> None:
        while self._changes and self._changes[-1][0] <= t:
            _, starting, fault = self._changes.pop()
            if act := kind_of(fault, self._target.scenario.spacecraft).act:
                act(self._target, fault, starting)
