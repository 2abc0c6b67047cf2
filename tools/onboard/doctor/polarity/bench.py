"""What every step of the check works with."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from haltere.fsw.config.roles.role import Role
from haltere.fsw.config.slots import Slot, slots_of
from haltere.fsw.geometry.vectors import Array
from haltere.fsw.ports import Board
from haltere.tools.onboard.doctor.check import Check
from haltere.tools.onboard.doctor.polarity.judge import Judge
from haltere.tools.onboard.doctor.polarity.person import Person

STEP_S = 0.05
SAMPLES = 12
_SETTLE_S = 0.3  # longer than any sensor's filter


@dataclass(frozen=True)
class Bench:
    board: Board
    person: Person
    judge: Judge
    working: Collection[str]
    proved: set[str]  # the gyros and magnetometers whose every axis is now known

    def usable(self, role: Role) -> list[Slot]:
        """With their tables as mended so far."""
        slots = slots_of(self.judge.spacecraft, role)
        return [slot for slot in slots if slot.name in self.working and self.judge.admits(slot.name)]

    def mean(self, read: Callable[[], Any]) -> Array:
        read()  # a chip may still hold a sample from before
        self.board.clock.sleep(_SETTLE_S)
        samples = []
        for _ in range(SAMPLES):
            samples.append(read())
            self.board.clock.sleep(STEP_S)
        return np.asarray(np.mean(samples, axis=0))


def not_checked(family: str, cause: str) -> Check:
    return Check(f"{family} polarity", "fail", f"not checked: {cause}")
