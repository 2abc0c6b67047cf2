"""LM75: nine bits of half degrees, every 100 ms."""

from haltere.sim.board.chip import Chip, quantise
from haltere.sim.board.chips.mount import Mounted


class Lm75Chip(Mounted, Chip):
    def reset(self) -> None:
        self.registers = [b"\0\0", b"\0", b"\x4b\0", b"\x50\0"]
        self._pointer = 0
        self._next_sample = self.clock.monotonic() + 0.1

    def write(self, data: bytes) -> None:
        if data:
            self._pointer = data[0] & 3
        if self._pointer == 1 and len(data) > 1:
            self.registers[1] = data[1:2]
        elif self._pointer > 1 and len(data) > 2:
            self.registers[self._pointer] = bytes((data[1], data[2] & 0x80))

    def read(self, length: int) -> bytes:
        running = self._pointer == 0 and not self.registers[1][0] & 1 and not self.frozen
        if running and (now := self.clock.monotonic()) >= self._next_sample:
            self._next_sample = now + 0.1
            halves = quantise(2.0 * self._signals.temperature_c(self._mount.config.place), -110, 250)
            self.registers[0] = (halves << 7).to_bytes(2, "big", signed=True)
        return (self.registers[self._pointer] * length)[:length]


MODELS = {"LM75": Lm75Chip}
