"""The simulated ground: it sends a scenario's commands, and gives the time and an orbit where there is no GPS."""

import hashlib
import math
from collections.abc import Iterator
from functools import partial

from haltere.fsw.environment.timescales import DAY_S
from haltere.fsw.link.commands.base import Command
from haltere.fsw.link.commands.navigation import SetTime, UploadTle
from haltere.fsw.link.commands.plan import RunPlan
from haltere.fsw.operations import uploads
from haltere.fsw.operations.activities.plan import RunningPlan
from haltere.fsw.operations.handlers import run_directly
from haltere.fsw.storage.files import Files
from haltere.sim.flight.simulation import Simulation
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.plant import Plant
from haltere.sim.truth.tracking import tracked_tle

_PLAN_NAME = "simulated.plan"
_PLAN_RETRY_S = 120.0


class Ground:
    """Its commands skip the radio link, but run through flight's own handlers."""

    def __init__(self, scenario: Scenario, seed: int, plan: bytes = b"") -> None:
        """`plan` is the file of one, to be uploaded and run."""
        self._plan = plan
        self._plan_t = 0.0 if plan else math.inf
        spacecraft = scenario.spacecraft
        self._scenario = scenario
        self._seed = seed
        self._navigates = not (spacecraft.lab or spacecraft.gps)
        self._navigation_t = scenario.truth.time_set_s if self._navigates else math.inf
        self._planned = sorted(scenario.truth.commands, key=lambda planned: planned.at_s)

    def serve(self, simulation: Simulation) -> None:
        """Call after each cycle. Commands wait while the flight program is not running."""
        if simulation.running:
            computer = simulation.computer
            knows_time = computer.attitude.utc is not None
            for command in self.due(simulation.world.plant, simulation.cycle_t, simulation.next_t, knows_time):
                run_directly(computer.mission, command)
            if simulation.cycle_t >= self._plan_t:
                self._send_plan(simulation)

    def _send_plan(self, simulation: Simulation) -> None:
        """Again and again, until it is on board."""
        mission = simulation.computer.mission
        if mission.activity(RunningPlan).stored.kept.checksum:
            self._plan_t = math.inf
            return
        self._plan_t = simulation.cycle_t + _PLAN_RETRY_S
        mission.disk.run(uploads.FOLDER, partial(_upload, self._plan))
        run_directly(mission, RunPlan(_PLAN_NAME))

    def due(self, plant: Plant, cycle_t: float, next_t: float, knows_time: bool) -> Iterator[Command]:
        """Those to send between two cycles."""
        if self._navigates and not knows_time:
            self._navigation_t = min(self._navigation_t, cycle_t + self._scenario.truth.time_set_s)
        if next_t > self._navigation_t:
            self._navigation_t = cycle_t + DAY_S
            yield SetTime(f"{plant.start_utc + cycle_t:.3f}")
            if not self._scenario.spacecraft.orbit.tle:
                yield UploadTle(tracked_tle(self._scenario, self._seed, plant))
        while self._planned and next_t > self._planned[0].at_s:
            yield self._planned.pop(0).parsed()


def _upload(plan: bytes, files: Files) -> None:
    uploads.begin(files, _PLAN_NAME, len(plan), hashlib.sha256(plan).digest())
    uploads.write(files, _PLAN_NAME, 0, plan)
