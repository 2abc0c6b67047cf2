"""From what the chips said to calibrated, screened readings."""

import math
from collections.abc import Collection

from msgspec import Struct

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, apply, dot, scale, sub, unit
from haltere.fsw.optical_samples import OpticalSample
from haltere.fsw.records import GyroSample, PowerSample, Samples
from haltere.fsw.sensing.calibration import ALL_AXES, FieldCalibration, SpikeScreen, Usable, masked
from haltere.fsw.sensing.cross_check import Fault
from haltere.fsw.sensing.screening import Findings, Screening

REFERENCE_C = 20.0
_SILENT_S = 60.0
_BELIEVABLE_C = 150.0
_CONVERTER_EFFICIENCY = 0.9


class AxisReading(Struct, frozen=True):
    """One gyro's or magnetometer's, calibrated, in its own axes."""

    vector_S: Vec
    usable: Usable = ALL_AXES
    warmth: float = 0.0  # kelvin over the reference temperature
    stepped: bool = False  # it has jumped, and stayed there
    samples: int = 1  # averaged into it
    age_s: float = 0.0  # their mean age


AxisReadings = tuple[AxisReading | None, ...]


class WheelReading(Struct, frozen=True):
    momentum: float = 0.0  # as last heard
    torque: float = 0.0  # the momentum's rate of change since the previous cycle
    heard: bool = False


class Readings(Struct, frozen=True):
    t: float
    rate_B: Vec | None = None  # from the first gyro that is believed on every axis
    field_B: Vec | None = None  # from the best magnetometer; an axis that is not believed counts as zero
    sun_levels: tuple[float | None, ...] = ()  # each photodiode's light, as a share of full sun
    panel_a: Vec = ZERO
    coil_dipole_B: Vec = ZERO  # commanded since the previous cycle
    optical: tuple[OpticalSample | None, ...] = ()
    field_is_whole: bool = True  # `field_B` has all three axes, and no disturbance has been found in it
    gyro_lies: bool = False  # a gyro axis is not believed, and the field shows that the body turns slowly
    gyros: AxisReadings = ()
    fields: AxisReadings = ()
    coil_levels: tuple[float, ...] = ()
    wheels: tuple[WheelReading, ...] = ()
    interval_s: float = 1.0  # since the previous cycle
    system_a: float = 0.0
    charge_a: float = 0.0  # into the battery
    temperatures_c: tuple[float | None, ...] = ()
    sun_samples: int = 1  # averaged into `sun_levels`
    sun_age_s: float = 0.0  # their mean age
    miswirings: tuple[Fault, ...] = ()  # a sensor has one of these: an axis reversed, or two swapped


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
        self._no_sun = (None,) * len(diodes)
        self._admitted_diodes = [
            (index, diode.dark_v, diode.full_sun_v)
            for index, diode in enumerate(diodes)
            if f"photodiode {diode.name}" not in spacecraft.estimator.excluded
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
        if samples.power is not self._noted_power and samples.power:
            self._note_currents(samples.power)
        if memory.wheels:
            memory.wheels = self._wheels(samples, interval_s)
        panel_a, system_a, charge_a = memory.currents
        board_c = self._take_gyros(samples.gyros)
        raw_fields_S = samples.fields_S
        self._take_fields(raw_fields_S, board_c, panel_a)
        self.screening.observe(samples.t)
        gyros, rate_B = self._gyro_readings(board_c, outvoted)
        fields, field_B, field_is_whole = self._field_readings(raw_fields_S, board_c, panel_a, outvoted)
        levels = samples.coil_levels
        if len(levels) != len(self._coils_off):
            levels = (levels + self._coils_off)[: len(self._coils_off)]
        return Readings(
            t=samples.t,
            rate_B=rate_B,
            field_B=field_B,
            sun_levels=self._sun_levels(samples.sun_v),
            panel_a=panel_a,
            coil_dipole_B=ZERO if levels == self._coils_off else self._coil_dipole_B(levels),
            optical=samples.optical,
            field_is_whole=field_is_whole,
            gyro_lies=self.screening.gyro_lies,
            gyros=gyros,
            fields=fields,
            coil_levels=levels,
            wheels=memory.wheels,
            interval_s=interval_s,
            system_a=system_a,
            charge_a=charge_a,
            temperatures_c=samples.temperatures_c,
            miswirings=self.screening.miswirings,
        )

    def _note_currents(self, power: PowerSample) -> None:
        self._noted_power = power
        solar_a = _CONVERTER_EFFICIENCY * dot(power.panel_v, power.panel_a) / max(power.battery_v, 1.0)
        if math.isfinite(solar_a + power.system_a):
            self.memory.currents = (power.panel_a, power.system_a, solar_a - power.system_a)

    def _wheels(self, samples: Samples, interval_s: float) -> tuple[WheelReading, ...]:
        wheels: list[WheelReading] = []
        for index, (config, before) in enumerate(zip(self._spacecraft.wheels, self.memory.wheels, strict=True)):
            speed = samples.wheel_speeds[index] if index < len(samples.wheel_speeds) else None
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

    def _sun_levels(self, sun_v: tuple[float | None, ...]) -> tuple[float | None, ...]:
        levels: list[float | None] = [*self._no_sun]
        if len(sun_v) < len(levels):
            sun_v += self._no_sun
        for index, dark_v, full_sun_v in self._admitted_diodes:
            volts = sun_v[index]
            if volts is not None and math.isfinite(volts):
                levels[index] = (volts - dark_v) / full_sun_v
        return tuple(levels)

    def _take_gyros(self, samples: tuple[GyroSample | None, ...]) -> float | None:
        """Gives the board's temperature: that of the first gyro that has told its own."""
        gyros_c = self.memory.gyros_c
        board_c = None
        for sensor in self.screening.gyros:
            index = sensor.index
            sample = samples[index] if index < len(samples) else None
            sensor.vector_S = None
            if sample and math.isfinite(sum(sample.rate_S)):
                sensor.stillness.observe(sample.rate_S, sensor.noise)
                sensor.vector_S = sub(sample.rate_S, self._gyro_biases_S[index])
                if sample.temperature_c is not None and abs(sample.temperature_c) < _BELIEVABLE_C:
                    gyros_c[index] = sample.temperature_c
            if board_c is None:
                board_c = gyros_c[index]
        return board_c

    def _take_fields(self, raw_fields_S: tuple[Vec | None, ...], board_c: float | None, panel_a: Vec) -> None:
        memory = self.memory
        for sensor in self.screening.magnetometers:
            index = sensor.index
            sensor.vector_S = None
            if index >= len(raw_fields_S):
                continue
            raw_S = raw_fields_S[index]
            if not (raw_S and math.isfinite(sum(raw_S))):
                memory.unread[index] += 1
                continue
            memory.unread[index] = 0
            field_S = self._calibrations[index].correct(raw_S, board_c, panel_a)
            if memory.spikes[index].passes(field_S, sensor.noise):
                sensor.stillness.observe(raw_S, sensor.noise)
                sensor.vector_S = field_S

    def _gyro_readings(self, board_c: float | None, outvoted: Collection[str]) -> tuple[AxisReadings, Vec | None]:
        """And the rate from the first gyro that is believed on every axis."""
        readings: AxisReadings = ()
        rate_B = None
        for sensor in self.screening.gyros:
            if not (sensor.vector_S and sensor.usable_count):
                readings += (None,)
                continue
            celsius = self.memory.gyros_c[sensor.index]
            readings += (AxisReading(sensor.vector_S, sensor.usable, _warmth(board_c if celsius is None else celsius)),)
            if rate_B is None and sensor.usable_count == 3 and not sensor.contradicted and sensor.name not in outvoted:
                rate_B = apply(sensor.mounting, sensor.vector_S)
        return readings, rate_B

    def _field_readings(
        self, raw_fields_S: tuple[Vec | None, ...], board_c: float | None, panel_a: Vec, outvoted: Collection[str]
    ) -> tuple[AxisReadings, Vec | None, bool]:
        """And the field from the magnetometer with most axes, and whether that has all three."""
        readings: AxisReadings = ()
        field_B = None
        most_axes = 0
        for sensor in self.screening.magnetometers:
            index = sensor.index
            field_S = sensor.vector_S
            if not (field_S and sensor.usable_count):
                readings += (None,)
                continue
            if sensor.usable_count < 3 and (raw_S := raw_fields_S[index]):
                field_S = self._calibrations[index].correct(raw_S, board_c, panel_a, sensor.usable)
            readings += (AxisReading(field_S, sensor.usable, _warmth(board_c), self.memory.spikes[index].stepped),)
            if sensor.usable_count > most_axes and sensor.name not in outvoted:
                most_axes = sensor.usable_count
                field_B = apply(sensor.mounting, field_S if most_axes == 3 else masked(field_S, sensor.usable))
        return readings, field_B, most_axes in (0, 3)


def _warmth(celsius: float | None) -> float:
    return 0.0 if celsius is None else celsius - REFERENCE_C
