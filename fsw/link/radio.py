"""The radio's serial port: frames in, and frames out at the rate of the air, replies first."""

import math
from collections import deque

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import DeviceError
from haltere.fsw.events import EventLog
from haltere.fsw.link import ax25, kiss
from haltere.fsw.link.framing import framer_for
from haltere.fsw.ports import SerialPort

_READ_BYTES = 4096
_BITS_PER_BYTE = 10  # on the serial line; on the air the spare two cover flags and stuffing
_SHORTEST_LEAD_S = 0.1
_LONGEST_FRAME_BYTES = 280
_BEACON_SHARE = 0.25  # of the time, at most, on a radio that is deaf while it sends
_NEXT_COMMAND_S = 2.0  # after a reply the ground is likely to send again
_LONGEST_BEACON_WAIT_S = 30.0
_TIMING_PERIOD_S = 60.0  # a TNC forgets its settings when it resets
_HUNG_S = 30.0
_HUNG = "the port takes no data"


class Radio:
    """Hands the port no more than it can send by the next cycle, so a reply never queues behind many beacons.

    Replies go out at once. Beacons wait until the radio has had time to listen.
    """

    def __init__(self, port: SerialPort | None, spacecraft: Spacecraft, events: EventLog) -> None:
        self.errors = 0
        self.failure: str | None = None
        self.key_up_s = spacecraft.operations.key_up_s
        self._port = port
        self._events = events
        self._full_duplex = spacecraft.operations.full_duplex
        self._has_tnc = spacecraft.link.framing == "kiss"
        self._callsign = spacecraft.link.callsign
        self._framer = framer_for(spacecraft.link)
        self.air_baud = min(spacecraft.link.baud, spacecraft.operations.air_baud)
        self._byte_s = _BITS_PER_BYTE / self.air_baud
        self._lead_s = max(1.0 / spacecraft.loop.rate_hz, _SHORTEST_LEAD_S)
        self._reply: deque[bytes] = deque()
        self._notice: bytes | None = None
        self._beacon: bytes | None = None
        self._unsent = b""
        self._busy_until = -math.inf
        self._taken_t = math.inf  # when the port last took part of `_unsent`
        self._beacon_allowed_t = -math.inf
        self._ground_expected_until = -math.inf
        self._stream_expected_until = -math.inf
        self._timing_t = -math.inf
        self._timing = b""

    @property
    def short_reply_s(self) -> float:
        """The longest that an acknowledgement may take to leave, behind one frame."""
        return self.key_up_s + 1.3 * _LONGEST_FRAME_BYTES * self._byte_s

    @property
    def has_output(self) -> bool:
        return bool(self._reply or self._unsent or self._beacon or self._notice)

    def receive(self, t: float) -> list[ax25.UiFrame]:
        if self._port is None:
            return []
        try:
            data = self._port.read(_READ_BYTES)
        except (OSError, DeviceError) as error:
            self._fail(t, error)
            return []
        if self.failure not in (None, _HUNG):
            self._recover(t)
        return [ui for frame in self._framer.feed(data) if (ui := ax25.decode_ui(frame))] if data else []

    def expect_more(self, t: float) -> None:
        """The ground is in the middle of a window of pieces, and no beacon may talk over it."""
        self._stream_expected_until = t + _NEXT_COMMAND_S + 3 * _LONGEST_FRAME_BYTES * self._byte_s

    def send_reply(self, station: str, payloads: list[bytes]) -> None:
        """Replaces what is left of the previous reply: the ground has asked anew."""
        self._reply = deque(ax25.encode_ui(station, self._callsign, payload) for payload in payloads)

    def send_notice(self, station: str, payload: bytes) -> None:
        """One short frame that leaves the reply under way alone."""
        self._notice = ax25.encode_ui(station, self._callsign, payload)

    def send_beacon(self, frame: bytes) -> None:
        """Replaces a beacon that is still waiting."""
        self._beacon = frame

    def discard_beacon(self) -> None:
        self._beacon = None

    def discard(self, reply_too: bool = True) -> None:
        self._notice = self._beacon = None
        if reply_too:
            self._reply.clear()
            self._unsent = b""

    def transmit(self, t: float) -> None:
        while self._port is not None and (self._unsent or self._take_next(t)):
            try:
                taken = self._port.write(self._unsent)
            except (OSError, DeviceError) as error:
                self._fail(t, error)
                return
            self._unsent = b"" if taken is None else self._unsent[taken:]
            if taken != 0:
                self._taken_t = t
                if self.failure == _HUNG:
                    self._recover(t)
            elif t - self._taken_t > _HUNG_S:
                self._fail(t, OSError(_HUNG))
            if self._unsent or self.failure:
                return

    def _take_next(self, t: float) -> bool:
        if self._busy_until > t + self._lead_s:
            return False
        # In a long transfer, a beacon that has waited long enough rides with the reply, and needs no keying up.
        rides = bool(self._reply) and self._is_overdue(t)
        is_beacon = not (self._reply or self._notice)
        if self._beacon and rides:
            frame, self._beacon, is_beacon = self._beacon, None, True
        elif self._reply:
            frame = self._reply.popleft()
        elif self._notice:
            frame, self._notice = self._notice, None
        elif self._beacon and self._may_beacon(t):
            frame, self._beacon = self._beacon, None
        else:
            return False
        self._unsent = self._framer.encode(frame)
        self._budget(t, len(self._unsent), is_beacon)
        self._unsent = self._timing_if_due(t) + self._unsent
        self._taken_t = t
        return True

    def _may_beacon(self, t: float) -> bool:
        if self._full_duplex:
            return True
        if t < max(self._beacon_allowed_t, self._stream_expected_until):
            return False
        return self._is_overdue(t) or t >= self._ground_expected_until

    def _is_overdue(self, t: float) -> bool:
        return t >= self._beacon_allowed_t + _LONGEST_BEACON_WAIT_S

    def _budget(self, t: float, size: int, is_beacon: bool) -> None:
        """A frame that follows another at once needs no keying up of its own."""
        starts_t = self._busy_until if self._busy_until > t else t + self.key_up_s
        self._busy_until = starts_t + size * self._byte_s
        longest_command_s = self.key_up_s + _LONGEST_FRAME_BYTES * self._byte_s
        if is_beacon:
            on_air_s = self.key_up_s + size * self._byte_s
            listening_s = max(on_air_s * (1.0 / _BEACON_SHARE - 1.0), 2.0 * longest_command_s)
            self._beacon_allowed_t = self._busy_until + listening_s
        else:
            self._ground_expected_until = self._busy_until + _NEXT_COMMAND_S + longest_command_s

    def _timing_if_due(self, t: float) -> bytes:
        timing = kiss.timing(self.key_up_s, self._full_duplex) if self._has_tnc else b""
        if timing == self._timing and t < self._timing_t:
            return b""
        self._timing = timing
        self._timing_t = t + _TIMING_PERIOD_S
        return timing

    def _recover(self, t: float) -> None:
        self.failure = None
        self._timing_t = -math.inf
        self._events.report(t, "link", "working again")

    def _fail(self, t: float, error: Exception) -> None:
        self._unsent = b""
        if self.failure is None:
            self.errors += 1
            self.failure = str(error) or type(error).__name__
            self._events.report(t, "link", f"failed: {self.failure}")
