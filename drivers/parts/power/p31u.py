"""GomSpace NanoPower P31u, in plain I2C slave mode."""

import math
import struct
from collections.abc import Callable, Iterator

from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.power import PowerConfig, PowerSample
from haltere.fsw.errors import DeviceError, IdentityError, StaleDataError

_PING, _HOUSEKEEPING, _SET_OUTPUT, _FEED_WATCHDOG, _HARD_RESET = 1, 8, 10, 16, 20
_LOADS = 6  # channel 6 is the battery's heater, and 7 its switch
# Each reply starts with the echoed command and an error byte.
_SUPPLY = struct.Struct(">2x7H2xH2x")
_OUTPUTS = struct.Struct(">2x6H8?16H12x")
_WATCHDOGS = struct.Struct(">2x4xI18x")
_BASIC = struct.Struct(">2xI6hxB3x")
_SLOW_EVERY = 10
_STEADY_S = 20.0  # supply readings may stand still this long before the board's own timer is consulted


class P31u:
    """Every read has fresh voltages and currents; outputs, temperatures and battery mode come every tenth."""

    def __init__(self, context: Context[PowerConfig]) -> None:
        self._device = context.i2c()
        self._clock = context.clock
        self._read_supply, self._read_outputs, self._read_watchdogs, self._read_basic = (
            self._command(bytes((_HOUSEKEEPING, block)), layout.size)
            for block, layout in enumerate((_SUPPLY, _OUTPUTS, _WATCHDOGS, _BASIC), start=1)
        )
        self._feed = self._command(bytes((_FEED_WATCHDOG, 0x78)), 2)
        self._reads_to_refresh = 0
        self._boots: int | None = None
        self._battery_mode = 0
        self._output_on: tuple[bool, ...] = ()
        self._output_a: tuple[float, ...] = ()
        self._temperatures_c: tuple[float, ...] = ()
        self._supply = b""
        self._next_timer_check = math.inf
        self._timer: int | None = None

    def start(self) -> Iterator[float]:
        self._device.require("its multi-byte commands", "i2c_rdwr")
        if (reply := self._device.exchanger(bytes((_PING, 0xA5)), 3)()) != bytes((_PING, 0, 0xA5)):
            raise IdentityError(
                f"{self._device.label}: answered a ping with {reply.hex(' ')}; it must be in I2C slave mode, not CSP"
            )
        self._reads_to_refresh = 0
        yield from ()

    def read(self) -> PowerSample:
        supply = self._read_supply()
        if supply == self._supply:
            self._check_running()
        else:
            self._supply, self._next_timer_check, self._timer = supply, math.inf, None
        if self._reads_to_refresh <= 0:
            self._refresh()
        self._reads_to_refresh -= 1
        x_mv, y_mv, z_mv, battery_mv, x_ma, y_ma, z_ma, system_ma = _SUPPLY.unpack(supply)
        if not 0 < battery_mv < 20_000:
            raise DeviceError(f"{self._device.label}: gave an impossible battery voltage, {battery_mv} mV")
        return PowerSample(
            battery_mv / 1e3,
            self._battery_mode,
            system_ma / 1e3,
            (x_mv / 1e3, y_mv / 1e3, z_mv / 1e3),
            (x_ma / 1e3, y_ma / 1e3, z_ma / 1e3),
            self._output_on,
            self._output_a,
            self._temperatures_c,
        )

    def switch(self, channel: int, on: bool, delay_s: int = 0) -> None:
        if not (0 <= channel < _LOADS and 0 <= delay_s <= 32767):
            raise DeviceError(f"{self._device.label}: has loads on channels 0 to 5, and delays of 0 to 32767 s")
        self._reads_to_refresh = 0
        self._command(struct.pack(">BB?h", _SET_OUTPUT, channel, on, math.ceil(delay_s)), 2)()

    def feed_watchdog(self) -> None:
        self._timer = None
        self._feed()

    def hard_reset(self) -> None:
        """There is no reply to wait for: the computer loses its power too."""
        self._device.send(bytes((_HARD_RESET,)))

    def _command(self, request: bytes, length: int) -> Callable[[], bytes]:
        exchange = self._device.exchanger(request, length)
        command = request[0]

        def send() -> bytes:
            reply = exchange()
            if reply[0] != command or reply[1]:
                raise DeviceError(f"{self._device.label}: refused command {command} (reply {reply[:2].hex(' ')})")
            return reply

        return send

    def _refresh(self) -> None:
        outputs = _OUTPUTS.unpack(self._read_outputs())
        boots, *temperatures, self._battery_mode = _BASIC.unpack(self._read_basic())
        self._output_a = tuple([milliamps / 1e3 for milliamps in outputs[:6]])
        self._output_on = outputs[6:14]
        self._temperatures_c = tuple(map(float, temperatures))
        self._reads_to_refresh = 1 if any(outputs[14:]) else _SLOW_EVERY  # follow a delayed switch closely
        earlier, self._boots = self._boots, boots
        if earlier is not None and earlier != boots:
            raise StaleDataError(f"{self._device.label}: has reset, and its outputs are back at their defaults")

    def _check_running(self) -> None:
        now = self._clock.monotonic()
        self._next_timer_check = min(self._next_timer_check, now + _STEADY_S)
        if now >= self._next_timer_check:
            (timer,) = _WATCHDOGS.unpack(self._read_watchdogs())
            if timer == self._timer:
                raise StaleDataError(f"{self._device.label}: its readings and its watchdog timer stand still")
            self._timer, self._next_timer_check = timer, now + _STEADY_S


PARTS = (
    Part(
        "power",
        "P31u",
        P31u,
        addresses=(0x02, 0x01, *range(0x03, 0x78)),
        outputs=_LOADS,
        set_up="in I2C slave mode; loads on channels 0 to 5; it times burns itself, and can reset the satellite",
        doubts="the ping and the hard reset; that it replies within the same transfer",
    ),
)
