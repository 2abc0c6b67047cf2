"""The simulated computer, as the drivers see it: buses, serial ports and the kernel's devices."""

import errno
from collections.abc import Mapping
from typing import Any

from haltere.drivers.host import OutputLines
from haltere.fsw.ports import Clock, SerialPort
from haltere.sim.board.bus import SimBus
from haltere.sim.board.chips.gpio import GpioChip
from haltere.sim.board.chips.kernel import WALL_CLOCK_AT_ZERO, KernelDevice


def _missing() -> OSError:
    return FileNotFoundError(errno.ENOENT, "No such file or directory")


class SimHost:
    """Satisfies `Host`."""

    def __init__(self, clock: Clock, speed_hz: int, adapter: str) -> None:
        self.buses: dict[int | str, SimBus] = {}
        self.ports: dict[str, Any] = {}
        self.kernel: dict[str, KernelDevice] = {}
        self.stand_ins: dict[str, object] = {}
        self._clock = clock
        self._speed_hz = speed_hz
        self._adapter = adapter

    def bus(self, number: int | str) -> SimBus:
        if number not in self.buses:
            self.buses[number] = SimBus(self._clock, self._speed_hz, self._adapter)
        return self.buses[number]

    def serial(self, path: str, baud: int) -> SerialPort:
        port: SerialPort = self.ports.get(path) or _NoPort()
        return port

    def output_lines(self, chip: str, initial: Mapping[int, bool], active_low: bool) -> OutputLines:
        if not isinstance(device := self.kernel.get(chip), GpioChip):
            raise _missing()
        device.request(initial)
        return device

    def list_folder(self, path: str) -> list[str]:
        if path in self.kernel:
            return self.kernel[path].files()
        return sorted(each.removeprefix(f"{path}/") for each in self.kernel if each.startswith(f"{path}/"))

    def read_file(self, path: str) -> str:
        folder, _, name = path.rpartition("/")
        return self._device(folder).read_file(name)

    def write_file(self, path: str, text: str) -> None:
        folder, _, name = path.rpartition("/")
        self._device(folder).write_file(name, text)

    def ioctl(self, path: str, request: int, argument: bytes) -> bytes:
        return self._device(path).ioctl(request, argument)

    def system_time(self) -> float:
        return WALL_CLOCK_AT_ZERO + self._clock.monotonic()

    def stand_in(self, name: str) -> Any:
        return self.stand_ins.get(name)

    def _device(self, path: str) -> KernelDevice:
        if path not in self.kernel:
            raise _missing()
        return self.kernel[path]


class _NoPort:
    def read(self, size: int, /) -> bytes:
        raise _missing()

    def write(self, data: bytes, /) -> int:
        raise _missing()
