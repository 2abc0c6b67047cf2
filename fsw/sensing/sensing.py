"""From what the chips said to calibrated, screened readings."""

import math
from collections.abc import Collection
from typing import Any

from msgspec import Struct

from haltere.fsw.config.roles.gyro import GYRO, GyroSample
from haltere.fsw.config.roles.magnetometer import MAGNETOMETER
from haltere.fsw.config.roles.power import PowerSample
from haltere.fsw.config.roles.sun import SUN
from haltere.fsw.config.roles.thermometer import THERMOMETER
from haltere.fsw.config.roles.wheel import WHEEL
from haltere.fsw.config.slots import names_of, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, apply, dot, scale, sub, unit
from haltere.fsw.records import Samples
from haltere.fsw.sensing.calibration import FieldCalibration, SpikeScreen, masked
from haltere.fsw.sensing.readings import (
    REFERENCE_C,
    Actuators,
    AxisReading,
    Doubts,
    Housekeeping,
    Readings,
    SunReading,
    Triads,
    WheelReading,
)
from haltere.fsw.sensing.screening import Findings, Screening

_SILENT_S = 60.0
_BELIEVABLE_C = 150.0
_CONVERTER_EFFICIENCY = 0.9
_CALIBRATED_HERE = (GYRO, MAGNETOMETER, SUN)


class SensingMemory(Struct):
    """All that is carried from cycle to cycle."""

    spikes: list[SpikeScreen]
    findings: Findings
    wheels: tuple[WheelReading, ...]
    gyros_c: list[float | None]
    unread: list[int]  # cycles since each magnetometer gave a sample
    t: float | None = None
    currents: tuple[Vec, float, float] = (ZERO, 0.0, 0.0)  # as last measured: panels, system and battery


class Sensing:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self.screening = Screening(spacecraft)
        self.memory = SensingMemory(
            [SpikeScreen() for _ in spacecraft.magnetometers],
            self.screening.findings,
            (WheelReading(),) * len(spacecraft.wheels),
            [None] * len(spacecraft.gyros),
            [0] * len(spacecraft.magnetometers),
        )
        self._spacecraft = spacecraft
        self._gyro_biases_S = [scale(gyro.bias_deg_s, math.radians(1.0)) for gyro in spacecraft.gyros]
        self._calibrations = [FieldCalibration(magnetometer) for magnetometer in spacecraft.magnetometers]
        diodes = spacecraft.sun.diodes if spacecraft.sun else ()
        inputs = spacecraft.sun.inputs() if spacecraft.sun else []
        self._no_sun = (None,) * len(diodes)
        self._admitted_diodes = [
            (index, *inputs[index], diode.dark_v, diode.full_sun_v)
            for index, diode in enumerate(diodes)
            if f"photodiode {diode.name}" not in spacecraft.estimator.excluded
        ]
        self._wheel_names = names_of(spacecraft, WHEEL)
        self._thermometers = names_of(spacecraft, THERMOMETER)
        self._others = [
            slot.name for slot in slots(spacecraft) if slot.kind.fused and slot.kind not in _CALIBRATED_HERE
        ]
        self._coils_off = (0.0,) * len(spacecraft.coils)
        self._noted_power: PowerSample | None = None
        self._full_dipoles_B = [scale(unit(coil.axis), coil.max_dipole_a_m2) for coil in spacecraft.coils]

    @property
    def suspects(self) -> list[str]:
        loop = self._spacecraft.loop
        most = (_SILENT_S + loop.sense_s + loop.actuate_s) * loop.rate_hz
        silent = [
            f"{sensor.name} gives no reading: it is dead, or beyond its range"
            for sensor in self.screening.magnetometers
            if self.memory.unread[sensor.index] > most
        ]
        return self.screening.suspects + silent

    def restore(self, memory: SensingMemory) -> None:
        self.memory = memory
        self.screening.restore(memory.findings)
        self._noted_power = None

    def read(self, samples: Samples, outvoted: Collection[str] = ()) -> Readings:
        """A sensor that is `outvoted` is still read, but is not the one to detumble by."""
        memory = self.memory
        interval_s = samples.t - memory.t if memory.t is not None and samples.t > memory.t else 1.0
        memory.t = samples.t
        by_device = samples.by_device
        if (power := samples.power) and power is not self._noted_power:
            self._note_currents(power)
        if memory.wheels:
            memory.wheels = self._wheels(by_device, interval_s)
        panel_a, system_a, charge_a = memory.currents
        board_c = self._take_gyros(by_device)
        self._take_fields(by_device, board_c, panel_a)
        self.screening.observe(samples.t)
        triads: Triads = {}
        rate_B = self._add_gyros(triads, board_c, outvoted)
        field_B, field_is_whole = self._add_fields(triads, by_device, board_c, panel_a, outvoted)
        levels = samples.coil_levels
        if len(levels) != len(self._coils_off):
            levels = (levels + self._coils_off)[: len(self._coils_off)]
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
            Doubts(self.screening.gyro_lies, self.screening.miswirings),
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
        return tuple(levels)

    def _take_gyros(self, by_device: dict[str, Any]) -> float | None:
        """Gives the board's temperature: that of the first gyro that has told its own."""
        gyros_c = self.memory.gyros_c
        board_c = None
        for sensor in self.screening.gyros:
            index = sensor.index
            sample: GyroSample | None = by_device.get(sensor.name)
            sensor.vector_S = None
            if sample and math.isfinite(sum(sample.rate_S)):
                sensor.stillness.observe(sample.rate_S, sensor.noise)
                sensor.vector_S = sub(sample.rate_S, self._gyro_biases_S[index])
                if sample.temperature_c is not None and abs(sample.temperature_c) < _BELIEVABLE_C:
                    gyros_c[index] = sample.temperature_c
            if board_c is None:
                board_c = gyros_c[index]
        return board_c

    def _take_fields(self, by_device: dict[str, Any], board_c: float | None, panel_a: Vec) -> None:
        memory = self.memory
        for sensor in self.screening.magnetometers:
            index = sensor.index
            sensor.vector_S = None
            raw_S: Vec | None = by_device.get(sensor.name)
            if not (raw_S and math.isfinite(sum(raw_S))):
                memory.unread[index] += 1
                continue
            memory.unread[index] = 0
            field_S = self._calibrations[index].correct(raw_S, board_c, panel_a)
            if memory.spikes[index].passes(field_S, sensor.noise):
                sensor.stillness.observe(raw_S, sensor.noise)
                sensor.vector_S = field_S

    def _add_gyros(self, triads: Triads, board_c: float | None, outvoted: Collection[str]) -> Vec | None:
        """Gives the rate from the first gyro that is believed on every axis."""
        rate_B = None
        for sensor in self.screening.gyros:
            if not (sensor.vector_S and sensor.usable_count):
                triads[sensor.name] = None
                continue
            celsius = self.memory.gyros_c[sensor.index]
            triads[sensor.name] = AxisReading(
                sensor.vector_S, sensor.usable, _warmth(board_c if celsius is None else celsius)
            )
            if rate_B is None and sensor.usable_count == 3 and not sensor.contradicted and sensor.name not in outvoted:
                rate_B = apply(sensor.mounting, sensor.vector_S)
        return rate_B

    def _add_fields(
        self, triads: Triads, by_device: dict[str, Any], board_c: float | None, panel_a: Vec, outvoted: Collection[str]
    ) -> tuple[Vec | None, bool]:
        """Gives the field from the magnetometer with most axes, and whether that has all three."""
        field_B = None
        most_axes = 0
        for sensor in self.screening.magnetometers:
            index = sensor.index
            field_S = sensor.vector_S
            if not (field_S and sensor.usable_count):
                triads[sensor.name] = None
                continue
            if sensor.usable_count < 3:
                field_S = self._calibrations[index].correct(by_device[sensor.name], board_c, panel_a, sensor.usable)
            triads[sensor.name] = AxisReading(
                field_S, sensor.usable, _warmth(board_c), self.memory.spikes[index].stepped
            )
            if sensor.usable_count > most_axes and sensor.name not in outvoted:
                most_axes = sensor.usable_count
                field_B = apply(sensor.mounting, field_S if most_axes == 3 else masked(field_S, sensor.usable))
        return field_B, most_axes in (0, 3)


def _warmth(celsius: float | None) -> float:
    return 0.0 if celsius is None else celsius - REFERENCE_C
