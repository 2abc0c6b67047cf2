"""Starts and ends a scenario's faults at their times."""

from haltere.sim.board.resets import Machine
from haltere.sim.faults.catalogue import kind_of
from haltere.sim.faults.kinds.base import Target
from haltere.sim.spec.faults import Fault


class Injector:
    def __init__(self, target: Target, machine: Machine) -> None:
        self._target = target
        self._machine = machine
        self._changes: list[tuple[float, bool, Fault]] = []  # when, and whether it starts; the earliest last

    def add(self, faults: tuple[Fault, ...]) -> None:
        self._changes += [(fault.at_s, True, fault) for fault in faults]
        self._changes += [(fault.at_s + fault.duration_s, False, fault) for fault in faults if fault.duration_s]
        self._changes.sort(key=lambda change: change[:2], reverse=True)
        self._machine.expect([each for each in faults if kind_of(each, self._target.scenario.spacecraft).act is None])

    def run(self, t: float) -> None:
        while self._changes and self._changes[-1][0] <= t:
            _, starting, fault = self._changes.pop()
            if act := kind_of(fault, self._target.scenario.spacecraft).act:
                act(self._target, fault, starting)
        self._machine.run(t)
