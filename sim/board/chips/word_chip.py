"""A chip of big-endian 16-bit registers behind a pointer."""

from haltere.fsw.ports import Clock
from haltere.sim.board.chip import Chip


class WordChip(Chip):
    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self.words: dict[int, int] = {}
        self._pointer = 0

    def store(self, register: int, word: int) -> None:
        raise NotImplementedError

    def fetch(self, register: int) -> int:
        raise NotImplementedError

    def write(self, data: bytes) -> None:
        if data:
            self._pointer = data[0]
        if len(data) >= 3:
            self.store(self._pointer, data[1] << 8 | data[2])

    def read(self, length: int) -> bytes:
        return self.query(self._pointer, length)

    def query(self, command: int, length: int) -> bytes:
        self._pointer = command
        data = self.fetch(command).to_bytes(2, "big")
        while len(data) < length:
            data += self.words.get(command + len(data) // 2, 0).to_bytes(2, "big")
        return data[:length]
