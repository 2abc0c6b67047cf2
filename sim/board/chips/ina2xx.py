"""INA219 and INA226, converting continuously, with no error but their steps."""

from haltere.sim.board.chip import quantise
from haltere.sim.board.chips.mount import Mounted
from haltere.sim.board.chips.word_chip import WordChip


class _MonitorChip(Mounted, WordChip):
    power_on_words: tuple[tuple[int, int], ...]

    def reset(self) -> None:
        self.words = dict(self.power_on_words)
        self._ready = False
        self._next_sample = self.clock.monotonic() + self._period()

    def store(self, register: int, word: int) -> None:
        if register == 0 and word & 0x8000:
            self.reset()
        elif register == 0:
            self.words[0] = word
            self._ready = False
            self._next_sample = self.clock.monotonic() + self._period()

    def _catch_up(self) -> None:
        now = self.clock.monotonic()
        if now >= self._next_sample and self.words[0] & 7 == 7 and not (self.troubled and self.frozen):
            self._next_sample = now + self._period()
            self._ready = True
            volts, amperes = self._mount.monitored()
            self._convert(volts, 1e6 * amperes * self._mount.config.shunt_ohm)

    def _period(self) -> float:
        raise NotImplementedError

    def _convert(self, volts: float, shunt_microvolts: float) -> None:
        raise NotImplementedError


class Ina219Chip(_MonitorChip):
    power_on_words = ((0, 0x399F),)

    def fetch(self, register: int) -> int:
        self._catch_up()
        if register == 3:
            self._ready = False
        return self.words.get(register, 0) | (2 if register == 2 and self._ready else 0)

    def _period(self) -> float:
        return 2 * 532e-6

    def _convert(self, volts: float, shunt_microvolts: float) -> None:
        limit = 4000 << (self.words[0] >> 11 & 3)
        self.words[1] = quantise(shunt_microvolts / 10, -limit, limit) & 0xFFFF
        self.words[2] = quantise(volts * 250, 0, 8000 if self.words[0] & 0x2000 else 4000) * 8


class Ina226Chip(_MonitorChip):
    power_on_words = ((0, 0x4127), (0xFE, 0x5449), (0xFF, 0x2260))

    def fetch(self, register: int) -> int:
        self._catch_up()
        if register != 6:
            return self.words.get(register, 0)
        flags = 8 if self._ready else 0
        self._ready = False
        return flags

    def _period(self) -> float:
        return 2 * 1.1e-3 * (1, 4, 16, 64, 128, 256, 512, 1024)[self.words[0] >> 9 & 7]

    def _convert(self, volts: float, shunt_microvolts: float) -> None:
        self.words[1] = quantise(shunt_microvolts * 0.4, -32768, 32767) & 0xFFFF
        self.words[2] = quantise(volts * 800, 0, 32767)


MODELS = {"INA219": Ina219Chip, "INA226": Ina226Chip}
