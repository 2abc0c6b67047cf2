"""Feeds the bulk transmitter during a pass: first what the ground asked for, then science files not yet sent."""

import math
from collections import deque
from concurrent.futures import Future
from functools import partial

from msgspec import Struct

from haltere.fsw.environment.frames import to_earth_fixed
from haltere.fsw.environment.horizon import Horizon
from haltere.fsw.errors import InputError
from haltere.fsw.link import ax25, bulk, kiss
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.science.store import ScienceStore
from haltere.fsw.ports import SerialPort
from haltere.fsw.storage.files import Files
from haltere.fsw.storage.series import LOG, SCIENCE

_MOST_REQUESTS = 500
_LOOK_PERIOD_S = 10.0


class Request(Struct, frozen=True):
    kind: bulk.FileKind
    number: int
    pieces: frozenset[int] | None = None  # None is all of them


class Downlink:
    def __init__(self, mission: Mission, port: SerialPort, store: ScienceStore) -> None:
        self._mission = mission
        self._port = port
        self._store = store
        self._requests: dict[tuple[str, int], Request] = {}
        self._ordered_until_t = -math.inf
        self._look_t = -math.inf
        self._over_station = False
        self._held_off = False
        self._sending = False
        self._more_to_find = False
        self._finding: Future[int | None] | None = None
        self._loading: tuple[Request, Future[bytes]] | None = None
        self._pieces: deque[bulk.Piece] = deque()
        self._unwritten = b""
        self._first_sending: int | None = None  # the science file that is going down for the first time
        self._port_failed = False

    def send_for(self, t: float, seconds: float) -> None:
        if seconds and (hindrance := self._hindrance()):
            raise InputError(f"the bulk link stays off: {hindrance}")
        self._ordered_until_t = t + seconds
        self._held_off = not seconds
        self._sending = False  # so that it begins again, with the newest records

    def queue(self, request: Request) -> int:
        """Returns how many files are waiting."""
        if request.kind == "log" and self._mission.log is None:
            raise InputError("this flight computer keeps no log")
        if len(self._requests) >= _MOST_REQUESTS:
            raise InputError(f"{_MOST_REQUESTS} files are waiting already")
        self._requests[request.kind, request.number] = request
        return len(self._requests)

    def tick(self, t: float) -> None:
        if t >= self._look_t:
            self._look_for_stations(t)
        wanted = t < self._ordered_until_t or (self._over_station and not self._held_off)
        sending = wanted and not self._hindrance()
        if sending and not self._sending:
            self._store.finish_file()
            self._more_to_find = True
        self._sending = sending
        if sending:
            if not self._pieces:
                self._fetch(t)
            self._feed(t)

    def _hindrance(self) -> str | None:
        if not self._mission.may_transmit:
            return "the spacecraft is silenced, in its quiet time, or without a call sign"
        return "the battery is low" if self._mission.loads.low_battery else None

    def _look_for_stations(self, t: float) -> None:
        spacecraft, now = self._mission.attitude.spacecraft, self._mission.attitude.latest
        config = spacecraft.science and spacecraft.science.downlink
        self._look_t = t + _LOOK_PERIOD_S
        self._over_station = False
        if config and config.over_stations and now.environment and now.utc is not None and not spacecraft.lab:
            position_E = to_earth_fixed(now.environment.position_N, now.utc)
            self._over_station = any(Horizon(station).sees(position_E) for station in spacecraft.stations)
        self._held_off &= self._over_station

    def _fetch(self, t: float) -> None:
        """Takes the next steps toward having a file's pieces in hand. None of them waits for the disk."""
        if self._loading is None and (request := self._next_request()):
            self._loading = request, self._read(request)
        if self._loading is None or not self._loading[1].done():
            return
        request, reading = self._loading
        self._loading = None
        try:
            pieces = bulk.cut(request.kind, request.number, reading.result())
        except (OSError, InputError) as error:
            self._mission.events.report(t, "downlink", f"cannot send {request.kind} {request.number}: {error}")
            return
        self._pieces.extend(piece for piece in pieces if request.pieces is None or piece.index in request.pieces)

    def _next_request(self) -> Request | None:
        if self._first_sending is not None:
            self._store.counters.sent = self._first_sending
            self._first_sending = None
        if self._requests:
            return self._requests.pop(next(iter(self._requests)))
        if self._finding is None and self._more_to_find:
            self._finding = self._mission.disk.run(
                SCIENCE.folder, partial(self._oldest_after, self._store.counters.sent)
            )
        if self._finding is None or not self._finding.done():
            return None
        self._first_sending = None if self._finding.exception() else self._finding.result()
        self._finding = None
        self._more_to_find = self._first_sending is not None
        return None if self._first_sending is None else Request("science", self._first_sending)

    def _oldest_after(self, sent: int, files: Files) -> int | None:
        return next((number for number in self._store.finished_sizes(files) if number > sent), None)

    def _read(self, request: Request) -> Future[bytes]:
        most = bulk.MAX_PIECES * bulk.PIECE_BYTES + 1
        series = LOG if request.kind == "log" else SCIENCE
        return self._mission.disk.run(series.folder, lambda files: files.read(series.name(request.number), 0, most))

    def _feed(self, t: float) -> None:
        """Writes until the port is full. The port sets the pace."""
        link = self._mission.attitude.spacecraft.link
        try:
            while self._unwritten or self._pieces:
                if not self._unwritten:
                    payload = bulk.encode_piece(self._pieces.popleft())
                    self._unwritten = kiss.encode(ax25.encode_ui(link.destination, link.callsign, payload))
                taken = self._port.write(self._unwritten)
                self._unwritten = b"" if taken is None else self._unwritten[taken:]
                self._port_failed = False
                if self._unwritten:
                    return
        except OSError as error:
            if not self._port_failed:
                self._mission.events.report(t, "downlink", f"failed: {error}")
            self._port_failed = True
