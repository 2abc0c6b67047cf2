"""Serves one payload's socket: one request at a turn, so that a flood costs the loop no more than a trickle."""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce

import msgspec

from haltere.fsw.errors import HaltereError, InputError
from haltere.fsw.link.payload_messages import LONGEST_LINE
from haltere.fsw.operations.payloads.requests import SERVED, Later
from haltere.fsw.operations.payloads.session import Session
from haltere.fsw.ports import PayloadPort

_DECODER = msgspec.json.Decoder(reduce(operator.or_, SERVED))
_MOST_MARKS = 1000  # commas and brackets: more than the longest text has, and few enough to decode at once
_LONGEST_ERROR = 300


class Server:
    def __init__(self, session: Session, port: PayloadPort) -> None:
        self.port = port
        self._session = session
        self._connection: int | None = None
        self._later: Later | None = None

    @property
    def idle_until_t(self) -> float:
        """Unless a cycle or a command comes first, no turn before this has anything to do."""
        return self._later.until_t if self._later and not self._later.is_ready() else -math.inf

    def serve(self, t: float) -> None:
        line = self.port.receive()
        if self.port.connection != self._connection:
            self._follow_connection(t)
        if line is not None:
            self._reply(t, partial(self._run, t, line))
        if (later := self._later) and t >= self.idle_until_t:
            self._later = None
            self._reply(t, partial(later.reply, t))

    def _follow_connection(self, t: float) -> None:
        if self._connection is not None:
            self._session.program_ended(t)
        self._connection, self._later = self.port.connection, None
        if self._connection is not None:
            self._session.program_began(t)

    def _run(self, t: float, line: bytes) -> object:
        if len(line) > LONGEST_LINE:
            raise InputError(f"a line may have {LONGEST_LINE:,} bytes at most")
        if line.count(b",") + line.count(b"[") + line.count(b"{") > _MOST_MARKS:
            raise InputError("that is not a request: it has too many values")
        try:
            request = _DECODER.decode(line)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            raise InputError(f"that is not a request: {error}") from None
        return SERVED[type(request)](self._session, t, request)

    def _reply(self, t: float, work: Callable[[], object]) -> None:
        """Whatever goes wrong stays with this payload, which is told."""
        try:
            reply = work()
            if isinstance(reply, Later):
                self._later = reply
                return
            line = msgspec.json.encode(reply, enc_hook=float)
        except Exception as error:
            cause = str(error)
            if not isinstance(error, HaltereError | OSError):
                cause = f"software error: {type(error).__name__}: {error}"
                self._session.report_if_allowed(t, cause)
            line = msgspec.json.encode({"error": cause[:_LONGEST_ERROR]})
        self.port.reply(line)
