"""TCA9548A: eight branches of the bus, each connected by one bit of its only register."""

from haltere.fsw.ports import Clock
from haltere.sim.board.chip import Chip


class Tca9548aChip(Chip):
    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self.branches: dict[int, dict[int, Chip]] = {}  # by chip address, then by channel
        self.connected = 0

    def reset(self) -> None:
        self.connected = 0

    def write(self, data: bytes) -> None:
        if data and not (self.troubled and self.frozen):
            self.connected = data[-1]

    def read(self, length: int) -> bytes:
        return bytes((self.connected,)) * length

    def reachable(self, address: int) -> list[Chip]:
        return [chip for channel, chip in self.branches.get(address, {}).items() if self.connected >> channel & 1]
