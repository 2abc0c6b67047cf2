"""From what the chips said to calibrated, screened readings."""

import math
from copy import deepcopy
from operator import mul
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from haltere.fsw.config.roles.gyro import GYRO, GyroSample
from haltere.fsw.config.roles.magnetometer import MAGNETOMETER
from haltere.fsw.config.roles.power import PowerSample
from haltere.fsw.config.roles.sun import SUN
from haltere.fsw.config.roles.thermometer import THERMOMETER
from haltere.fsw.config.roles.wheel import WHEEL
from haltere.fsw.config.slots import names_of, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.events import Finding
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, apply, dot, scale, sub, unit
from haltere.fsw.records import Samples
from haltere.fsw.sensing.calibration import ALL_AXES, MICROTESLA, FieldCalibration, SpikeScreen, masked
from haltere.fsw.sensing.readings import (
    REFERENCE_C,
    Actuators,
    AxisReading,
    Housekeeping,
    Readings,
    SunReading,
    Triads,
    WheelReading,
)
from haltere.fsw.sensing.screening import FieldSwing, LightStillness, Sensor, Stillness

_SILENT_S = 60.0
_GYRO_BANDWIDTH_HZ = 5.0
_BELIEVABLE_C = 150.0
_CONVERTER_EFFICIENCY = 0.9
_CALIBRATED_HERE = (GYRO, MAGNETOMETER, SUN)


class SensingMemory(Struct):
    """All that is carried from cycle to cycle."""

    spikes: list[SpikeScreen]
    stillness: dict[str, Stillness]
    light: LightStillness
    swing: FieldSwing
    wheels: tuple[WheelReading, ...]
    gyros_c: list[float | None]
    unread: list[int]  # cycles since each magnetometer gave a sample
    t: float | None = None
    currents: tuple[Vec, float, float] = (ZERO, 0.0, 0.0)  # as last measured: panels, system and battery


class Sensing:
    def __init__(self, spacecraft: Spacecraft) -> None:
        excluded = spacecraft.estimator.excluded
        diodes = spacecraft.sun.diodes if spacecraft.sun else ()
        per_root_hz = math.radians(math.sqrt(_GYRO_BANDWIDTH_HZ))
        self._gyros = [
            Sensor("gyro", index, each.mounting, each.noise_deg_s_rthz * per_root_hz, excluded)
            for index, each in enumerate(spacecraft.gyros)
        ]
        self._magnetometers = [
            Sensor("magnetometer", index, each.mounting, each.noise_ut * MICROTESLA, excluded)
            for index, each in enumerate(spacecraft.magnetometers)
        ]
        self.memory = SensingMemory(
            [SpikeScreen() for _ in spacecraft.magnetometers],
            {sensor.name: Stillness() for sensor in self._gyros + self._magnetometers},
            LightStillness([0] * len(diodes)),
            FieldSwing(),
            (WheelReading(),) * len(spacecraft.wheels),
            [None] * len(spacecraft.gyros),
            [0] * len(spacecraft.magnetometers),
        )
        self._spacecraft = spacecraft
        self._gyro_biases_S = [scale(gyro.bias_deg_s, math.radians(1.0)) for gyro in spacecraft.gyros]
        self._calibrations = [FieldCalibration(magnetometer) for magnetometer in spacecraft.magnetometers]
        inputs = spacecraft.sun.inputs() if spacecraft.sun else []
        self._no_sun = (None,) * len(diodes)
        names = {index: f"photodiode {diode.name}" for index, diode in enumerate(diodes)}
        self._diode_names = {index: name for index, name in names.items() if name not in excluded}
        self._admitted_diodes = [
            (index, *inputs[index], diodes[index].dark_v, diodes[index].full_sun_v) for index in self._diode_names
        ]
        self._diode_noise = spacecraft.sun.noise if spacecraft.sun else 0.0
        self._wheel_names = names_of(spacecraft, WHEEL)
        self._thermometers = names_of(spacecraft, THERMOMETER)
        self._others = [
            slot.name
            for slot in slots(spacecraft)
            if slot.kind.fused and slot.kind not in _CALIBRATED_HERE and slot.name not in excluded
        ]
        self._coils_off = (0.0,) * len(spacecraft.coils)
        self._coils_admitted = [f"coil {coil.name}" not in excluded for coil in spacecraft.coils]
        self._noted_power: PowerSample | None = None
        self._full_dipoles_B = [scale(unit(coil.axis), coil.max_dipole_a_m2) for coil in spacecraft.coils]

    @property
    def findings(self) -> list[Finding]:
        memory = self.memory
        loop = self._spacecraft.loop
        found = memory.light.findings(self._diode_names, self._diode_noise)
        for sensor in self._gyros + self._magnetometers:
            found += sensor.findings(memory.stillness[sensor.name])
        for sensor, unread in zip(self._magnetometers, memory.unread, strict=True):
            if unread > (_SILENT_S + loop.sense_s + loop.actuate_s) * loop.rate_hz:
                text = f"{sensor.name} gives no reading: it is dead, or beyond its range"
                found.append(Finding(sensor.name, "silent", "convicted", text))
        return found

    def take_over(self, other: "Sensing") -> None:
        """Carries on from what another knows of the raw samples. Its calibration may differ."""
        self.memory = replace(deepcopy(other.memory), spikes=self.memory.spikes)

    def read(self, samples: Samples) -> Readings:
        memory = self.memory
        interval_s = samples.t - memory.t if memory.t is not None and samples.t > memory.t else 1.0
        memory.t = samples.t
        by_device = samples.by_device
        if (power := samples.power) and power is not self._noted_power:
            self._note_currents(power)
        if memory.wheels:
            memory.wheels = self._wheels(by_device, interval_s)
        panel_a, system_a, charge_a = memory.currents
        triads: Triads = {}
        board_c = self._board_c(by_device)
        field_B, field_is_whole = self._add_fields(triads, by_device, board_c, panel_a)
        if field_B:
            memory.swing.observe(samples.t, field_B)
        rate_B, gyro_lies = self._add_gyros(triads, by_device, board_c)
        levels = samples.coil_levels
        if len(levels) != len(self._coils_off):
            levels = (levels + self._coils_off)[: len(self._coils_off)]
        if False in self._coils_admitted:  # one that gives no torque is still tried now and then
            levels = tuple(map(mul, levels, self._coils_admitted))
        dipole_B = ZERO if levels == self._coils_off else self._coil_dipole_B(levels)
        return Readings(
            samples.t,
            rate_B,
            field_B,
            field_is_whole,
            interval_s,
            triads,
            SunReading(self._sun_levels(by_device)),
            {name: by_device[name] for name in self._others if name in by_device} if self._others else {},
            Actuators(levels, dipole_B, memory.wheels),
            Housekeeping(panel_a, system_a, charge_a, tuple(map(by_device.get, self._thermometers))),
            gyro_lies,
        )

    def _note_currents(self, power: PowerSample) -> None:
        self._noted_power = power
        solar_a = _CONVERTER_EFFICIENCY * dot(power.panel_v, power.panel_a) / max(power.battery_v, 1.0)
        if math.isfinite(solar_a + power.system_a):
            self.memory.currents = (power.panel_a, power.system_a, solar_a - power.system_a)

    def _wheels(self, by_device: dict[str, Any], interval_s: float) -> tuple[WheelReading, ...]:
        wheels: list[WheelReading] = []
        for name, config, before in zip(self._wheel_names, self._spacecraft.wheels, self.memory.wheels, strict=True):
            speed = by_device.get(name)
            if speed is None or not math.isfinite(speed):
                wheels.append(WheelReading(before.momentum))
            else:
                momentum = speed * config.rotor_inertia_kg_m2
                torque = (momentum - before.momentum) / interval_s if before.heard else 0.0
                wheels.append(WheelReading(momentum, torque, heard=True))
        return tuple(wheels)

    def _coil_dipole_B(self, levels: tuple[float, ...]) -> Vec:
        dipole_B = ZERO
        for index, level in enumerate(levels):
            if level:
                dipole_B = add_scaled(dipole_B, self._full_dipoles_B[index], level)
        return dipole_B

    def _sun_levels(self, by_device: dict[str, Any]) -> tuple[float | None, ...]:
        levels: list[float | None] = [*self._no_sun]
        for index, chip, place, dark_v, full_sun_v in self._admitted_diodes:
            volts = by_device[chip][place] if chip in by_device else None
            if volts is not None and math.isfinite(volts):
                levels[index] = (volts - dark_v) / full_sun_v
        read = tuple(levels)
        self.memory.light.observe(read)
        return self._no_sun if self.memory.light.frozen(self._diode_noise) else read

    def _board_c(self, by_device: dict[str, Any]) -> float | None:
        """That of the first gyro that has told its own."""
        gyros_c = self.memory.gyros_c
        board_c = None
        for sensor in self._gyros:
            sample: GyroSample | None = by_device.get(sensor.name)
            if sample and sample.temperature_c is not None and abs(sample.temperature_c) < _BELIEVABLE_C:
                gyros_c[sensor.index] = sample.temperature_c
            if board_c is None:
                board_c = gyros_c[sensor.index]
        return board_c

    def _add_gyros(self, triads: Triads, by_device: dict[str, Any], board_c: float | None) -> tuple[Vec | None, bool]:
        """Gives the rate from the first gyro that is believed on every axis, and `Readings.gyro_lies`."""
        memory = self.memory
        rate_B = None
        lies = False
        for sensor in self._gyros:
            triads[sensor.name] = None
            sample: GyroSample | None = by_device.get(sensor.name)
            if not (sample and math.isfinite(sum(sample.rate_S))):
                continue
            stillness = memory.stillness[sensor.name]
            stillness.observe(sample.rate_S, sensor.noise)
            if memory.swing.is_slow:
                stillness.pin_down()
            usable = sensor.usable(stillness)
            lies |= usable != ALL_AXES and memory.swing.is_slow
            if True in usable:
                rate_S = sub(sample.rate_S, self._gyro_biases_S[sensor.index])
                celsius = memory.gyros_c[sensor.index]
                triads[sensor.name] = AxisReading(rate_S, usable, _warmth(board_c if celsius is None else celsius))
                if rate_B is None and usable == ALL_AXES:
                    rate_B = apply(sensor.mounting, rate_S)
        return rate_B, lies

    def _add_fields(
        self, triads: Triads, by_device: dict[str, Any], board_c: float | None, panel_a: Vec
    ) -> tuple[Vec | None, bool]:
        """Gives the field from the magnetometer with most axes, and whether that has all three."""
        memory = self.memory
        field_B = None
        most_axes = 0
        for sensor in self._magnetometers:
            index = sensor.index
            triads[sensor.name] = None
            raw_S: Vec | None = by_device.get(sensor.name)
            if not (raw_S and math.isfinite(sum(raw_S))):
                memory.unread[index] += 1
                continue
            memory.unread[index] = 0
            field_S = self._calibrations[index].correct(raw_S, board_c, panel_a)
            if not memory.spikes[index].passes(field_S, sensor.noise):
                continue
            stillness = memory.stillness[sensor.name]
            stillness.observe(raw_S, sensor.noise)
            usable = sensor.usable(stillness)
            if usable != ALL_AXES:
                field_S = self._calibrations[index].correct(raw_S, board_c, panel_a, usable)
            if True in usable:
                triads[sensor.name] = AxisReading(field_S, usable, _warmth(board_c), memory.spikes[index].stepped)
            if sum(usable) > most_axes:
                most_axes = sum(usable)
                field_B = apply(sensor.mounting, masked(field_S, usable))
        return field_B, most_axes in (0, 3)


def _warmth(celsius: float | None) -> float:
    return 0.0 if celsius is None else celsius - REFERENCE_C
