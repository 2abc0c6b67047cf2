"""A new pseudo-terminal, which ground programs open as they would a TNC."""

import os
import termios
import tty

from haltere.tools.onboard.launcher.launcher import TERMINAL


class PtyLink:
    """A `SerialPort` whose other end is the device `name`."""

    def __init__(self) -> None:
        # Our copy of the far end keeps the terminal alive between one ground program and the next.
        shared = os.environ.get(TERMINAL, "").split()
        self._near, self._far = [os.dup(int(end)) for end in shared] or os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.name = os.ttyname(self._far)

    def read(self, size: int, /) -> bytes:
        try:
            return os.read(self._near, size)
        except BlockingIOError:
            return b""

    def write(self, data: bytes, /) -> int:
        try:
            return os.write(self._near, data)
        except BlockingIOError:  # nobody has listened for a long time
            termios.tcflush(self._far, termios.TCIFLUSH)
            return 0

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)
