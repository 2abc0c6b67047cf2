"""Sends commands and waits for their replies, over a link that loses frames."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from itertools import repeat
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from haltere.drivers.linux.devices import MonotonicClock
from haltere.fsw.errors import HaltereError
from haltere.fsw.link import ax25, kiss, packets, pieces
from haltere.fsw.link.command_text import parse_command
from haltere.fsw.link.commands.base import Command, name_of
from haltere.fsw.link.commands.navigation import SetTime
from haltere.fsw.link.commands.system import Ping, Resume
from haltere.fsw.link.packets import Fragment, Outcome, Request
from haltere.fsw.ports import Clock, SerialPort
from haltere.tools.ground.client.counter import Counter
from haltere.tools.ground.client.pacing import Pacing

_POLL_S = 0.01
_MAX_RENUMBERINGS = 4
_LAST_ATTEMPT = 255
_LONGEST_FRAME_BYTES = 275
_LEAD_S = 2.0  # of pieces, which the TNC is given ahead so that it stays keyed up

TakePiece = Callable[[int, bytes], object]  # gets its place in the window, and its data


class RefusedError(HaltereError):
    """The spacecraft heard the command and did not carry it out."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"{name} was refused: {reason}")
        self.reason = reason


class UnknownCommandError(RefusedError):
    """The spacecraft's software is older than the command."""


class NoReplyError(HaltereError):
    """It is not known whether the command ran."""


class Reply(Struct, frozen=True):
    data: Any  # of the command's `reply` type
    counter: int
    attempts: int
    stored: bool  # False if the spacecraft's disk failed: the command ran, but a restart would forget it


class Client:
    """One command at a time, from one thread.

    `port` never blocks and carries KISS. Every frame that arrives, beacons too, is passed to `on_frame`.
    With a `clock` whose `sleep` steps a simulation, the client drives that simulation as it waits.
    `utc` gives the time for `set-time now`.
    """

    def __init__(
        self,
        port: SerialPort,
        key: bytes,
        *,
        counter_file: Path | None = None,
        callsign: str = "N0CALL",
        destination: str = "CQ",
        timeout_s: float = 20.0,
        retry_s: float = 1.5,
        on_frame: Callable[[bytes], object] | None = None,
        clock: Clock | None = None,
        air_baud: int = 9600,
        utc: Callable[[], float] = time.time,
    ) -> None:
        self.timeout_s = timeout_s  # without hearing any new part of the reply
        self.retry_s = retry_s  # the shortest wait for an answer
        self.air_baud = air_baud
        self.window_s = pieces.LONGEST_WINDOW_S  # for which a transfer keeps the link; shorter is a little slower
        self.counter = Counter(counter_file)
        self._port = port
        self._key = key
        self._header = ax25.encode_ui(destination, callsign, b"")
        self._on_frame = on_frame
        self._clock = clock or MonotonicClock()
        self._utc = utc
        self._pacing = Pacing(air_baud)
        self._decoder = kiss.Decoder()
        self._session = packets.NO_SESSION
        self._unsent = b""
        self._pieces: deque[bytes] = deque(maxlen=pieces.SPAN)
        self._air_free_t = -math.inf  # when the pieces that the TNC has been given will have left it

    def run(self, name: str, *arguments: object) -> Any:
        """The reply's data for a command given as on the command line: `run("set", "control.gain", 0.5)`."""
        return self.send(parse_command([name, *map(str, arguments)])).data

    def send(self, command: Command, take_piece: TakePiece | None = None) -> Reply:
        """Raises RefusedError or NoReplyError. However often it is retried, the command runs at most once."""
        repeatable = command.idempotent or isinstance(command, Resume)
        packets.encode_command(command)
        if not repeatable and self.counter.last == 0:
            self._learn_counter()
        return self._send(command, repeatable, self.timeout_s, take_piece)

    def send_piece(self, checksum: bytes, offset: int, data: bytes, air_baud: int) -> None:
        """Of the file that `put-file` has opened. It waits for the TNC to need more, but for no answer."""
        while self._clock.monotonic() < self._air_free_t - _LEAD_S:
            self.poll()
            self._clock.sleep(_POLL_S)
        frame = kiss.encode(self._header + pieces.seal_up(self._key, checksum, offset, data))
        self._unsent = frame
        deadline = self._clock.monotonic() + self.timeout_s
        self.poll()
        while self._unsent:
            if self._clock.monotonic() > deadline:
                self._unsent = b""
                raise NoReplyError(f"the port has taken no data for {self.timeout_s:g} s")
            self._clock.sleep(_POLL_S)
            self.poll()
        self._air_free_t = max(self._air_free_t, self._clock.monotonic()) + Pacing(air_baud).air_time_s(len(frame))

    def poll(self) -> list[Fragment]:
        """Reads what has arrived. Call it between commands to keep `on_frame` supplied."""
        if self._unsent:
            taken = self._port.write(self._unsent)
            self._unsent = b"" if taken is None else self._unsent[taken:]
        fragments = []
        for frame in self._decoder.feed(self._port.read(65536)):
            if self._on_frame:
                self._on_frame(frame)
            payload = ui.payload if (ui := ax25.decode_ui(frame)) else b""
            if payload.startswith(pieces.DOWN_MARK):
                self._pieces.append(payload)
            elif fragment := packets.open_fragment(self._key, payload):
                fragments.append(fragment)
        return fragments

    def _learn_counter(self) -> None:
        """A harmless command finds the spacecraft's counter. A spacecraft that cannot answer is commanded anyway."""
        try:
            self._send(Ping(), True, self.timeout_s / 2)
        except NoReplyError:
            return

    def _send(self, command: Command, repeatable: bool, timeout_s: float, take_piece: TakePiece | None = None) -> Reply:
        name = name_of(command)
        is_now = isinstance(command, SetTime) and command.utc.strip().lower() == "now"
        body = packets.encode_command(command)
        for _ in range(_MAX_RENUMBERINGS):
            request = Request(self.counter.next(), self._session, 0, packets.ALL_FRAGMENTS, body)
            try:
                if is_now:
                    last, answer, attempts = self._tell_the_time(name, request, timeout_s)
                else:
                    last, answer, attempts = self._exchange(name, repeat(request), timeout_s, take_piece)
            finally:
                self._unsent = b""  # a command that stalled in the port must not go out after it was given up
            if last.outcome == Outcome.ACKNOWLEDGED:
                return Reply(_decode(name, answer, command.reply), request.counter, attempts, last.stored)
            if last.outcome != Outcome.STALE:
                reason = _decode(name, answer, str)
                raise (UnknownCommandError if reason.endswith(packets.UNKNOWN) else RefusedError)(name, reason)
            self._learn_from_stale(*_decode(name, answer, tuple[int, bytes]))
            # If a retry was the first to be answered, an earlier copy may have run and been forgotten since.
            if not (repeatable or last.attempt == 0):
                self.counter.next()
                raise NoReplyError(
                    f"{name} may or may not have run: the spacecraft restarted or heard another station; "
                    "check its status before sending it again"
                )
        raise NoReplyError(f"{name} did not run: another station keeps taking the counter")

    def _tell_the_time(self, name: str, request: Request, timeout_s: float) -> tuple[Fragment, bytes, int]:
        """Each try carries the time at which it is sent. They share one counter, so only one of them can run."""
        sent: list[Request] = []

        def tries() -> Iterator[Request]:
            while True:
                body = packets.encode_command(SetTime(f"{self._utc():.3f}"))
                sent.append(msgspec.structs.replace(request, body=body))
                yield sent[-1]

        last, answer, attempts = self._exchange(name, tries(), timeout_s)
        for earlier in reversed(sent[:-1]):  # if one has spent the counter, it alone gets its reply again
            if last.outcome == Outcome.STALE and _decode(name, answer, tuple[int, bytes])[0] == request.counter:
                last, answer, _ = self._exchange(name, repeat(earlier), timeout_s)
        return last, answer, attempts

    def _learn_from_stale(self, on_board: int, session: bytes) -> None:
        """Ours goes down only if the session was not the trouble: below it lie the counters of recorded commands."""
        self.counter.last = on_board if session == self._session else max(on_board, self.counter.last)
        self._session = session

    def _exchange(
        self, name: str, tries: Iterator[Request], timeout_s: float, take_piece: TakePiece | None = None
    ) -> tuple[Fragment, bytes, int]:
        """The last fragment to arrive, the whole reply, and the number of transmissions."""
        identities: list[bytes] = []
        parts: dict[int, bytes] = {}
        awaited: dict[int, float] = {}  # when each unanswered attempt will have left the radio
        attempts = 0
        retry_at = self._clock.monotonic()
        began_t = heard_at = max(retry_at, self._air_free_t)
        while (now := self._clock.monotonic()) < heard_at + timeout_s:
            if now >= retry_at and not self._unsent:
                attempt = min(attempts, _LAST_ATTEMPT)
                request = next(tries)
                identities.append(request.identity)
                self._transmit(request, attempt, parts)
                sent_at = max(now, self._air_free_t) + self._pacing.air_time_s(len(self._unsent))
                retry_at = sent_at + self._pacing.wait_s(self.retry_s, len(awaited))
                awaited[attempt] = sent_at
                attempts += 1
            fragments = [each for each in self.poll() if each.identity in identities and each.index < each.count]
            if self._pieces:  # whoever asked for them, the spacecraft cannot answer until they end
                heard_at = max(heard_at, min(now, began_t + pieces.LONGEST_WINDOW_S))
            if identities and self._take_pieces(identities[-1], take_piece):
                awaited.clear()
                heard_at, retry_at = now, now + self._wait_for_more_s()
            for fragment in fragments:
                if fragment.attempt in awaited:
                    self._pacing.note_answer(now - awaited[fragment.attempt])
                    awaited.clear()
                if fragment.count == 1:
                    return fragment, fragment.data, attempts
                if fragment.index not in parts:
                    parts[fragment.index] = fragment.data
                    heard_at = now
                    retry_at = now + self._wait_for_the_rest_s(fragment, parts)
                if len(parts) == fragment.count:
                    return fragment, b"".join(data for _, data in sorted(parts.items())), attempts
            self._clock.sleep(_POLL_S)
        raise NoReplyError(
            f"no reply to {name} in {timeout_s:g} s, so it may or may not have run; check the port and the key. "
            "A spacecraft is also mute when silenced, in its quiet time, or without a call sign"
        )

    def _take_pieces(self, identity: bytes, take_piece: TakePiece | None) -> bool:
        """Whether any were for this request."""
        ours = [piece for payload in self._pieces if (piece := pieces.open_down(self._key, identity, payload))]
        self._pieces.clear()
        if take_piece:
            for place, data in ours:
                take_piece(place, data)
        return bool(ours)

    def _transmit(self, request: Request, attempt: int, parts: dict[int, bytes]) -> None:
        wanted = packets.ALL_FRAGMENTS - sum(1 << index for index in parts)
        retry = msgspec.structs.replace(request, attempt=attempt, wanted=wanted)
        self._unsent = kiss.encode(self._header + packets.seal_request(self._key, retry))

    def _wait_for_the_rest_s(self, latest: Fragment, parts: dict[int, bytes]) -> float:
        """The spacecraft cannot hear a request for lost fragments until it has sent the others."""
        if all(index in parts for index in range(latest.index, latest.count)):
            return 0.0
        return self._wait_for_more_s()

    def _wait_for_more_s(self) -> float:
        return self._pacing.air_time_s(2 * _LONGEST_FRAME_BYTES) + self._pacing.wait_s(self.retry_s, 0)


def _decode(name: str, body: bytes, kind: Any) -> Any:
    try:
        return msgspec.msgpack.decode(body, type=kind)
    except (ValueError, msgspec.DecodeError) as error:
        raise HaltereError(f"the reply to {name} is from another version of Haltere: {error}") from None
