"""The visible channel of the OPT4003, in its continuous mode. A volt of the diode's signal stands for 100 klx."""

import math

from haltere.sim.board.chip import quantise
from haltere.sim.board.chips.mount import Mounted
from haltere.sim.board.chips.word_chip import WordChip

_CONVERSION_MS = (0.6, 1, 1.8, 3.4, 6.5, 12.7, 25, 50, 100, 200, 400, 800)


def _parity(*fields: int) -> int:
    return sum(field.bit_count() for field in fields) % 2


class Opt4003Chip(Mounted, WordChip):
    def reset(self) -> None:
        self.words = {0x0A: 0x3208, 0x0B: 0x8011, 0x11: 0x0221}
        self._started_at = math.inf
        self._conversions = 0

    def store(self, register: int, word: int) -> None:
        if register == 0x0A:
            self.words[register] = word
            self._started_at = self.clock.monotonic() if word & 0x30 == 0x30 else math.inf
            self._conversions = 0

    def fetch(self, register: int) -> int:
        if register == 0 and self._started_at < math.inf and not (self.troubled and self.frozen):
            speed = min(self.words[0x0A] >> 6 & 15, 11)
            both_channels_s = 2e-3 * _CONVERSION_MS[speed]
            conversions = int((self.clock.monotonic() - self._started_at) / both_channels_s)
            if conversions != self._conversions:
                self._conversions = conversions
                self._convert(lost_bits=11 - speed)
        return self.words.get(register, 0)

    def _convert(self, lost_bits: int) -> None:
        codes = 1e5 * self._signals.diode_volts(self._index) / 0.000535
        exponent = self.words[0x0A] >> 10 & 15
        if exponent > 8:
            exponent = min(8, (int(max(codes, 0.0)) >> 20).bit_length())
        mantissa = quantise(codes / 2 ** (exponent + lost_bits), 0, 0xFFFFF >> lost_bits) << lost_bits
        counter = self._conversions % 16
        check = (
            _parity(mantissa, exponent, counter)
            + 2 * _parity(mantissa & 0xAAAAA, exponent & 0xA, counter & 0xA)
            + 4 * _parity(mantissa & 0x88888, exponent & 8, counter & 8)
            + 8 * _parity(mantissa & 0x80808)
        )
        self.words[0] = exponent << 12 | mantissa >> 8
        self.words[1] = (mantissa & 0xFF) << 8 | counter << 4 | check


MODELS = {"OPT4003": Opt4003Chip}
