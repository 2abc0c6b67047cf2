"""The world as the drivers' host: each transfer, byte, line and kernel file crosses the connection."""

import ctypes
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, cast

import msgspec
from smbus2 import i2c_msg

from haltere.drivers.board import build_board
from haltere.drivers.host import OutputLines
from haltere.drivers.linux.i2c import Bus
from haltere.drivers.world.link import WorldLink
from haltere.drivers.world.wire import MOST_BYTES
from haltere.fsw.config.slots import Slot, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import BusError
from haltere.fsw.ports import Board, SerialPort

RADIO = "radio"  # stands for the command link's port, whatever the file calls that
_READS = 1  # the flag of an I2C message


def world_board(spacecraft: Spacecraft, link: WorldLink, radio: SerialPort | None = None) -> Board:
    """`radio` is a real one, to be used in place of the world's."""
    host = WorldHost(spacecraft, link)
    gps_port = _TimedPort(link, spacecraft.gps.port) if spacecraft.gps else None
    link_port = _Overheard(radio, _Port(link, RADIO)) if radio else _Port(link, RADIO)
    return build_board(spacecraft, host.bus(spacecraft.bus.i2c), link, gps_port, link_port, host)


class WorldHost:
    """Satisfies `Host`."""

    def __init__(self, spacecraft: Spacecraft, link: WorldLink) -> None:
        self._link = link
        self._slots = {slot.name: slot for slot in slots(spacecraft)}
        self._ports: dict[str, _Port] = {}
        self._call = partial(link.call, "host", "")

    def bus(self, name: int | str) -> Bus:
        return cast(Bus, _Bus(self._link, name))

    def serial(self, path: str, baud: int) -> SerialPort:
        return self._ports.setdefault(path, _Port(self._link, path))

    def output_lines(self, chip: str, initial: Mapping[int, bool], active_low: bool) -> OutputLines:
        self._link.call("lines", chip, "request", dict(initial))
        return _Lines(self._link, chip)

    def list_folder(self, path: str) -> list[str]:
        return list(self._call("list_folder", path))

    def read_file(self, path: str) -> str:
        return str(self._call("read_file", path))

    def write_file(self, path: str, text: str) -> None:
        self._call("write_file", path, text)

    def ioctl(self, path: str, request: int, argument: bytes) -> bytes:
        return bytes(self._call("ioctl", path, request, argument))

    def system_time(self) -> float:
        return float(self._call("system_time"))

    def stand_in(self, name: str) -> Any:
        return _GenericPart(self._link, self._slots[name]) if name in self._link.welcome.generic else None


class _Bus:
    def __init__(self, link: WorldLink, name: int | str) -> None:
        self.funcs = link.welcome.bus_functions
        self._call = partial(link.call, "bus", name)

    def __getattr__(self, method: str) -> Any:
        if not method.startswith(("read_", "write_")):
            raise AttributeError(method)
        return partial(self._call, method)

    def i2c_rdwr(self, *messages: i2c_msg) -> None:
        """A read goes as its length, and a write as its bytes."""
        sent = [(each.addr, each.len if each.flags & _READS else bytes(each)) for each in messages]
        reads = [each for each in messages if each.flags & _READS]
        for message, data in zip(reads, self._call("i2c_rdwr", sent), strict=True):
            ctypes.memmove(message.buf, bytes(data), min(len(data), message.len))


class _Port:
    def __init__(self, link: WorldLink, path: str) -> None:
        self._call = partial(link.call, "port", path)

    def read(self, size: int, /) -> bytes:
        return bytes(self._call("read", min(size, MOST_BYTES // 2)))

    def write(self, data: bytes, /) -> int:
        return int(self._call("write", data[: MOST_BYTES // 2]))


class _TimedPort(_Port):
    def read_burst(self, size: int, /) -> tuple[bytes, float]:
        data, age_s = self._call("read_burst", min(size, MOST_BYTES // 2))
        return bytes(data), float(age_s)


class _Overheard:
    """A real radio. The world's is given a copy of what it sends, so that the run still has its beacons."""

    def __init__(self, real: SerialPort, simulated: SerialPort) -> None:
        self.read = real.read
        self._real = real
        self._simulated = simulated

    def write(self, data: bytes, /) -> int | None:
        taken = self._real.write(data)
        with suppress(OSError):
            self._simulated.write(data[:taken])
        return taken


class _Lines:
    def __init__(self, link: WorldLink, chip: str) -> None:
        self._call = partial(link.call, "lines", chip)

    def set(self, line: int, on: bool, delay_s: float = 0.0) -> None:
        self._call("set", line, on, delay_s)

    def is_on(self, line: int) -> bool:
        return bool(self._call("is_on", line))


class _GenericPart:
    """It has no driver and no chip, so its role's methods cross the connection whole."""

    def __init__(self, link: WorldLink, slot: Slot) -> None:
        self.may_wait_s = link.welcome.generic[slot.name]
        self._link = link
        self._slot = slot
        for method in slot.kind.commands:
            setattr(self, method, partial(self._call, method))

    def start(self) -> Iterator[float]:
        yield from self._call("start")

    def read(self, *arguments: object) -> Any:
        sample = self._call("read", *arguments)
        return None if sample is None else msgspec.convert(sample, self._slot.kind.sample)

    def _call(self, method: str, *arguments: object) -> Any:
        try:
            return self._link.call("generic", self._slot.name, method, *arguments)
        except OSError as error:
            raise BusError(f"{self._slot.name} (generic): {error.strerror}") from None
