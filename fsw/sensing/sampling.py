"""Reads every sensor of the board, each under its supervisor and at its role's pace."""

from typing import Any

from haltere.fsw.config.roles.gps import GPS, PPS
from haltere.fsw.config.roles.gyro import GYRO
from haltere.fsw.config.roles.optical import OPTICAL
from haltere.fsw.config.roles.power import MONITOR, POWER
from haltere.fsw.config.roles.role import Pace, Role
from haltere.fsw.config.roles.thermometer import THERMOMETER
from haltere.fsw.config.roles.tracker import TRACKER
from haltere.fsw.config.roles.wheel import WHEEL
from haltere.fsw.config.slots import all_roles, names_of, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.events import EventLog
from haltere.fsw.ports import Board
from haltere.fsw.records import Samples
from haltere.fsw.sensing.paced import (
    GpsSampler,
    OpticalSampler,
    PowerSampler,
    Sensor,
    ThermometerSampler,
    TrackerSampler,
)
from haltere.fsw.sensing.supervisor import Supervisor


class Sampler:
    def __init__(self, spacecraft: Spacecraft, board: Board, events: EventLog) -> None:
        self.supervisors: dict[str, Supervisor] = {}
        self.gyro_saturated = False  # one gyro is beyond its range, and no other gave a whole rate
        fitted = [slot for slot in slots(spacecraft) if slot.name in board.devices]

        def supervised(*roles: Role) -> list[Sensor]:
            sensors = [Sensor(slot, board.devices[slot.name], events) for slot in fitted if slot.kind in roles]
            self.supervisors |= {sensor.name: sensor.supervisor for sensor in sensors}
            return sensors

        plain = supervised(*(role for role in all_roles() if role.pace in (Pace.EACH_CYCLE, Pace.COILS_OFF)))
        self._plain = [(sensor, sensor.slot.kind.pace is Pace.COILS_OFF) for sensor in plain]
        self._gyros = [sensor.supervisor for sensor in plain if sensor.slot.kind is GYRO]
        self._wheels = names_of(spacecraft, WHEEL)
        power = PowerSampler(supervised(POWER), supervised(MONITOR))
        gps = GpsSampler(supervised(GPS), supervised(PPS), board.clock)
        self.thermometers = ThermometerSampler(supervised(THERMOMETER))
        self.optical = OpticalSampler(supervised(OPTICAL), spacecraft)
        trackers = TrackerSampler(supervised(TRACKER), board.clock)
        self._paced = [each.sample for each in (trackers, power, gps, self.optical, self.thermometers) if each.sensors]

    def sample(
        self, t: float, coil_levels: tuple[float, ...], coils_off: bool, wheel_speeds: tuple[float | None, ...] = ()
    ) -> Samples:
        """The wheels have been read already, by the code that drives them."""
        by_device: dict[str, Any] = dict(zip(self._wheels, wheel_speeds, strict=False)) if wheel_speeds else {}
        for sensor, needs_coils_off in self._plain:
            if needs_coils_off and not coils_off:
                sensor.supervisor.is_ready(t)
            elif (sample := sensor.supervisor.poll(t, sensor.read)) is not None:
                by_device[sensor.name] = sample
        for take_samples in self._paced:
            take_samples(t, coils_off, by_device)
        self.gyro_saturated = self._gyro_saturated(by_device)
        return Samples(t, by_device, coil_levels)

    def _gyro_saturated(self, by_device: dict[str, Any]) -> bool:
        saturated = False
        for gyro in self._gyros:
            if gyro.saturated:
                saturated = True
            elif gyro.name in by_device:
                return False
        return saturated
