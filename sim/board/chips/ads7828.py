"""ADS7828. No external reference is fitted, so without the internal one every input reads full scale."""

from haltere.sim.board.chip import Chip
from haltere.sim.board.chips.mount import Mount, Mounted


class Ads7828Chip(Mounted, Chip):
    def __init__(self, mount: Mount) -> None:
        # The command's top selector bit is the input's lowest.
        self._diodes = [mount.diode_of_input.get((selector & 3) << 1 | selector >> 2) for selector in range(8)]
        self._results = [0] * 8
        super().__init__(mount)

    def reset(self) -> None:
        self._command = 0

    def write(self, data: bytes) -> None:
        if data:
            self._command = data[-1]

    def read(self, length: int) -> bytes:
        return self.query(self._command, length)

    def query(self, command: int, length: int) -> bytes:
        self._command = command
        selector = command >> 4 & 7
        if not (self.troubled and self.frozen):
            diode = self._diodes[selector]
            counts = 0.0 if diode is None or command < 0x80 else self._signals.diode_volts(diode) * 1638.4
            self._results[selector] = 0 if counts < 0.5 else int(counts + 0.5) if counts < 4095.0 else 4095
        result = (self._results[selector] if command & 8 else 4095).to_bytes(2, "big")
        return result if length == 2 else (result * length)[:length]


MODELS = {"ADS7828": Ads7828Chip}
