"""The flight computer without a bus: plain readings in, and coil and wheel commands out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from types import NoneType
from typing import Any, get_args

from msgspec import Struct

from haltere.drivers.board import assemble
from haltere.drivers.parts.samples import sample_reader
from haltere.fsw.computer import FlightComputer
from haltere.fsw.config.roles.gps import GpsFix
from haltere.fsw.config.roles.gyro import GyroSample
from haltere.fsw.config.roles.magnetometer import STRONGEST_TESLA
from haltere.fsw.config.roles.power import PowerSample
from haltere.fsw.config.slots import Slot, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import DeviceError, InputError
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, unit
from haltere.fsw.telemetry import Status

_UNFUSED_ROLES = ("coil", "wheel", "power", "thermometer", "gps")
_OTHER_KEYS = ("sun", "wheels", "gps", "battery_v", "system_a", "panel_a", "temperatures_c")
_NORMAL_BATTERY = 3


class Commands(Struct, frozen=True):
    """To be held until the next step."""

    coil_levels: tuple[float, ...]  # -1 to 1 of each coil's max_dipole_a_m2, in the file's order
    dipole_a_m2: Vec  # their sum, in body axes
    wheel_speeds: tuple[float | None, ...]  # rad/s; None until a wheel has first been commanded


class _GivenClock:
    now = 0.0

    def monotonic(self) -> float:
        return self.now

    def sleep(self, seconds: float) -> None:
        """Only the caller moves the time."""


class _GivenDevice:
    """Of any role. It reads what it was given for this step, and keeps what it is commanded."""

    def __init__(self, slot: Slot) -> None:
        self.slot = slot
        self.key = slot.name.replace(" ", "_")
        self.reading: Any = None
        self.command: float | None = None
        self.outputs = [False] * 128

    def start(self) -> Iterator[float]:
        yield from ()

    def read(self, *_: object) -> Any:
        if self.reading is None and NoneType not in get_args(self.slot.kind.sample):
            raise DeviceError(f"{self.slot.name}: no reading was given")
        return self.reading

    def nearest_level(self, level: float) -> float:
        return max(-1.0, min(1.0, level))

    def drive(self, level: float) -> None:
        self.command = self.nearest_level(level)

    def set_speed(self, rad_s: float) -> None:
        self.command = rad_s

    def switch(self, channel: int, on: bool, delay_s: int = 0) -> None:
        if not delay_s:
            self.outputs[channel] = on

    def feed_watchdog(self) -> None:
        """There is none."""

    def hard_reset(self) -> None:
        raise DeviceError("power: there is no board to reset")


class DirectComputer:
    """The file's parts and addresses are ignored; its mountings, calibrations and gains are used."""

    def __init__(self, spacecraft: Spacecraft) -> None:
        self._spacecraft = spacecraft
        self._clock = _GivenClock()
        self._devices = {slot.name: _GivenDevice(slot) for slot in slots(spacecraft) if _is_given(slot)}
        by_name = (each for each in self._devices.values() if each.slot.kind.fused and each.slot.role != "sun")
        self._keys = [*(each.key for each in by_name), *_OTHER_KEYS]
        self._computer: FlightComputer | None = None

    def step(self, t: float, *, utc: float | None = None, tle: str | None = None, **readings: Any) -> Commands:
        """One cycle, at `t` seconds. A sensor that is left out has failed to answer. docs/api.md lists the readings."""
        if unknown := [key for key in readings if key not in self._keys]:
            raise InputError(f"{unknown[0]}: no such reading; this spacecraft takes {', '.join(self._keys)}")
        if not math.isfinite(t) or (self._computer and t <= self._clock.now):
            raise InputError(f"t: must be a number of seconds that grows with each step, not {t}")
        for device in self._devices.values():
            device.reading = self._reading(device, readings)
        self._clock.now = t
        if self._computer is None:
            self._computer = FlightComputer(self._spacecraft, assemble(self._spacecraft, self._devices, self._clock))
        attitude = self._computer.attitude
        if tle is not None:
            attitude.set_tle(tle)
        if utc is not None:
            attitude.set_utc(utc - (t - attitude.latest.samples.t))
        self._computer.step()
        return self._commands()

    def status(self) -> Status:
        if self._computer is None:
            raise InputError("there is no status before the first step")
        return self._computer.status()

    def _of(self, role: str) -> list[_GivenDevice]:
        return [device for device in self._devices.values() if device.slot.role == role]

    def _commands(self) -> Commands:
        levels = tuple(coil.command or 0.0 for coil in self._of("coil"))
        dipole_B = ZERO
        for level, coil in zip(levels, self._spacecraft.coils, strict=True):
            dipole_B = add_scaled(dipole_B, unit(coil.axis), level * coil.max_dipole_a_m2)
        return Commands(levels, dipole_B, tuple(wheel.command for wheel in self._of("wheel")))

    def _reading(self, device: _GivenDevice, given: Mapping[str, Any]) -> Any:
        slot = device.slot
        temperatures_c = given.get("temperatures_c") or {}
        match slot.role:
            case "gyro" if given.get(slot.name) is not None:
                return GyroSample(_vector(given[slot.name], slot.name), temperatures_c.get("computer"))
            case "magnetometer" if given.get(slot.name) is not None:
                return _field(given[slot.name], slot.name)
            case "sun" if given.get("sun") is not None:
                levels = _numbers(given["sun"], "sun", len(slot.part_table.diodes))
                return tuple(levels[index] for index in slot.part_table.devices()[slot.name].values())
            case "wheel" if given.get("wheels") is not None:
                return _numbers(given["wheels"], "wheels", len(self._spacecraft.wheels))[slot.index]
            case "gps" if given.get("gps") is not None:
                return _fix(given["gps"])
            case "thermometer":
                return temperatures_c.get(slot.table.place)
            case "power":
                return _power(device, given)
            case _ if given.get(device.key) is not None:
                return _declared_sample(device, given[device.key])
        return None


def _is_given(slot: Slot) -> bool:
    return slot.role in _UNFUSED_ROLES or (slot.kind.fused and not slot.kind.only_part)


def _declared_sample(device: _GivenDevice, given: Any) -> Any:
    try:
        return sample_reader(device.slot.kind, from_fields=True)(given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{device.key}: {error}") from None


def _numbers(values: Any, key: str, count: int) -> list[float | None]:
    """None, or a value that is not finite, stands for one that is missing."""
    try:
        numbers = [math.nan if each is None else float(each) for each in values]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) != count:
        raise InputError(f"{key}: needs {count} numbers, not {values!r:.60}")
    return [each if math.isfinite(each) else None for each in numbers]


def _vector(values: Any, key: str) -> Vec:
    x, y, z = _numbers(values, key, 3)
    if x is None or y is None or z is None:
        raise InputError(f"{key}: needs three finite numbers; leave it out if there is no reading")
    return (x, y, z)


def _field(values: Any, key: str) -> Vec:
    field_S = _vector(values, key)
    if math.hypot(*field_S) > STRONGEST_TESLA:
        raise InputError(f"{key}: is in tesla, so the Earth's field is about 3e-5, not {math.hypot(*field_S):.3g}")
    return field_S


def _fix(given: Sequence[Any]) -> GpsFix:
    try:
        utc, position_E, velocity_E = given
        utc = float(utc)
    except (TypeError, ValueError):
        raise InputError("gps: needs POSIX seconds, an Earth-fixed position and an Earth-fixed velocity") from None
    return GpsFix(utc, _vector(position_E, "gps position"), _vector(velocity_E, "gps velocity"))


def _power(device: _GivenDevice, given: Mapping[str, Any]) -> PowerSample:
    """Left out, the battery is charged and no current flows."""
    power = device.slot.table
    battery_v = float(given.get("battery_v") or 1.05 * power.recovered_battery_v)
    panel_a = ZERO if given.get("panel_a") is None else _vector(given["panel_a"], "panel_a")
    output_on = tuple(device.outputs[: max([7, *power.channels().values()]) + 1])
    return PowerSample(
        battery_v, _NORMAL_BATTERY, float(given.get("system_a") or 0.0), ZERO, panel_a, output_on, (), ()
    )
