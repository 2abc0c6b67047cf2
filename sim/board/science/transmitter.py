"""The bulk transmitter, and the lossy path from it to the ground."""

from collections.abc import Callable

from haltere.fsw.ports import Clock
from haltere.sim.board.serial_port import SimPort
from haltere.sim.spec.science import ScienceTruth
from haltere.sim.truth import chance

_DELIMITER = b"\xc0"
_BUFFERED_S = 2.5
_UNCOLLECTED_BYTES = 1 << 24


class BulkTransmitter(SimPort):
    """`write` is flight's end, and `take_written` the ground's. It stands in for the port's feeding thread too."""

    def __init__(
        self, air_baud: int, truth: ScienceTruth, seed: int, clock: Clock, draw_w: Callable[[float], None]
    ) -> None:
        super().__init__(clock)
        self.in_view: Callable[[], bool] = lambda: True
        self._bytes_per_s = air_baud / 8.5
        self._truth = truth
        self._losses = chance.stream(seed, "bulk link")
        self._draw_w = draw_w
        self._busy_until_t = 0.0
        self._partial = b""
        self._received = bytearray()

    def reset(self) -> None:
        self._partial = b""

    def read(self, size: int, /) -> bytes:
        return b""

    def write(self, data: bytes, /) -> int:
        if self.troubled and (not self.is_live(reading=False) or self.frozen):
            return len(data)
        now = self.clock.monotonic()
        self._busy_until_t = max(self._busy_until_t, now)
        taken = data[: max(0, int((now + _BUFFERED_S - self._busy_until_t) * self._bytes_per_s))]
        self._busy_until_t += len(taken) / self._bytes_per_s
        *frames, self._partial = (self._partial + taken).split(_DELIMITER)
        for frame in filter(None, frames):
            if self._losses.random() >= self._truth.frame_loss and self.in_view():
                self._received += _DELIMITER + frame + _DELIMITER
        del self._received[:-_UNCOLLECTED_BYTES]
        return len(taken)

    def run_timers(self) -> None:
        self._draw_w(self._truth.transmitter_w if self.clock.monotonic() < self._busy_until_t else 0.0)

    def take_written(self) -> bytes:
        """What the ground has received since the last call."""
        data = bytes(self._received)
        self._received.clear()
        return data
