"""Reads every sensor of the board, each under its supervisor."""

from functools import partial

from haltere.fsw.config.devices import numbered
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.vectors import Vec
from haltere.fsw.ports import Board, Device
from haltere.fsw.records import GpsFix, GyroSample, Samples
from haltere.fsw.sensing.optical_sampler import OpticalSampler
from haltere.fsw.sensing.power_sampler import PowerSampler
from haltere.fsw.sensing.supervisor import Supervisor

_THERMOMETER_PERIOD_S = 30.0
# An orbit is smooth: once it is known, a fix every few seconds is as good as one a second, and costs far less.
_FIXES_TO_SETTLE = 60
_SETTLED_FIX_PERIOD_S = 7.5


class Sampler:
    def __init__(self, spacecraft: Spacecraft, board: Board, events: EventLog) -> None:
        self._board = board
        self._events = events
        self.supervisors: dict[str, Supervisor] = {}
        self._gyros = [
            (gyro.read, self._supervise(numbered("gyro", index), gyro)) for index, gyro in enumerate(board.gyros)
        ]
        self._magnetometers = [
            (magnetometer.read, self._supervise(numbered("magnetometer", index), magnetometer))
            for index, magnetometer in enumerate(board.magnetometers)
        ]
        self._diode_count = len(spacecraft.sun.diodes) if spacecraft.sun else 0
        inputs = spacecraft.sun.devices() if spacecraft.sun else {}
        self._converters = [
            (
                partial(converter.read, tuple(inputs[name])),
                self._supervise(name, converter),
                tuple(inputs[name].values()),
            )
            for name, converter in board.converters.items()
        ]
        self._power = PowerSampler(board, events)
        self.supervisors |= self._power.supervisors
        if board.gps:
            self._supervise("gps", board.gps)
        self._thermometers = [
            (place, thermometer.read, self._supervise(f"thermometer {place}", thermometer))
            for place, thermometer in board.thermometers.items()
        ]
        self.optical = OpticalSampler(spacecraft, board.optical, events)
        self.supervisors |= self.optical.supervisors
        self.gyro_saturated = False  # one gyro is beyond its range, and no other gave a whole rate
        self.temperatures_c: dict[str, float | None] = {}  # by place
        self._temperatures_c: tuple[float | None, ...] = (None,) * len(board.thermometers)
        self._thermometers_t = -1e9
        self._thermometer_turn = 0
        self._fixes = 0
        self._next_fix_t = -1e9

    def sample(self, t: float, coil_levels: tuple[float, ...], field_is_clean: bool) -> Samples:
        gyros = self._read_gyros(t)
        fields_S = self._read_fields(t, field_is_clean)
        samples = Samples(
            t=t,
            gyro=gyros[0] if gyros else None,
            field_S=fields_S[0] if fields_S else None,
            sun_v=self._read_sun(t),
            power=self._power.sample(t, field_is_clean),
            fix=self._read_fix(t) if t >= self._next_fix_t else None,
            coil_levels=coil_levels,
            optical=self.optical.sample(t) if self._board.optical else (),
            other_gyros=gyros[1:],
            other_fields_S=fields_S[1:],
            temperatures_c=self._temperatures_c,
        )
        if t >= self._thermometers_t and self._thermometers:
            self._read_one_thermometer(t)
        return samples

    def _supervise(self, name: str, device: Device) -> Supervisor:
        self.supervisors[name] = Supervisor(name, device, self._events)
        return self.supervisors[name]

    def _read_gyros(self, t: float) -> tuple[GyroSample | None, ...]:
        gyros: tuple[GyroSample | None, ...] = ()
        saturated = False
        whole = False
        for read, supervisor in self._gyros:
            sample = supervisor.poll(t, read)
            gyros += (sample,)
            if supervisor.saturated:
                saturated = True
            elif sample:
                whole = True
        self.gyro_saturated = saturated and not whole
        return gyros

    def _read_fields(self, t: float, wanted: bool) -> tuple[Vec | None, ...]:
        fields_S: tuple[Vec | None, ...] = ()
        for read, supervisor in self._magnetometers:
            if wanted:
                fields_S += (supervisor.poll(t, read),)
            else:
                supervisor.is_ready(t)
                fields_S += (None,)
        return fields_S

    def _read_sun(self, t: float) -> tuple[float | None, ...]:
        volts: list[float | None] = [None] * self._diode_count
        for read, supervisor, diodes in self._converters:
            values = supervisor.poll(t, read) or ()
            for diode, value in zip(diodes, values, strict=False):
                volts[diode] = value
        return tuple(volts)

    def _read_fix(self, t: float) -> GpsFix | None:
        gps = self._board.gps
        if gps is None:
            return None
        supervisor = self.supervisors["gps"]
        if not supervisor.is_ready(t):
            self._fixes = 0
            return None
        if fix := supervisor.poll(t, gps.read):
            self._fixes += 1
            if self._fixes >= _FIXES_TO_SETTLE:
                self._next_fix_t = t + min(_SETTLED_FIX_PERIOD_S, getattr(gps, "may_wait_s", 0.0))
        return fix

    def _read_one_thermometer(self, t: float) -> None:
        self._thermometer_turn = (self._thermometer_turn + 1) % len(self._thermometers)
        place, read, supervisor = self._thermometers[self._thermometer_turn]
        self.temperatures_c[place] = supervisor.poll(t, read)
        self._temperatures_c = tuple(map(self.temperatures_c.get, self._board.thermometers))
        self._thermometers_t = t + _THERMOMETER_PERIOD_S / len(self._thermometers) - 0.5
