"""The real firmware in simavr, as a chip for the simulated bus."""

import ctypes
import shutil
import subprocess
import weakref
from pathlib import Path

import numpy as np

from haltere.fsw.errors import HaltereError
from haltere.fsw.geometry.vectors import Array
from haltere.fsw.ports import Clock
from haltere.sim.board.chip import Chip

FIRMWARE = Path(__file__).resolve().parents[3] / "firmware"
CLOCK_HZ = 20_000_000
BYTE_CYCLES = 1800  # nine bits at 100 kHz
_LEVELS_PER_STEP = 256
_WRITE_ADDRESSED, _RECEIVED, _STOPPED, _READ_ADDRESSED, _SENT, _SENT_LAST = 0x60, 0x80, 0xA0, 0xA8, 0xB8, 0xC0


class Counts(ctypes.Structure):
    """All since the start. `longest_hold` is of the bus's clock, in cycles; `deepest_stack` is in bytes."""

    _fields_ = [
        (name, ctypes.c_uint64) for name in ("frames", "cycles", "capture_cycles", "longest_hold", "deepest_stack")
    ]


def build(folder: Path, address: int = 0x20) -> None:
    """Leaves cye8.elf and harness.so in `folder`."""
    if not (FIRMWARE / "Makefile").exists():
        raise HaltereError("the firmware's source is only in Haltere's checkout; run this from there")
    if not (shutil.which("make") and shutil.which("avr-gcc")):
        raise HaltereError("this needs Debian's make, gcc, gcc-avr, avr-libc and libsimavr-dev")
    command = ["make", "-s", "-C", str(FIRMWARE), f"BUILD={folder}", f"ADDRESS={address}", "all", "harness"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode:
        raise HaltereError(f"the firmware or its harness did not build:\n{result.stderr}")


def fixed_point(levels: Array) -> Array:
    """Voltages as the harness's vision chip holds them."""
    return np.floor(levels * _LEVELS_PER_STEP)


class AvrChip(Chip):
    """Frames are run by `run_frames`. During transfers the main loop stands still, unless `byte_cycles` is set."""

    def __init__(self, folder: Path, clock: Clock, address: int = 0x20) -> None:
        super().__init__(clock)
        self.byte_cycles = 0
        self._address = address
        self._library = library = ctypes.CDLL(str(folder / "harness.so"))
        library.harness_open.restype = ctypes.c_void_p
        library.harness_get_data.restype = ctypes.c_uint8
        for name in ("run_frames", "event", "acknowledges", "reset"):
            getattr(library, f"harness_{name}").restype = ctypes.c_bool
        handle = library.harness_open(bytes(folder / "cye8.elf"))
        if not handle:
            raise HaltereError(f"{folder / 'cye8.elf'}: simavr cannot load it")
        self._handle = ctypes.c_void_p(handle)
        weakref.finalize(self, library.harness_close, self._handle)
        self.counts = Counts.from_address(handle)
        self.reset()

    def show(self, levels: Array) -> None:
        """Puts 64 by 64 voltages, in steps of the limits, on the vision chip."""
        self._library.harness_show(self._handle, fixed_point(levels).astype(np.int32).reshape(64, 64).tobytes())

    def run_frames(self, count: int = 1) -> None:
        self._expect(self._library.harness_run_frames(self._handle, count))

    def reset(self) -> None:
        self._expect(self._library.harness_reset(self._handle))

    @property
    def eeprom(self) -> bytes:
        buffer = ctypes.create_string_buffer(2048)
        self._library.harness_eeprom(self._handle, buffer, False)
        return buffer.raw

    @eeprom.setter
    def eeprom(self, contents: bytes) -> None:
        self._library.harness_eeprom(self._handle, ctypes.create_string_buffer(bytes(contents), 2048), True)

    def write(self, data: bytes) -> None:
        self._address_it(_WRITE_ADDRESSED)
        for byte in data:
            self._library.harness_set_data(self._handle, byte)
            self.event(_RECEIVED)
        self.event(_STOPPED)

    def read(self, length: int) -> bytes:
        self._address_it(_READ_ADDRESSED)
        data = bytearray()
        for index in range(length):
            data.append(self._library.harness_get_data(self._handle))
            self.event(_SENT if index < length - 1 else _SENT_LAST)
        return bytes(data)

    def event(self, status: int) -> None:
        """Raises the two-wire interrupt with that status code."""
        self._expect(self._library.harness_event(self._handle, status, self.byte_cycles))

    def _address_it(self, status: int) -> None:
        if not self._library.harness_acknowledges(self._handle, self._address):
            raise OSError(6, "the firmware did not acknowledge its address")
        self.event(status)

    def _expect(self, alive: bool) -> None:
        if not alive:
            raise HaltereError("the firmware crashed or hung in simavr")
