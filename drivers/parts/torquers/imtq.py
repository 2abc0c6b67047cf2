"""ISIS iMTQ: three coils and a magnetometer on one board. Every pulse is timed, so it ends if the computer dies."""

import math
import struct
from collections.abc import Generator, Iterator
from typing import Annotated, Any

from msgspec import Meta

from haltere.drivers.linux.i2c import I2cDevice
from haltere.drivers.parts.freshness import Freshness, repeats_beyond_chance
from haltere.drivers.parts.part import Context, Part
from haltere.drivers.parts.self_test import SelfTest, verdicts
from haltere.fsw.config.roles.coil import CoilConfig
from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.config.slots import Slot
from haltere.fsw.config.table import Table, require
from haltere.fsw.errors import DeviceError, SaturationError, StaleDataError
from haltere.fsw.geometry.vectors import Vec

_NOTHING, _COILS_OFF = b"\x02", b"\x03"
_MEASURE, _FIELD = b"\x04", b"\x43"
_SELF_TEST, _TEST_RESULT = b"\x08\x00", b"\x47"
_DIPOLE = 0x06
_DIPOLE_COMMAND = struct.Struct("<B3hH")
_FIELD_REPLY = struct.Struct("<xB3iB")
_AXIS_INVALID = 0x70
_REFUSALS = {1: "rejected", 2: "unknown command", 3: "missing argument", 4: "bad argument", 5: "wrong mode"}
_A_M2_PER_COUNT = 1e-4
_BETWEEN_TRANSFERS_S = 0.0011
_REPLY_WAIT_S = 0.002
_REPLY_TRIES = 5
_MEASURING_S = 0.03
_TEST_S, _TEST_STEPS, _TEST_STEP_BYTES = 2.0, 8, 40
_RANGE_TESLA = 2e-3


class ImtqCoilSettings(Table, frozen=True):
    longest_pulse_s: Annotated[float, Meta(gt=0, le=65)] = 5.0  # or twice loop.actuate_s, if that is longer


class ImtqBoard:
    def __init__(self, context: Context[Any]) -> None:
        self._clock = context.clock
        self.dipole_counts = [0, 0, 0]  # one command sets all three coils

    def ask(self, device: I2cDevice, command: bytes, length: int = 2) -> bytes:
        """It needs a STOP and a pause between any two transfers."""
        self._clock.sleep(_BETWEEN_TRANSFERS_S)
        device.send(command)
        for _ in range(_REPLY_TRIES):
            self._clock.sleep(_REPLY_WAIT_S)
            reply = device.receive(length)
            if reply[0] == command[0]:
                if code := reply[1] & 0x0F:
                    cause = _REFUSALS.get(code, "internal error")
                    raise DeviceError(f"{device.label}: refused command {command[0]:#04x} ({cause})")
                return reply
        raise StaleDataError(f"{device.label}: does not answer command {command[0]:#04x} (reply {reply[:2].hex(' ')})")


class _OnBoard:
    def __init__(self, context: Context[Any]) -> None:
        self._device = context.i2c()
        self._board = context.once(("iMTQ", context.config.address, context.config.route), lambda: ImtqBoard(context))

    def start(self) -> Iterator[float]:
        """Sends no reset, which would disturb the board's other devices."""
        self._device.require("its commands", "i2c_rdwr")
        self._board.ask(self._device, _NOTHING)
        yield from ()


class ImtqCoil(_OnBoard):
    def __init__(self, context: Context[CoilConfig]) -> None:
        super().__init__(context)
        self._axis = context.config.channel or 0
        self._full_counts = context.config.max_dipole_a_m2 / _A_M2_PER_COUNT
        longest_s = max(context.settings.longest_pulse_s, 2.0 * context.spacecraft.loop.actuate_s)
        self._duration_ms = min(math.ceil(1e3 * longest_s), 0xFFFF)  # never zero, which means for ever

    def nearest_level(self, level: float) -> float:
        return self._counts(level) / self._full_counts

    def drive(self, level: float) -> None:
        """The board's acknowledgement is the read-back."""
        others = self._board.dipole_counts
        others[self._axis] = 0  # so that a pulse that fails is not sent again with another coil's
        dipole = others.copy()
        dipole[self._axis] = self._counts(level)
        command = _DIPOLE_COMMAND.pack(_DIPOLE, *dipole, self._duration_ms) if any(dipole) else _COILS_OFF
        self._board.ask(self._device, command)
        self._board.dipole_counts = dipole

    def _counts(self, level: float) -> int:
        return 0 if math.isnan(level) else int(max(-1.0, min(1.0, level)) * self._full_counts * (1 + 1e-12))


class ImtqFirstCoil(ImtqCoil):
    """Runs the self-test for the whole board."""

    def self_test(self) -> Generator[float, None, SelfTest]:
        self._board.ask(self._device, _SELF_TEST)
        yield _TEST_S
        result = self._board.ask(self._device, _TEST_RESULT, _TEST_STEPS * _TEST_STEP_BYTES)
        before, *driven, after = result[2::_TEST_STEP_BYTES]  # each axis is driven one way, then the other
        x, y, z = (not (before or after or driven[step] or driven[step + 1]) for step in (0, 2, 4))
        return verdicts(x, y, z)


class ImtqMagnetometer(_OnBoard):
    needs_coils_off = True

    def __init__(self, context: Context[MagnetometerConfig]) -> None:
        super().__init__(context)
        self._clock = context.clock
        self._freshness = Freshness(
            self._device.label, context.clock, repeats_beyond_chance(1e3 * context.config.noise_ut)
        )

    def read(self) -> Vec:
        self._board.ask(self._device, _MEASURE)
        self._clock.sleep(_MEASURING_S)
        status, x, y, z, coils_were_on = _FIELD_REPLY.unpack(self._board.ask(self._device, _FIELD, _FIELD_REPLY.size))
        if status & _AXIS_INVALID:
            raise DeviceError(f"{self._device.label}: calls its own measurement invalid")
        if coils_were_on or max(abs(x), abs(y), abs(z)) * 1e-9 > _RANGE_TESLA:
            raise SaturationError(f"{self._device.label}: its coils were on, or the field is beyond its range")
        self._freshness.check((x, y, z))
        return (x * 1e-9, y * 1e-9, z * 1e-9)


def _coil(context: Context[CoilConfig]) -> ImtqCoil:
    config = context.config
    first = context.once(("iMTQ's first coil", config.address, config.route), lambda: config.name)
    return ImtqFirstCoil(context) if first == config.name else ImtqCoil(context)


def _check_coil(slot: Slot, _: object) -> None:
    require(
        slot.table.channel in (0, 1, 2), "channel", "say which of the iMTQ's coils this is: 0 for x, 1 for y, 2 for z"
    )
    require(slot.table.max_dipole_a_m2 <= 3.2, "max_dipole_a_m2", "the iMTQ's command reaches 3.2 A m2 at most")


_ADDRESSES = (0x10, *range(0x11, 0x78))
PARTS = (
    Part(
        "coil",
        "iMTQ",
        _coil,
        addresses=_ADDRESSES,
        settings=ImtqCoilSettings,
        check=_check_coil,
        shares_chip=True,
        set_up="`channel` 0, 1 or 2; timed dipole commands; self-test. "
        "The board scales down a dipole that it cannot give, so do not overstate `max_dipole_a_m2`",
        doubts="the dipole's unit, and that a pulse ends by itself",
    ),
    Part(
        "magnetometer",
        "iMTQ",
        ImtqMagnetometer,
        addresses=_ADDRESSES,
        typical={"noise_ut": 0.3, "bias_sigma_ut": 0.5},
        shares_chip=True,
        set_up="waits 36 ms at each reading; a sample taken with its coils on is dropped",
        doubts="the unit of 1 nT, on which sources conflict: `doctor` checks the field's size; the noise is assumed",
    ),
)
