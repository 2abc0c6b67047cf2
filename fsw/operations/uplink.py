"""Takes commands from the radio: authenticates each, runs it at most once, and answers when that is on disk."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any, Self

import msgspec
from msgspec import Struct

from haltere.fsw.errors import HaltereError
from haltere.fsw.link import packets, pieces
from haltere.fsw.link.ax25 import UiFrame
from haltere.fsw.link.commands.base import Command
from haltere.fsw.link.commands.system import Resume
from haltere.fsw.link.keyring import Keyring
from haltere.fsw.link.packets import Outcome, Request
from haltere.fsw.link.radio import Radio
from haltere.fsw.operations.answer_budget import AnswerBudget
from haltere.fsw.operations.contact import Contact
from haltere.fsw.storage.memory import Memory
from haltere.fsw.storage.state import Receipt

_DISK_PATIENCE_S = 15.0
_RESUMES_REMEMBERED = 32
# No slip can use up the counter: clocks stay below the first bound, and beyond it steps are limited.
_FREE_COUNTERS = 2**48
_LARGEST_STEP = 2**24
_RESUME = packets.encode_command(Resume())


class Result(Struct, frozen=True):
    """What came of a command."""

    reply: object = None  # may be a future, when it needs the disk
    refusal: str | None = None
    # The irreversible part, run once the counter is stored. It returns why it failed, or a future of the reply.
    finish: Callable[[float], str | Future[Any] | None] | None = None
    # For a reply that is a future: makes the command's event, given the time and any refusal, once that is known.
    report: Callable[[float, str | None], None] | None = None
    pieces: Sequence[bytes] = ()  # of a file. They go ahead of the reply, and only once

    @classmethod
    def once_stored(cls, start: Callable[[float], Future[Any]]) -> Self:
        """For work on the disk that must not be done twice. `start` may raise a HaltereError to refuse."""
        return cls(Future(), finish=start)


class _Resumes(Struct):
    """Stored with the state: the highest counters under which `resume` was ever heard."""

    counters: list[int] = []

    def spend(self, counter: int) -> bool:
        """False if it has been, or may have been, heard before."""
        forgotten = len(self.counters) == _RESUMES_REMEMBERED and counter < self.counters[0]
        if forgotten or counter in self.counters:
            return False
        self.counters = sorted([*self.counters, counter])[-_RESUMES_REMEMBERED:]
        return True


class _Origin(Struct, frozen=True):
    """A request, and how to answer it."""

    request: Request
    key: bytes
    station: str


class _Exchange(Struct):
    origin: _Origin
    result: Result
    deadline: float
    repeatable: bool
    report: Callable[[float, str | None], None] | None
    stored: bool | None = None


class Uplink:
    def __init__(
        self,
        keys: Keyring,
        session: bytes,
        memory: Memory,
        radio: Radio,
        contact: Contact,
        run: Callable[[float, Command, int], Result],
    ) -> None:
        self.rejected = 0
        self._keys = keys
        self._session = session
        self._memory = memory
        self._radio = radio
        self._run = run
        self._resumes = memory.section("resumes", _Resumes)
        self._current: _Exchange | None = None
        self._receipt = memory.state.receipt
        self._contact = contact
        self._budget = AnswerBudget()

    def take(self, t: float, frame: UiFrame) -> None:
        opened = self._keys.open(frame.payload)
        if opened is None:
            self.rejected += frame.payload.startswith(packets.REQUEST_MARK)
            return
        if self._current is not None:
            return  # one at a time; the ground tries again
        key, request = opened
        origin = _Origin(request, key, frame.source)
        if self._receipt is not None and self._receipt.identity == request.identity:
            if self._may_answer(t, request, 1 + len(self._receipt.body) // packets.FRAGMENT_BYTES):
                self._send(origin, self._receipt, self._memory.ok)
        elif self._admit(request):
            self._begin(t, origin)
        else:
            self.rejected += not self._only_lacks_session(request)
            if self._may_answer(t, request, 1):
                self._send_stale_notice(origin)

    def poll(self, t: float) -> None:
        exchange = self._current
        if exchange is None or exchange.stored is None:
            return
        result = exchange.result
        waited = isinstance(result.reply, Future)
        if isinstance(result.reply, Future):
            if not result.reply.done() and t < exchange.deadline:
                return
            result = result_of(result.reply)
        if exchange.report:
            exchange.report(t, result.refusal)
        self._current = None
        if not self._memory.state.counter_lost:  # or it is a `resume`, which may be a recording
            self._contact.note_answer(t, exchange.origin.request)
        self._receipt = _receipt(exchange.origin.request, result)
        if waited and not exchange.repeatable:
            self._memory.state.receipt = self._receipt
            self._memory.commit(t)
        self._send(exchange.origin, self._receipt, exchange.stored, result.pieces)

    def _admit(self, request: Request) -> bool:
        """Whether the request is new. A silenced spacecraft cannot tell the ground its counter or its session."""
        state = self._memory.state
        if request.counter > max(_FREE_COUNTERS, state.counter + _LARGEST_STEP):
            return False
        if request.body == _RESUME:
            unheard = self._resumes.spend(request.counter)
            return request.counter > state.counter or (unheard and state.silenced)
        # With the counter forgotten, any recording would pass, so the ground must quote this run's random session.
        if state.counter_lost and request.session != self._session:
            return False
        return request.counter > state.counter

    def _may_answer(self, t: float, request: Request, frames: int) -> bool:
        """For a request that runs nothing."""
        could_be_new = self._only_lacks_session(request)
        return self._contact.note_repeat(t, request) or self._budget.allows(t, request, frames, could_be_new)

    def _only_lacks_session(self, request: Request) -> bool:
        """Every station's first call to a new spacecraft is like this, and is how it learns the session."""
        state = self._memory.state
        return state.counter_lost and state.counter < request.counter <= _FREE_COUNTERS

    def _begin(self, t: float, origin: _Origin) -> None:
        request = origin.request
        state = self._memory.state
        state.counter = max(state.counter, request.counter)
        state.counter_lost &= request.session != self._session
        self._keys.signer = origin.key
        try:
            command = packets.decode_command(request.body)
        except HaltereError as error:
            result = Result(refusal=str(error))
            repeatable = True
        else:
            result = self._run(t, command, request.counter)
            repeatable = command.idempotent
        finally:
            self._keys.signer = None
        state.receipt = None if repeatable else _receipt(request, result)
        self._current = _Exchange(origin, result, t + _DISK_PATIENCE_S, repeatable, result.report)
        self._memory.commit(t, partial(self._finish, self._current))

    def _finish(self, exchange: _Exchange, t: float, stored: bool) -> None:
        exchange.stored = stored
        try:
            outcome = exchange.result.finish(t) if exchange.result.finish else None
        except Exception as error:
            outcome = _reason(error)
        if isinstance(outcome, Future):
            exchange.result = Result(outcome)
        elif outcome:
            exchange.result = Result(refusal=outcome)
            self._memory.state.receipt = _receipt(exchange.origin.request, exchange.result)
            self._memory.commit(t)
        self.poll(t)

    def _send(self, origin: _Origin, receipt: Receipt, stored: bool, ahead: Sequence[bytes] = ()) -> None:
        window = [pieces.seal_down(origin.key, receipt.identity, place, data) for place, data in enumerate(ahead)]
        fragments = packets.seal_reply(origin.key, origin.request, Outcome(receipt.outcome), stored, receipt.body)
        self._radio.send_reply(origin.station, window + fragments)

    def _send_stale_notice(self, origin: _Origin) -> None:
        body = msgspec.msgpack.encode((self._memory.state.counter, self._session))
        (notice,) = packets.seal_reply(origin.key, origin.request, Outcome.STALE, True, body)
        self._radio.send_notice(origin.station, notice)


def result_of(work: Future[Any]) -> Result:
    if not work.done():
        return Result(refusal="the disk does not answer; it may yet finish, so check before you send this again")
    if error := work.exception():
        return Result(refusal=_reason(error))
    outcome = work.result()
    return outcome if isinstance(outcome, Result) else Result(outcome)


def _reason(error: BaseException) -> str:
    if isinstance(error, HaltereError | OSError):
        return str(error)
    return f"software error: {type(error).__name__}: {error}"


def _receipt(request: Request, result: Result) -> Receipt:
    if isinstance(result.reply, Future):  # a retry gets this only if flight ends before the disk does
        result = Result(refusal="flight restarted while the disk was busy with it; check whether it was done")
    if result.refusal is not None:
        return Receipt(request.identity, Outcome.REFUSED, msgspec.msgpack.encode(result.refusal[:400]))
    # numpy's scalars can find their way into telemetry.
    body = msgspec.msgpack.encode(result.reply, enc_hook=lambda number: number.item())
    if len(body) > packets.MAX_FRAGMENTS * packets.FRAGMENT_BYTES:
        return _receipt(request, Result(refusal="the reply is too long for the link; ask for less"))
    return Receipt(request.identity, Outcome.ACKNOWLEDGED, body)
