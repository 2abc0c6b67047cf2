"""Linux as the drivers' host: further buses and ports, GPIO lines, and the kernel's own drivers."""

import errno
import fcntl
import os
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import cast

from smbus2 import SMBus

from haltere.drivers.host import OutputLines
from haltere.drivers.linux.adapters import device_file
from haltere.drivers.linux.gpio import GpioLines
from haltere.drivers.linux.i2c import Bus
from haltere.drivers.linux.serial_port import ReopeningPort
from haltere.fsw.errors import BusError
from haltere.fsw.ports import Clock

_LONGEST_FILE = 4096  # a sysfs attribute holds one page
_ADVICE = {
    errno.ENOENT: "no such bus; run `modprobe i2c-dev`, on a Pi set dtparam=i2c_arm=on in config.txt, "
    "and check bus.i2c against `i2cdetect -l`",
    errno.EACCES: "permission denied; add this user to the i2c group, then log in again",
    errno.EAGAIN: "another haltere is using this bus; stop it first",
    errno.ENOTTY: "is not an I2C adapter; check bus.i2c against `i2cdetect -l`",
}


class BusInUseError(BusError):
    """Another Haltere holds the bus. Two must never fly one satellite."""


class LinuxHost:
    """What it opens stays open until `stack` closes."""

    def __init__(self, stack: ExitStack, clock: Clock, exclusive: bool = True) -> None:
        self._stack = stack
        self._clock = clock
        self._exclusive = exclusive
        self._buses: dict[int | str, SMBus] = {}
        self._ports: dict[str, ReopeningPort] = {}

    def bus(self, name: int | str) -> Bus:
        """If it cannot be opened yet, each device on it fails by itself until it can."""
        try:
            return self.open_bus(name)
        except BusInUseError:
            raise
        except BusError:
            return cast(Bus, _LateBus(lambda: self.open_bus(name)))

    def open_bus(self, name: int | str) -> SMBus:
        if name not in self._buses:
            path = device_file(name)
            bus = SMBus()
            try:
                bus.open(path)
                if self._exclusive and bus.fd is not None:
                    fcntl.flock(bus.fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                bus.close()
                kind = BusInUseError if error.errno == errno.EAGAIN else BusError
                raise kind(f"{path}: {_ADVICE.get(error.errno or 0, error.strerror)}") from error
            self._buses[name] = self._stack.enter_context(closing(bus))
        return self._buses[name]

    def serial(self, path: str, baud: int) -> ReopeningPort:
        if path not in self._ports:
            self._ports[path] = self._stack.enter_context(closing(ReopeningPort(path, baud, self._clock)))
        return self._ports[path]

    def output_lines(self, chip: str, initial: Mapping[int, bool], active_low: bool) -> OutputLines:
        lines = GpioLines(chip, initial, active_low)
        self._stack.callback(lines.close)
        return lines

    def list_folder(self, path: str) -> list[str]:
        return sorted(entry.name for entry in Path(path).iterdir())

    def read_file(self, path: str) -> str:
        with Path(path).open(encoding="ascii", errors="replace") as file:
            return file.read(_LONGEST_FILE)

    def write_file(self, path: str, text: str) -> None:
        with Path(path).open("r+", encoding="ascii") as file:
            file.write(text)

    def ioctl(self, path: str, request: int, argument: bytes) -> bytes:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        try:
            return fcntl.ioctl(descriptor, request, argument)
        finally:
            os.close(descriptor)

    def system_time(self) -> float:
        return time.time()

    def stand_in(self, name: str) -> None:
        return None


class _LateBus:
    """Opens on first use, and fails each transfer until it does."""

    def __init__(self, open_bus: Callable[[], SMBus]) -> None:
        self._open_bus = open_bus

    def __getattr__(self, name: str) -> Callable[..., object]:
        if not name.startswith(("read_", "write_", "i2c_rdwr")):
            raise AttributeError(name)
        return lambda *arguments: getattr(self._open_bus(), name)(*arguments)
