"""What every simulated device shares: its side of a transfer, and the faults that a scenario can give it."""

import math
import random
from typing import Any

from haltere.fsw.ports import Clock


def quantise(value: float, lowest: int, highest: int) -> int:
    return round(value) if lowest < value < highest else (highest if value > 0 else lowest)


class Part:
    """A device on the bus or on a serial port. Each fault lasts `seconds`; zero ends it."""

    has_own_battery = False

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.powered = True
        self.troubled = False  # spares healthy parts the look at their faults
        self._absent_until = self._frozen_until = self._flaky_until = -math.inf
        self._failure_rate = 0.0
        self._random = random.Random(0)
        self._block_s = 0.0

    def nack(self, seconds: float = math.inf) -> None:
        """Every transfer fails. A serial port vanishes."""
        self._absent_until = self._from_now(seconds)

    def nack_at_rate(self, rate: float, seed: int = 0, seconds: float = math.inf) -> None:
        self._failure_rate, self._random, self._flaky_until = rate, random.Random(seed), self._from_now(seconds)

    def freeze(self, seconds: float = math.inf) -> None:
        """It answers, but its data stays as it last was, even through a reset command."""
        self._frozen_until = self._from_now(seconds)

    def block_next_read(self, seconds: float) -> None:
        self._block_s, self.troubled = seconds, True

    def reset(self) -> None:
        """Back to the power-on state, as after a brown-out."""

    def joined(self, others: Any) -> object:
        """The serial port that flight sees, when `others` is what it had on the same wire before, or None."""
        return self

    def run_timers(self) -> None:
        """Does what has fallen due, for a part that acts without being spoken to."""

    def process_died(self) -> None:
        """Lets go of whatever the flight process was holding."""

    def set_power(self, on: bool) -> None:
        if on != self.powered:
            self.powered, self.troubled = on, True
            self.reset()

    @property
    def frozen(self) -> bool:
        return self.troubled and self.clock.monotonic() < self._frozen_until

    def answers(self, reading: bool) -> bool:
        """Plays out the faults of one transfer. Needed only while `troubled`."""
        if reading and self._block_s:
            seconds, self._block_s = self._block_s, 0.0
            self.clock.sleep(seconds)
        now = self.clock.monotonic()
        last_fault_ends = max(self._absent_until, self._frozen_until, self._flaky_until)
        self.troubled = now < last_fault_ends or self._block_s > 0.0 or not self.powered
        if now < self._absent_until:
            return False
        return now >= self._flaky_until or self._random.random() >= self._failure_rate

    def _from_now(self, seconds: float) -> float:
        self.troubled = True
        return self.clock.monotonic() + seconds


class Chip(Part):
    """An I2C slave."""

    def write(self, data: bytes) -> None:
        raise NotImplementedError

    def read(self, length: int) -> bytes:
        raise NotImplementedError

    def query(self, command: int, length: int) -> bytes:
        """A one-byte write and the read that follows it."""
        self.write(bytes((command,)))
        return self.read(length)


class RegisterChip(Chip):
    """Byte registers behind a pointer that advances by itself."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self.registers = bytearray(256)
        self.pointer = 0

    def store(self, register: int, value: int) -> None:
        self.registers[register] = value

    def before_read(self, first: int, length: int) -> None:
        """Brings the registers that are about to be read up to date."""

    def write(self, data: bytes) -> None:
        if data:
            self.pointer = data[0]
        for value in data[1:]:
            register, self.pointer = self.pointer, (self.pointer + 1) & 0xFF
            self.store(register, value)

    def read(self, length: int) -> bytes:
        return self.query(self.pointer, length)

    def query(self, command: int, length: int) -> bytes:
        self.before_read(command, length)
        self.pointer = (command + length) & 0xFF
        return bytes(self.registers[command : command + length]).ljust(length, b"\0")
