"""GomSpace P31u. The battery-mode thresholds and the 48-hour ground watchdog are assumed settings."""

import math
import struct

from haltere.sim.board.chip import Chip, quantise
from haltere.sim.board.chips.mount import Mount, Mounted
from haltere.sim.board.chips.outputs import Outputs
from haltere.sim.truth.signals import PowerState

_GROUND_WATCHDOG_S = 48 * 3600
_TEN_WORDS = struct.Struct(">10H")


def _milli(value: float) -> int:
    return quantise(value * 1e3, 0, 0xFFFF)


def _battery_mode(volts: float) -> int:
    """Of a two-cell battery."""
    return 1 if volts < 6.5 else 2 if volts < 7.2 else 3 if volts < 8.295 else 4


class P31uChip(Mounted, Chip):
    """Channel 6 is the battery's heater and 7 its switch. Neither is a load, and commands to them are only noted."""

    def __init__(self, mount: Mount) -> None:
        self._on_at_boot = sorted(mount.on_at_boot)
        self._blocks = {1: self._supply, 2: self._outputs, 3: self._watchdogs, 4: self._basic}
        self._latest: dict[int, bytes] = {}
        self._encoded_state: PowerState | None = None
        self._boots = self._watchdog_boots = 0
        self._switches = Outputs(mount.switched, mount.clock)
        self.battery_commands = 0  # to channels 6 and 7
        self.watchdog_feeds = 0  # each wears its EEPROM
        super().__init__(mount)

    @property
    def outputs(self) -> list[bool]:
        return [channel in self._switches.on for channel in range(8)]

    def reset(self) -> None:
        self._boots += self.powered
        self._reply = b""
        self._watchdog_due = self.clock.monotonic() + _GROUND_WATCHDOG_S if self.powered else math.inf
        self._switches.clear()
        for channel in self._on_at_boot if self.powered else ():
            self._switches.set(channel, True)

    def run_timers(self) -> None:
        self._switches.run_timers()
        if self.clock.monotonic() >= self._watchdog_due:
            self._watchdog_boots += 1
            self._mount.cycle_power()

    def write(self, data: bytes) -> None:
        self.run_timers()
        if data:
            payload = self._execute(data[0], data[1:])
            self._reply = data[:1] + (b"\x01" if payload is None else b"\0" + payload)

    def read(self, length: int) -> bytes:
        return self._reply[:length].ljust(length, b"\xff")

    def _execute(self, command: int, arguments: bytes) -> bytes | None:
        if command == 8 and len(arguments) == 1 and arguments[0] <= 4:
            return self._block(arguments[0]) if arguments[0] else b"".join(map(self._block, self._blocks))
        if command == 1 and len(arguments) == 1:
            return arguments
        if command == 10 and len(arguments) == 4 and arguments[0] < 8:
            self._schedule(arguments[0], bool(arguments[1]), int.from_bytes(arguments[2:], "big", signed=True))
        elif command == 16 and arguments == b"\x78":
            self.watchdog_feeds += 1
            self._watchdog_due = self.clock.monotonic() + _GROUND_WATCHDOG_S
        elif command == 20:
            self._mount.cycle_power()
        else:
            return None
        return b""

    def _schedule(self, channel: int, on: bool, delay_s: int) -> None:
        if channel < 6:
            self._switches.set(channel, on, delay_s)
        else:
            self.battery_commands += 1

    def _block(self, number: int) -> bytes:
        if not (self.troubled and self.frozen and number in self._latest):
            self._latest[number] = self._blocks[number]()
        return self._latest[number]

    def _supply(self) -> bytes:
        state = self._signals.power()
        if state is self._encoded_state:
            return self._latest[1]
        self._encoded_state = state
        (vx, vy, vz), (ax, ay, az), battery_v = state.panel_v, state.panel_a, state.battery_v
        solar_a = (vx * ax + vy * ay + vz * az) / max(battery_v, 1.0)
        values = (vx, vy, vz, battery_v, ax, ay, az, solar_a, state.system_a)
        try:
            return _TEN_WORDS.pack(*[int(value * 1e3 + 0.5) for value in values], 0)
        except struct.error:
            return _TEN_WORDS.pack(*map(_milli, values), 0)

    def _outputs(self) -> bytes:
        now = self.clock.monotonic()
        delays = [0] * 16
        for (channel, on), due in self._switches.due.items():
            delays[channel if on else 8 + channel] = max(0, math.ceil(due - now))
        return struct.pack(">6H8B16H12x", *map(_milli, self._signals.power().output_a[:6]), *self.outputs, *delays)

    def _watchdogs(self) -> bytes:
        left = max(0, int(self._watchdog_due - self.clock.monotonic()))
        return struct.pack(">IIBBIIII", 0, left, 0, 0, 0, self._watchdog_boots, 0, 0)

    def _basic(self) -> bytes:
        state = self._signals.power()
        temperatures = [round(state.board_temperature_c)] * 4 + [round(state.battery_temperature_c)] * 2
        return struct.pack(
            ">I6hBBBH", self._boots, *temperatures, 0, _battery_mode(state.battery_v * 2 / state.battery_cells), 1, 0
        )


MODELS = {"P31u": P31uChip}
