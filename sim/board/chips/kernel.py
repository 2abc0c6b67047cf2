"""A device that flight reaches through a Linux driver: by files, by ioctl or as GPIO lines."""

import errno

from haltere.sim.board.chip import Part

WALL_CLOCK_AT_ZERO = 1_700_000_000.437  # Linux's own, which nothing has set right


class KernelDevice(Part):
    path: str  # its folder or device file

    def require_answer(self, reading: bool = True) -> None:
        if self.troubled and not (self.powered and self.answers(reading)):
            raise OSError(errno.EIO, "Input/output error")

    def files(self) -> list[str]:
        return []

    def read_file(self, name: str) -> str:
        raise FileNotFoundError(errno.ENOENT, "No such file or directory")

    def write_file(self, name: str, text: str) -> None:
        raise PermissionError(errno.EACCES, "Permission denied")

    def ioctl(self, request: int, argument: bytes) -> bytes:
        raise OSError(errno.ENOTTY, "Inappropriate ioctl for device")
