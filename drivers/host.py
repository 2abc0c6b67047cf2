"""What a driver may need from its computer, besides the main I2C bus and the clock."""

from collections.abc import Mapping
from typing import Any, Protocol

from haltere.drivers.linux.i2c import Bus
from haltere.fsw.ports import SerialPort


class OutputLines(Protocol):
    """GPIO outputs that are held for as long as the process lives. Each method may raise OSError."""

    def set(self, line: int, on: bool, delay_s: float = 0.0) -> None:
        """A delayed change happens even if the caller hangs. It replaces an earlier one to the same state."""

    def is_on(self, line: int) -> bool: ...


class Host(Protocol):
    """Linux, or the simulator. Files, lines and ports fail with OSError."""

    def bus(self, name: int | str) -> Bus: ...

    def serial(self, path: str, baud: int) -> SerialPort:
        """The same object each time for one path."""

    def output_lines(self, chip: str, initial: Mapping[int, bool], active_low: bool) -> OutputLines: ...

    def list_folder(self, path: str) -> list[str]: ...

    def read_file(self, path: str) -> str: ...

    def write_file(self, path: str, text: str) -> None: ...

    def ioctl(self, path: str, request: int, argument: bytes) -> bytes:
        """The argument as the kernel left it."""

    def system_time(self) -> float:
        """The kernel's wall clock, by which it stamps events. It may be far from UTC."""

    def stand_in(self, name: str) -> Any:
        """A simulated device that takes the place of a driver and its chip; None on a real board."""
