"""An ST-16 star tracker on its serial port. It starts in its boot loader; frozen, it repeats its last result."""

import struct

from haltere.sim.board.chips.mount import Mount
from haltere.sim.board.chips.nsp import framed_reply, unframed
from haltere.sim.board.serial_port import SimPort

_SOLVE_S = 0.4
_SOLVED, _NO_STARS = 0x7F, 0x20
_FIELD_BYTES = (4, 4, 32, 24, 8)  # by the bit that asks for each


class St16Chip(SimPort):
    def __init__(self, mount: Mount) -> None:
        super().__init__(mount.clock)
        self._mount = mount
        self._count = 0
        self._result = bytes(sum(_FIELD_BYTES))
        self.reset()

    def reset(self) -> None:
        self._running = False
        self._partial = self._output = b""
        self._request: bytes | None = None
        self._asked_t = 0.0

    def write(self, data: bytes, /) -> int:
        if self.is_live(reading=False):
            *frames, partial = (self._partial + data).split(b"\xc0")
            self._partial = partial[-1100:]
            for message in filter(None, map(unframed, frames)):
                if message[0] == self._mount.settings.address:
                    self._obey(message)
        return len(data)

    def read(self, size: int, /) -> bytes:
        if not self.is_live(reading=True):
            return b""
        if self._request and self.clock.monotonic() >= self._asked_t + _SOLVE_S:
            self._report(self._request)
            self._request = None
        data, self._output = self._output[:size], self._output[size:]
        return data

    def _obey(self, message: bytes) -> None:
        command, data = message[2] & 0x1F, message[3:]
        answer = None
        if command == 0x00:
            answer = b"Simulated star tracker"
        elif command == 0x01 and not self._running and data == struct.pack("<I", 0x2000):
            self._running, answer = True, data
        elif command == 0x12 and self._running and len(data) == 4 and data[0] & 0x0B == 0x0B:
            self._request, self._asked_t = message, self.clock.monotonic()
            self._mount.signals.measured(self._mount.slot.name)  # which exposes a frame
            return
        self._output = self._output[-4000:] + framed_reply(message, answer)

    def _report(self, request: bytes) -> None:
        """The rate is left at zero."""
        sample = self._mount.signals.measured(self._mount.slot.name)
        if not self.frozen:
            self._count += 1
            w, x, y, z = sample.q_SI if sample else (0.0,) * 4
            quaternion = (w, x, y, z) if self._mount.settings.scalar_first else (x, y, z, w)
            epoch_s = self.clock.monotonic() - sample.age_s - self._asked_t if sample else 0.0
            code = _SOLVED if sample else _NO_STARS
            self._result = struct.pack("<II8d", self._count, code, *quaternion, 0.0, 0.0, 0.0, epoch_s)
        wanted, start = b"\0\0", 0
        for bit, size in enumerate(_FIELD_BYTES):
            wanted += self._result[start : start + size] if request[4] >> bit & 1 else b""
            start += size
        self._output = self._output[-4000:] + framed_reply(request, wanted)


MODELS = {"ST-16": St16Chip}
