"""A cycle's samples as the flight log holds them."""

from typing import Any

import msgspec
from msgspec import UNSET, Struct, UnsetType

from haltere.fsw.config.roles.gps import GPS, GpsFix
from haltere.fsw.config.roles.gyro import GYRO, GyroSample
from haltere.fsw.config.roles.magnetometer import MAGNETOMETER
from haltere.fsw.config.roles.optical import OPTICAL, OpticalSample
from haltere.fsw.config.roles.power import POWER, PowerSample
from haltere.fsw.config.roles.sun import SUN
from haltere.fsw.config.roles.thermometer import THERMOMETER
from haltere.fsw.config.roles.wheel import WHEEL
from haltere.fsw.config.slots import names_of, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Vec
from haltere.fsw.records import Samples

_WITH_FIELDS = (GYRO, MAGNETOMETER, SUN, POWER, GPS, OPTICAL, WHEEL, THERMOMETER)


class LoggedSamples(Struct, frozen=True):
    """Every release reads these fields, whose tuples are in the file's order. A new role needs none: see `others`."""

    t: float
    gyro: GyroSample | None = None
    field_S: Vec | None = None
    sun_v: tuple[float | None, ...] = ()  # by photodiode
    power: PowerSample | None = None
    fix: GpsFix | None = None
    coil_levels: tuple[float, ...] = ()
    optical: tuple[OpticalSample | None, ...] = ()  # empty in the cycles in which they are not read
    wheel_speeds: tuple[float | None, ...] = ()
    other_gyros: tuple[GyroSample | None, ...] = ()  # from the second on
    other_fields_S: tuple[Vec | None, ...] = ()
    temperatures_c: tuple[float | None, ...] = ()
    others: dict[str, Any] | UnsetType = UNSET  # the samples of every other role, by device

    @property
    def gyros(self) -> tuple[GyroSample | None, ...]:
        return (self.gyro, *self.other_gyros)

    @property
    def fields_S(self) -> tuple[Vec | None, ...]:
        return (self.field_S, *self.other_fields_S)


class SampleLayout:
    """Turns one spacecraft's samples into their logged form, and back."""

    def __init__(self, spacecraft: Spacecraft) -> None:
        self._gyros = names_of(spacecraft, GYRO)
        self._magnetometers = names_of(spacecraft, MAGNETOMETER)
        self._optical = names_of(spacecraft, OPTICAL)
        self._wheels = names_of(spacecraft, WHEEL)
        self._thermometers = names_of(spacecraft, THERMOMETER)
        self._diodes = spacecraft.sun.inputs() if spacecraft.sun else []
        self._converters = spacecraft.sun.devices() if spacecraft.sun else {}
        self._other_types = {slot.name: slot.kind.sample for slot in slots(spacecraft) if slot.kind not in _WITH_FIELDS}

    def logged(self, samples: Samples) -> LoggedSamples:
        by_device = samples.by_device
        get = by_device.get
        return LoggedSamples(
            samples.t,
            gyro=get(GYRO.name),
            field_S=get(MAGNETOMETER.name),
            sun_v=tuple([by_device[chip][place] if chip in by_device else None for chip, place in self._diodes]),
            power=samples.power,
            fix=samples.fix,
            coil_levels=samples.coil_levels,
            optical=tuple([by_device[name] for name in self._optical if name in by_device]),
            wheel_speeds=tuple(map(get, self._wheels)),
            other_gyros=tuple(map(get, self._gyros[1:])),
            other_fields_S=tuple(map(get, self._magnetometers[1:])),
            temperatures_c=tuple(map(get, self._thermometers)),
            others={name: by_device[name] for name in self._other_types if name in by_device} or UNSET,
        )

    def samples(self, logged: LoggedSamples) -> Samples:
        by_device: dict[str, Any] = {POWER.name: logged.power, GPS.name: logged.fix}
        for names, values in (
            (self._gyros, logged.gyros),
            (self._magnetometers, logged.fields_S),
            (self._optical, logged.optical),
            (self._wheels, logged.wheel_speeds),
            (self._thermometers, logged.temperatures_c),
        ):
            by_device.update(zip(names, values, strict=False))
        volts = dict(enumerate(logged.sun_v))
        for chip, diodes in self._converters.items():
            by_device[chip] = tuple(map(volts.get, diodes.values()))
        if logged.others is not UNSET:
            by_device |= self._typed(logged.others)
        return Samples(logged.t, by_device, logged.coil_levels)

    def _typed(self, others: dict[str, Any]) -> dict[str, Any]:
        try:
            return {
                name: msgspec.convert(others[name], kind) for name, kind in self._other_types.items() if name in others
            }
        except msgspec.ValidationError as error:
            raise InputError(f"a logged sample is not of its device's kind: {error}") from None
