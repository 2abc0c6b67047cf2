"""ISIS iMTQ. Each coil can give the dipole that the spacecraft's file says, and no more.

Its own detumbling, its housekeeping and its correction for the coils' temperature are not modelled.
"""

import math
import struct

from haltere.sim.board.chip import Chip
from haltere.sim.board.chips.mount import Mount, Mounted

_ACCEPTED, _BAD_COMMAND, _MISSING_ARGUMENT, _WRONG_MODE = 0, 2, 3, 5
_ARGUMENT_BYTES = {0x02: 0, 0x03: 0, 0x04: 0, 0x06: 8, 0x08: 1, 0x43: 0, 0x47: 0}
_REPLY_DELAY_S, _INTEGRATION_S, _SELF_TEST_S = 0.001, 0.02, 1.5
_COIL_CURRENT_WRONG = 0x40


class ImtqChip(Mounted, Chip):
    def __init__(self, mount: Mount) -> None:
        self._coils = {slot.table.channel: slot for slot in mount.sharing if slot.role == "coil"}
        self._magnetometer = next((slot.index for slot in mount.sharing if slot.role == "magnetometer"), None)
        self.levels = dict.fromkeys(self._coils, 0.0)
        self.open_coils: set[int] = set()  # the channels that its self-test would find broken
        super().__init__(mount)

    def reset(self) -> None:
        self._reply = b""
        self._reply_at = self._read_at = self._testing_until = -math.inf
        self._measured_at = math.inf
        self._field = bytes(13)
        self._actuate((0, 0, 0), 0)

    def run_timers(self) -> None:
        if self.clock.monotonic() >= self._pulse_ends and not self.frozen:
            self._actuate((0, 0, 0), 0)

    def write(self, data: bytes) -> None:
        too_soon = self.clock.monotonic() < self._read_at + _REPLY_DELAY_S
        if not data or too_soon or (self.troubled and self.frozen):
            self._reply = b""
            return
        self.run_timers()
        now = self.clock.monotonic()
        command, arguments = data[0], data[1:]
        payload = b""
        if command not in _ARGUMENT_BYTES:
            status = _BAD_COMMAND
        elif len(arguments) < _ARGUMENT_BYTES[command]:
            status = _MISSING_ARGUMENT
        elif now < self._testing_until and command != 0x02:
            status = _WRONG_MODE
        else:
            status = _ACCEPTED
            payload = self._execute(command, arguments, now)
        self._reply = bytes((command, 0x80 | status)) + payload
        self._reply_at = now + _REPLY_DELAY_S

    def read(self, length: int) -> bytes:
        if not self._reply or self.clock.monotonic() < self._reply_at:
            return b"\xff" * length
        reply, self._read_at = self._reply, self.clock.monotonic()
        self._reply = bytes((reply[0], reply[1] & 0x7F)) + reply[2:]
        return reply[:length].ljust(length, b"\xff")

    def _execute(self, command: int, arguments: bytes, now: float) -> bytes:
        if command == 0x03:
            self._actuate((0, 0, 0), 0)
        elif command == 0x04:
            self._measured_at = now + _INTEGRATION_S
        elif command == 0x06:
            x, y, z, duration_ms = struct.unpack_from("<hhhH", arguments)
            self._actuate((x, y, z), duration_ms)
        elif command == 0x08:
            self._testing_until = now + _SELF_TEST_S
        elif command == 0x43:
            return self._measurement(now)
        elif command == 0x47:
            return self._test_result()
        return b""

    def _actuate(self, dipole: tuple[int, int, int], duration_ms: int) -> None:
        self._pulse_ends = self.clock.monotonic() + duration_ms / 1000 if duration_ms else math.inf
        wanted = {axis: dipole[axis] / 10_000 / slot.table.max_dipole_a_m2 for axis, slot in self._coils.items()}
        excess = max([1.0, *map(abs, wanted.values())])
        for axis, level in wanted.items():
            if level / excess != self.levels[axis]:
                self.levels[axis] = level / excess
                self._signals.drive_coil(self._coils[axis].index, level / excess)

    def _measurement(self, now: float) -> bytes:
        if now >= self._measured_at and self._magnetometer is not None:
            field = self._signals.magnetic_field(now - self._measured_at, self._magnetometer)
            nanotesla = [round(max(-1.0, min(1.0, tesla)) * 1e9) for tesla in field]
            self._field = struct.pack("<iii?", *nanotesla, any(self.levels.values()))
            self._measured_at = math.inf
        return self._field

    def _test_result(self) -> bytes:
        """Eight replies end to end, less the first one's header. Only each step's number and error are filled in."""
        steps = bytearray()
        for step in range(8):
            broken = 1 <= step <= 6 and (step - 1) // 2 in self.open_coils
            steps += bytes((0x47, 0x80, _COIL_CURRENT_WRONG if broken else 0, step)) + bytes(36)
        return bytes(steps[2:])


MODELS = {"iMTQ": ImtqChip}
