"""The plan in force and what became of its steps, kept so that a power cut leaves the old plan or the new one."""

import hashlib
import math
from collections.abc import Callable
from concurrent.futures import Future
from enum import IntEnum
from functools import partial

from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.fsw.link.plan_file import Plan, Step, read_plan
from haltere.fsw.operations import uploads
from haltere.fsw.operations.mission import Mission
from haltere.fsw.storage.files import Files

FOLDER = "plan"
_READ_AGAIN_S = 60.0


class StepState(IntEnum):
    """Stored by value."""

    WAITING = 0  # or its time went by unseen
    DONE = 1
    OFF_TARGET = 2
    REFUSED = 3
    YIELDED = 4
    MISSED = 5

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", " ")


class KeptPlan(Struct):
    name: str = ""
    checksum: str = ""  # also the name of its file
    states: bytes = b""  # a byte for each step
    cancelled: bool = False


class _Reading(Struct):
    job: Future[tuple[str, Plan]]
    name: str
    then: Callable[[float, BaseException | None], None] | None = None  # None for the stored plan, at a start


class StoredPlan:
    """A plan is read and checked on the disk's thread. Call `poll` in every cycle."""

    def __init__(self, mission: Mission, t: float) -> None:
        self.kept = mission.memory.section("plan", KeptPlan)
        self.steps: tuple[Step, ...] = ()
        self.looks: list[Step] = []
        self.since_t = t  # what fell due before this may have run already, even if the disk has forgotten it
        self.failure = ""  # why the stored plan cannot be read
        self._mission = mission
        self._reading: _Reading | None = None
        self._read_t = t if self.kept.checksum else math.inf

    def replace(
        self, name: str, check: Callable[[Plan], None], then: Callable[[float, BaseException | None], None]
    ) -> None:
        """With an upload. `then` is called once that is in force and stored, or with the reason why it is not."""
        if self._reading:
            raise InputError("a plan is being read; try again")
        job = self._mission.disk.run(FOLDER, partial(_take_upload, name, check, self.kept.checksum))
        self._reading = _Reading(job, name, then)

    def cancel(self, t: float) -> None:
        self.kept.cancelled = True
        if self._reading and (then := self._reading.then):
            self._reading = None
            then(t, InputError("it was cancelled while it was being read"))

    def state_of(self, step: Step) -> StepState:
        return StepState(self.kept.states[step.number - 1])

    def mark(self, step: Step, state: StepState) -> None:
        index, states = step.number - 1, self.kept.states
        if self.steps[index : index + 1] == (step,):  # a refusal may come after another plan has
            self.kept.states = states[:index] + bytes([state]) + states[index + 1 :]

    def poll(self, t: float) -> None:
        if t >= self._read_t and not self._reading:
            self._read_t = t + _READ_AGAIN_S
            job = self._mission.disk.run(FOLDER, partial(_read_stored, self.kept.checksum))
            self._reading = _Reading(job, self.kept.name)
        if not (self._reading and self._reading.job.done()):
            return
        reading, self._reading = self._reading, None
        if (error := reading.job.exception()) is None:
            self._adopt(t, reading)
        elif reading.then:
            reading.then(t, error)
        elif not self.failure:
            self.failure = f"its file cannot be read: {error}"
            self._mission.events.report(t, "plan", self.failure)

    def _adopt(self, t: float, reading: _Reading) -> None:
        kept = self.kept
        checksum, plan = reading.job.result()
        if plan.steps != self.steps or kept.cancelled:
            self.since_t = t
        self.steps = plan.steps
        self.looks = [step for step in plan.steps if step.look]
        self.failure, self._read_t = "", math.inf
        if checksum != kept.checksum or len(kept.states) != len(plan.steps):
            kept.checksum, kept.states = checksum, bytes(len(plan.steps))
        if then := reading.then:
            kept.name, kept.cancelled = reading.name, False
            self._mission.memory.commit(t, lambda later, _stored: then(later, None))


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _take_upload(name: str, check: Callable[[Plan], None], in_force: str, files: Files) -> tuple[str, Plan]:
    """A copy is kept, so that the upload may be deleted or replaced."""
    data = uploads.read(files.sibling(uploads.FOLDER), name)
    plan = read_plan(data, name)
    check(plan)
    for earlier in files.sizes().keys() - {in_force}:
        files.remove(earlier)
    files.write(_checksum(data), data)
    return _checksum(data), plan


def _read_stored(checksum: str, files: Files) -> tuple[str, Plan]:
    data = files.read(checksum)
    if _checksum(data) != checksum:
        raise InputError("it has been damaged on the disk")
    return checksum, read_plan(data, "the stored plan")
