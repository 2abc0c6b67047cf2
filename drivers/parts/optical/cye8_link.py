"""Checked replies and acknowledged commands of Haltere's CYE8 firmware, on any kind of I2C or SMBus adapter."""

import struct
from collections.abc import Callable, Generator
from enum import IntEnum
from typing import NamedTuple, TypeVar

import crcmod
from smbus2 import I2cFunc

from haltere.drivers.linux.i2c import Bus, I2cDevice
from haltere.fsw.errors import BusError, DeviceError, IdentityError

T = TypeVar("T")
Steps = Generator[float, None, T]  # yields the seconds to wait, so that flight never has to

_crc: Callable[[bytes], int] = crcmod.mkCrcFun(0x107, initCrc=0, rev=False)

_PROTOCOL = 1
_INFO_REGISTER, _INFO = 0x00, struct.Struct("<2sBBBB")
_FIRST_POLL_S = 0.005
_POLLS = 9  # each waits twice as long: 2.6 s in all, of which saving needs 0.6
_REFUSALS = {
    1: "its firmware does not know the command",
    2: "it refused the settings",
    3: "the light is uneven or beyond the voltage limits; cover it with a diffuser and try again",
    4: "its EEPROM did not keep what was written",
}
_COUNTED_BLOCKS = {"read_block_data": I2cFunc.SMBUS_READ_BLOCK_DATA, "write_block_data": I2cFunc.SMBUS_WRITE_BLOCK_DATA}


class Command(IntEnum):
    SET_SETTINGS = 0x80
    HOLD_IMAGE = 0x81
    HOLD_PREVIEW = 0x82
    CAPTURE_MASK = 0x83
    CLEAR_MASK = 0x84
    SAVE = 0x85


class Info(NamedTuple):
    token: int
    result: int
    storage: int  # 0 loaded from EEPROM, 1 nothing there, 2 written by newer firmware


class Cye8Link(I2cDevice):
    def __init__(self, bus: Bus, address: int, name: str) -> None:
        super().__init__(bus, address, name)
        funcs = int(getattr(bus, "funcs", -1))
        self._operations |= {name for name, bit in _COUNTED_BLOCKS.items() if funcs & int(bit) and hasattr(bus, name)}
        self._readers: dict[int, Callable[[], bytes]] = {}
        self._token = 0

    def identify(self) -> Info:
        self.require("its commands", "write_block_data")
        self.require("its replies", "read_i2c_block_data", "i2c_rdwr", "read_block_data")
        try:
            return self._info()
        except _DamagedReplyError:
            raise IdentityError(
                f"{self.label}: answers, but not as Haltere's firmware does; flash that, or check the bus"
            ) from None

    def reply(self, register: int, size: int) -> bytes:
        """The payload. A damaged reply is asked for once more."""
        if register not in self._readers:
            self._readers[register] = self._reader(register, size + 2)
        for _ in range(2):
            data = self._readers[register]()
            intact = _crc(bytes((self._address << 1 | 1, register)) + data) == 0
            if intact and len(data) == size + 2 and data[0] == size + 1:
                return data[1:-1]
        raise _DamagedReplyError(f"{self.label}: its replies fail their checksum; on a Raspberry Pi, use i2c-gpio")

    def command(self, code: Command, arguments: bytes = b"") -> Steps[int]:
        """Repeats the command until the sensor shows its token, which is returned. A repeat is not carried out."""
        shown = self._info().token
        self._token = self._token % 255 + 1
        if self._token == shown:
            self._token = shown % 255 + 1
        body = bytes((self._token, *arguments))
        block = [*body, _crc(bytes((self._address << 1, code, len(body) + 1)) + body)]
        for poll in range(_POLLS):
            self._transfer("write_block_data", code, block)
            yield _FIRST_POLL_S * 2**poll
            if (info := self._info()).token == body[0]:
                if info.result:
                    raise DeviceError(f"{self.label}: {_REFUSALS.get(info.result, f'error {info.result}')}")
                return info.token
        raise DeviceError(f"{self.label}: does not carry out commands")

    def _info(self) -> Info:
        magic, version, *rest = _INFO.unpack(self.reply(_INFO_REGISTER, _INFO.size))
        if (magic, version) != (b"H8", _PROTOCOL):
            raise IdentityError(f"{self.label}: speaks protocol {magic!r} {version}; this driver needs {_PROTOCOL}")
        return Info(*rest)

    def _reader(self, register: int, length: int) -> Callable[[], bytes]:
        if not self._operations.isdisjoint(("read_i2c_block_data", "i2c_rdwr")):
            return self.block_reader(register, length)

        def counted() -> bytes:
            data = self._transfer("read_block_data", register)
            return bytes((len(data), *data))

        return counted

    def _transfer(self, operation: str, *arguments: object) -> bytes:
        try:
            return bytes(getattr(self._bus, operation)(self._address, *arguments) or ())
        except Exception as error:
            return bytes(self._retry(error, operation, self._address, *arguments) or ())


class _DamagedReplyError(BusError):
    pass
