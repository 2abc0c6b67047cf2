"""What the doctor reads from a device of each role, and what it makes of that."""

import math
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, TypeVar

import msgspec

from haltere.fsw.config.roles.role import Pace
from haltere.fsw.config.slots import Slot
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import apply, norm, scale, sub
from haltere.fsw.ports import Clock
from haltere.tools.onboard.doctor.check import Check, triple

T = TypeVar("T")

_EARTH_FIELD_UT = (15.0, 70.0)  # from low orbit to the ground


class Reader:
    """A role may have a method here, which judges its readings. Without one, its sample is shown as it is."""

    def __init__(self, spacecraft: Spacecraft, clock: Clock) -> None:
        self._spacecraft = spacecraft
        self._clock = clock

    def check(self, slot: Slot, device: Any) -> Check:
        if method := getattr(self, f"_{slot.role}", None):
            check: Check = method(slot, device)
            return check
        if slot.kind.pace is Pace.ON_DEMAND:
            return Check(slot.name, "pass", "answers, and is off" if slot.role == "coil" else "answers")
        if (sample := self._watch(slot.reader(device))) is None:
            return Check(slot.name, "warn", "answers, but has nothing to measure")
        return Check(slot.name, "pass", f"gives {sample}", {"sample": msgspec.to_builtins(sample)})

    def _watch(self, read: Callable[[], T]) -> T:
        """Reads for long enough that the driver would notice frozen data."""
        for _ in range(30):
            read()
            self._clock.sleep(0.03)
        return read()

    def _gyro(self, slot: Slot, gyro: Any) -> Check:
        sample = self._watch(gyro.read)
        rate = scale(sample.rate_S, math.degrees(1.0))
        detail = f"{triple(rate, 2)} deg/s" + (
            "" if sample.temperature_c is None else f" at {sample.temperature_c:.1f} C"
        )
        return Check(slot.name, "pass", detail, {"rate_deg_s": rate, "temperature_c": sample.temperature_c})

    def _magnetometer(self, slot: Slot, magnetometer: Any) -> Check:
        raw = scale(self._watch(magnetometer.read), 1e6)
        field = apply(slot.table.mounting, apply(slot.table.matrix, sub(raw, slot.table.offset_ut)))
        detail = f"{triple(field, 1)} uT in body axes, {norm(field):.1f} uT in all"
        if _EARTH_FIELD_UT[0] <= norm(field) <= _EARTH_FIELD_UT[1]:
            return Check(slot.name, "pass", detail, {"field_ut": field})
        advice = "unlike the Earth's field; move magnets away, or run `haltere calibrate mag`"
        return Check(slot.name, "warn", f"{detail}: {advice}", {"field_ut": field})

    def _sun(self, slot: Slot, converter: Any) -> Check:
        sun = slot.part_table
        inputs = sun.devices()[slot.name]
        values = converter.read(tuple(inputs))
        volts = {sun.diodes[index].name: value for index, value in zip(inputs.values(), values, strict=True)}
        if slot.table.channel is None:
            detail = "saturated" if values[0] is None else f"{values[0] / slot.table.full_sun_v:.1%} of full sun"
        else:
            detail = ", ".join(
                f"{name} {'saturated' if each is None else f'{each:.3f} V'}" for name, each in volts.items()
            )
        return Check(slot.name, "warn" if None in values else "pass", detail, {"volts": volts})

    def _power(self, slot: Slot, power: Any) -> Check:
        sample = power.read()
        outputs_on = [channel for channel, on in enumerate(sample.output_on) if on]
        detail = f"outputs on: {', '.join(map(str, outputs_on)) or 'none'}"
        if not sample.battery_v:  # it has no meter of its own
            return Check(slot.name, "pass", detail, {"outputs_on": outputs_on})
        detail = f"battery {sample.battery_v:.2f} V, {detail}"
        return self._battery(slot, sample.battery_v, detail, {"battery_v": sample.battery_v, "outputs_on": outputs_on})

    def _monitor(self, slot: Slot, monitor: Any) -> Check:
        volts, amperes = monitor.read()
        detail = f"{volts:.2f} V, {amperes:.3f} A"
        measured: dict[str, object] = {"volts": volts, "amperes": amperes}
        if amperes < -0.01:
            return Check(
                slot.name, "warn", f"{detail}; the current runs backwards, so check the shunt's wires", measured
            )
        if slot.table.measures == "battery":
            return self._battery(slot, volts, detail, measured)
        return Check(slot.name, "pass", detail, measured)

    def _battery(self, slot: Slot, volts: float, detail: str, measured: dict[str, object]) -> Check:
        if self._spacecraft.power and volts < self._spacecraft.power.low_battery_v:
            return Check(slot.name, "warn", f"{detail}; below power.low_battery_v, so charge it", measured)
        return Check(slot.name, "pass", detail, measured)

    def _gps(self, slot: Slot, gps: Any) -> Check:
        for _ in range(12):
            if fix := gps.read():
                detail = f"has a fix, {norm(fix.position_E) / 1e3:.1f} km from the Earth's centre"
                return Check(slot.name, "pass", detail, {"utc": fix.utc, "position_m": fix.position_E})
            self._clock.sleep(0.25)
        return Check(slot.name, "warn", "talks, but has no dated fix yet; it needs open sky")

    def _pps(self, slot: Slot, pps: Any) -> Check:
        if pps.read() is None:
            return Check(slot.name, "warn", "has had no pulse lately; most receivers give none without a fix")
        return Check(slot.name, "pass", "pulses")

    def _rtc(self, slot: Slot, rtc: Any) -> Check:
        rtc.read()
        self._clock.sleep(3.0)  # so that the driver would notice a stopped clock
        if (utc := rtc.read()) is None:
            return Check(slot.name, "warn", "has lost its time; check its battery, and set it with `hwclock --systohc`")
        return Check(slot.name, "pass", f"{datetime.fromtimestamp(utc, UTC):%Y-%m-%d %H:%M:%S} UTC", {"utc": utc})

    def _thermometer(self, slot: Slot, thermometer: Any) -> Check:
        celsius = thermometer.read()
        return Check(slot.name, "pass", f"{celsius:.1f} C", {"temperature_c": celsius})

    def _wheel(self, slot: Slot, wheel: Any) -> Check:
        rpm = wheel.read() * 60.0 / math.tau
        return Check(slot.name, "pass", f"turns at {rpm:.0f} rpm; it was not driven", {"speed_rpm": rpm})

    def _optical(self, slot: Slot, sensor: Any) -> Check:
        sample = self._watch(sensor.read)
        detail = f"{'measures' if sample.flow else 'gives no'} flow; points in view: {len(sample.points)}"
        measured: dict[str, object] = {"flow": sample.flow is not None, "points": len(sample.points)}
        if sample.glare or not (sample.flow or sample.points):
            return Check(slot.name, "warn", f"{detail}; look at its image with `haltere cye8`", measured)
        return Check(slot.name, "pass", detail, measured)
