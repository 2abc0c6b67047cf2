"""Runs the bulk transmitter: during a pass, or for as long as the ground says."""

import math
from concurrent.futures import Future
from functools import partial

from haltere.fsw.config.link import LinkConfig
from haltere.fsw.environment.frames import to_earth_fixed
from haltere.fsw.environment.horizon import Horizon
from haltere.fsw.errors import InputError
from haltere.fsw.events import Trouble
from haltere.fsw.link import ax25, bulk, kiss
from haltere.fsw.operations.files import ledger
from haltere.fsw.operations.files.outgoing import Outgoing
from haltere.fsw.operations.mission import Mission
from haltere.fsw.ports import SerialPort
from haltere.fsw.storage.files import Files

_LOOK_PERIOD_S = 10.0
_IDLE_S = 2.0  # between looks at empty outboxes
_BATCH_S = 3.0  # longer than the port's buffer lasts
_PIECE_BITS = 8700
_MOST_IN_A_BATCH = 4096


class Downlink:
    def __init__(self, mission: Mission, port: SerialPort, outgoing: Outgoing) -> None:
        self._mission = mission
        self._port = port
        self._outgoing = outgoing
        science = mission.attitude.spacecraft.science
        air_baud = science.downlink.air_baud if science and science.downlink else 0
        self._batch_pieces = min(1 + int(_BATCH_S * air_baud / _PIECE_BITS), _MOST_IN_A_BATCH)
        self._ordered_until_t = self._look_t = self._load_t = -math.inf
        self._over_station = False
        self._held_off = False
        self._sending = False
        self._loading: Future[tuple[bytes, list[str]]] | None = None
        self._unwritten = b""
        self._trouble = Trouble(mission.events, "downlink")

    def send_for(self, t: float, seconds: float) -> None:
        if seconds and (hindrance := self._hindrance()):
            raise InputError(f"the bulk link stays off: {hindrance}")
        self._ordered_until_t = t + seconds
        self._held_off = not seconds
        self._sending = False  # so that it begins again, with the newest records

    def queue(self, order: ledger.Order) -> Future[str]:
        return self._mission.disk.run(ledger.FOLDER, partial(self._outgoing.queue, order))

    def tick(self, t: float) -> None:
        if t >= self._look_t:
            self._look_for_stations(t)
        wanted = t < self._ordered_until_t or (self._over_station and not self._held_off)
        sending = wanted and not self._hindrance()
        if sending and not self._sending:
            for area in self._mission.areas.all.values():
                area.finish()
            self._mission.disk.run(ledger.FOLDER, self._outgoing.begin_pass)
        self._sending = sending
        if sending:
            try:
                self._feed(t)
            except OSError as error:
                self._trouble.note(t, error)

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

    def _feed(self, t: float) -> None:
        """The port sets the pace. Nothing here waits for it, or for the disk."""
        self._write(t)
        if not self._unwritten and self._loading is None and t >= self._load_t:
            job = partial(self._next_frames, self._mission.attitude.spacecraft.link)
            self._loading = self._mission.disk.run(ledger.FOLDER, job)
        if self._loading and self._loading.done():
            loaded, self._loading = self._loading, None
            self._unwritten, failures = loaded.result()
            self._load_t = t if self._unwritten else t + _IDLE_S
            for failure in failures:
                self._mission.events.report(t, "downlink", failure)
            self._write(t)

    def _write(self, t: float) -> None:
        if self._unwritten:
            taken = self._port.write(self._unwritten)
            self._unwritten = b"" if taken is None else self._unwritten[taken:]
            self._trouble.note(t, None)

    def _next_frames(self, link: LinkConfig, files: Files) -> tuple[bytes, list[str]]:
        batch = self._outgoing.next_batch(self._batch_pieces, files)
        frames = (ax25.encode_ui(link.destination, link.callsign, bulk.encode_piece(piece)) for piece in batch.pieces)
        return b"".join(map(kiss.encode, frames)), batch.failures
