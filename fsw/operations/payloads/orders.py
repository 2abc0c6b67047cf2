"""The commands that a payload has been sent, until it has answered them."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future

from msgspec import Struct

from haltere.fsw.errors import HaltereError, InputError
from haltere.fsw.link.payload_messages import Message

_MOST_WAITING = 8
_MOST_UNANSWERED = 32
_PATIENCE_S = 5.0  # no other telecommand is taken meanwhile


class _Order(Struct):
    id: int
    text: str
    t: float
    reply: Future[str]

    def settle(self, reply: str) -> None:
        if not self.reply.done():
            self.reply.set_result(reply)


class Orders:
    def __init__(self, name: str, report: Callable[[float, str], None]) -> None:
        self.waiting: deque[_Order] = deque()
        self._name = name
        self._report = report
        self._taken: list[_Order] = []
        self._count = 0

    def require_room(self) -> None:
        if len(self.waiting) >= _MOST_WAITING:
            raise InputError(f"{self._name} has not taken its last {_MOST_WAITING} commands")

    def add(self, t: float, text: str) -> Future[str]:
        self._count += 1
        self.waiting.append(_Order(self._count, text, t, Future()))
        return self.waiting[-1].reply

    def take(self) -> Message:
        order = self.waiting.popleft()
        self._taken.append(order)
        if len(self._taken) > _MOST_UNANSWERED:
            self._taken.pop(0).settle(f"{self._name} took it, and gave no answer")
        return Message("command", order.text, order.id)

    def answer(self, number: int, text: str) -> bool:
        """False if no command of that number is owed one."""
        order = next((each for each in self._taken if each.id == number), None)
        if order:
            self._taken.remove(order)
            order.settle(text)
        return order is not None

    def tick(self, t: float, late_s: float) -> None:
        for order in self._taken:
            if t >= order.t + _PATIENCE_S:
                order.settle(f"{self._name} has taken it; its answer will be among the events")
        for order in self.waiting:
            if t >= order.t + _PATIENCE_S:
                order.settle(f"{self._name} is busy; the command is dropped unless it is taken within {late_s:g} s")
        while self.waiting and t >= self.waiting[0].t + max(late_s, _PATIENCE_S):
            self._report(t, f"dropped, since the program did not take it: {self.waiting.popleft().text}")

    def program_ended(self) -> None:
        """What it had not taken waits for its next start."""
        for order in self._taken:
            if not order.reply.done():
                order.reply.set_exception(HaltereError(f"{self._name} took the command, and ended without an answer"))
        self._taken.clear()
