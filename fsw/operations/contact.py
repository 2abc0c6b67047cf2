"""Whether the ground hears us. That a command arrives shows only that we hear the ground."""

import math
from collections.abc import Callable

from haltere.fsw.link.packets import ALL_FRAGMENTS, Request

_SETTLING_S = 10.0  # a station that has heard nothing tries again sooner than this


class Contact:
    """A command is contact once it has been answered, and the station has stopped repeating it.

    One repeat may have crossed the reply on its way. It is forgiven, unless `is_suspicious` says otherwise.
    """

    def __init__(self, is_suspicious: Callable[[], bool]) -> None:
        self._is_suspicious = is_suspicious
        self._counter = self._attempt = -1
        self._repeats = 0
        self._settles_t = math.inf
        self._is_proven = False

    def note_answer(self, t: float, request: Request) -> None:
        """To a new command, which settles the one before."""
        self._is_proven |= self._settles_t < math.inf
        self._counter = request.counter
        self._attempt = request.attempt
        self._repeats = 0
        self._settles_t = t + _SETTLING_S

    def note_repeat(self, t: float, request: Request) -> bool:
        """Returns whether it is the station's next try of the latest command, which no recording can be twice."""
        if request.counter != self._counter or request.attempt <= self._attempt:
            return False
        self._attempt = request.attempt
        self._repeats += 1
        self._is_proven |= request.wanted != ALL_FRAGMENTS  # it has part of the reply
        is_forgiven = self._repeats == 1 and not self._is_suspicious()
        self._settles_t = t + _SETTLING_S if is_forgiven else math.inf
        return True

    def take(self, t: float) -> bool:
        """Whether there has been contact since the last call."""
        if t >= self._settles_t:
            self._settles_t = math.inf
            self._is_proven = True
        is_proven, self._is_proven = self._is_proven, False
        return is_proven
