"""Limits the answers to frames that run no command. Anyone can record such a frame, and send it again and again."""

from collections import deque

from haltere.fsw.link.packets import Request

_REMEMBERED = 64


class Allowance:
    """`most` may be spent at once, and one comes back in each `period_s`."""

    def __init__(self, most: int, period_s: float) -> None:
        self._most_s = most * period_s
        self._period_s = period_s
        self._repaid_t = 0.0

    def spend(self, t: float, count: int = 1) -> bool:
        owed_s = max(self._repaid_t - t, 0.0)
        if owed_s + self._period_s > self._most_s:
            return False
        self._repaid_t = t + owed_s + count * self._period_s
        return True


class AnswerBudget:
    """Three allowances, so that recordings cannot use up the answers that a real station needs.

    A real station's counter is nearly always the highest yet, and it never sends the very same frame twice.
    """

    def __init__(self) -> None:
        self._highest = (0, 0)
        self._seen: deque[tuple[bytes, int]] = deque(maxlen=_REMEMBERED)
        self._for_the_highest = Allowance(20, 30.0)
        self._for_the_unseen = Allowance(20, 30.0)
        self._for_the_seen = Allowance(4, 120.0)

    def allows(self, t: float, request: Request, frames: int, could_be_new: bool) -> bool:
        """`could_be_new` is false if its counter cannot be that of a new command."""
        frame = (request.identity, request.attempt)
        if frame in self._seen:
            return self._for_the_seen.spend(t, frames)
        self._seen.append(frame)
        if could_be_new and (request.counter, request.attempt) > self._highest:
            self._highest = (request.counter, request.attempt)
            return self._for_the_highest.spend(t, frames)
        return self._for_the_unseen.spend(t, frames)
