"""A simulated I2C adapter with smbus2's methods. Each transfer takes its time on the wire."""

import ctypes
import errno
import math
import os
from collections.abc import Sequence
from typing import Any, NoReturn

from msgspec import Struct
from smbus2 import I2cFunc, i2c_msg

from haltere.fsw.errors import InputError
from haltere.fsw.ports import Clock
from haltere.sim.board.chip import Chip
from haltere.sim.board.chips.tca9548a import Tca9548aChip

_BLOCK_MAX = 32
_TIMEOUT_S = 1.0  # the kernel's default
_PLAIN_SMBUS = I2cFunc.SMBUS_QUICK | I2cFunc.SMBUS_BYTE | I2cFunc.SMBUS_BYTE_DATA | I2cFunc.SMBUS_WORD_DATA


class Adapter(Struct, frozen=True):
    funcs: int
    nack_errno: int


ADAPTERS = {
    "bcm2835": Adapter(int(I2cFunc.I2C | I2cFunc.SMBUS_EMUL), 121),
    "i801": Adapter(int(_PLAIN_SMBUS | I2cFunc.SMBUS_BLOCK_DATA | I2cFunc.SMBUS_I2C_BLOCK), errno.ENXIO),
    "isch": Adapter(int(_PLAIN_SMBUS | I2cFunc.SMBUS_BLOCK_DATA), errno.EIO),
}
_PLAIN_I2C = int(I2cFunc.I2C)
_READ_I2C_BLOCK = int(I2cFunc.SMBUS_READ_I2C_BLOCK)


def _fail(number: int) -> NoReturn:
    raise OSError(number, os.strerror(number))


class SimBus:
    def __init__(self, clock: Clock, speed_hz: int = 100_000, adapter: str = "bcm2835") -> None:
        if adapter not in ADAPTERS:
            raise InputError(f"adapter: {adapter!r} is not one of {', '.join(ADAPTERS)}")
        self.funcs = ADAPTERS[adapter].funcs
        self.chips: dict[int, Chip] = {}  # by address
        self.multiplexers: list[Tca9548aChip] = []
        self.host: Any = None  # the computer that it is part of
        self._clock = clock
        self._stuck_until = -math.inf
        self._nack_errno = ADAPTERS[adapter].nack_errno
        self._sleep = clock.sleep
        self._byte_s = 9.0 / speed_hz  # eight bits and the acknowledgement

    def close(self) -> None:
        """There is nothing to release."""

    def stick(self, seconds: float = math.inf) -> None:
        """A chip holds the clock low, so every transfer times out. Zero ends it."""
        self._stuck_until = self._clock.monotonic() + seconds

    def read_byte(self, i2c_addr: int, force: bool | None = None) -> int:
        return self._reach(i2c_addr, 2, True).read(1)[0]

    def write_byte(self, i2c_addr: int, value: int, force: bool | None = None) -> None:
        self._reach(i2c_addr, 2, False).write(bytes((value,)))

    def read_byte_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return self._reach(i2c_addr, 4, True).query(register, 1)[0]

    def write_byte_data(self, i2c_addr: int, register: int, value: int, force: bool | None = None) -> None:
        self._reach(i2c_addr, 3, False).write(bytes((register, value)))

    def read_word_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        low, high = self._reach(i2c_addr, 5, True).query(register, 2)
        return high << 8 | low

    def write_word_data(self, i2c_addr: int, register: int, value: int, force: bool | None = None) -> None:
        self._reach(i2c_addr, 4, False).write(bytes((register, value & 0xFF, value >> 8)))

    def read_i2c_block_data(self, i2c_addr: int, register: int, length: int, force: bool | None = None) -> list[int]:
        self._check_block(_READ_I2C_BLOCK, length)
        return list(self._reach(i2c_addr, 3 + length, True).query(register, length))

    def write_i2c_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        self._check_block(I2cFunc.SMBUS_WRITE_I2C_BLOCK, len(data))
        self._reach(i2c_addr, 2 + len(data), False).write(bytes((register, *data)))

    def read_block_data(self, i2c_addr: int, register: int, force: bool | None = None) -> list[int]:
        self._check_block(I2cFunc.SMBUS_READ_BLOCK_DATA, 0)
        count, *data = self._reach(i2c_addr, 4, True).query(register, 1 + _BLOCK_MAX)
        if not 1 <= count <= _BLOCK_MAX:
            _fail(errno.EPROTO)
        self._sleep(count * self._byte_s)
        return data[:count]

    def write_block_data(self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None) -> None:
        self._check_block(I2cFunc.SMBUS_WRITE_BLOCK_DATA, len(data))
        self._reach(i2c_addr, 3 + len(data), False).write(bytes((register, len(data), *data)))

    def i2c_rdwr(self, *messages: i2c_msg) -> None:
        if not self.funcs & _PLAIN_I2C:
            _fail(errno.EOPNOTSUPP)
        for message in messages[:-1]:
            if message.flags & 1:  # the bcm2835 can only read last
                _fail(errno.EOPNOTSUPP)
        for message in messages:
            length = message.len
            buffer: Any = message.buf
            if message.flags & 1:
                ctypes.memmove(buffer, self._reach(message.addr, 1 + length, True).read(length), length)
            else:
                self._reach(message.addr, 1 + length, False).write(buffer[:length])

    def _check_block(self, function: int, length: int) -> None:
        if length > _BLOCK_MAX:
            raise ValueError(f"a block holds at most {_BLOCK_MAX} bytes")
        if not self.funcs & function:
            _fail(errno.EOPNOTSUPP)

    def _behind_multiplexer(self, address: int) -> Chip | None:
        chips = [chip for each in self.multiplexers if each.connected for chip in each.reachable(address)]
        if len(chips) > 1:  # they would all answer at once
            _fail(errno.EIO)
        return chips[0] if chips else None

    def _reach(self, address: int, wire_bytes: int, reading: bool) -> Chip:
        if self._stuck_until > 0.0 and self._clock.monotonic() < self._stuck_until:
            self._sleep(_TIMEOUT_S)
            _fail(errno.ETIMEDOUT)
        chip = self.chips.get(address) or self._behind_multiplexer(address)
        if chip is None or (chip.troubled and not (chip.powered and chip.answers(reading))):
            self._sleep(self._byte_s)
            _fail(self._nack_errno)
        self._sleep((wire_bytes + 0.25) * self._byte_s)  # with the start and stop conditions
        return chip
