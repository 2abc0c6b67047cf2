"""From a situation to coil pulses and wheel speeds: the beat of sensing and actuation, the laws, and their guards."""

import math

from msgspec import Struct

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.actuation import Coils
from haltere.fsw.control.coils.watch import CoilWatch
from haltere.fsw.control.controller import Controller
from haltere.fsw.control.schedule import Schedule
from haltere.fsw.control.situation import Situation
from haltere.fsw.control.wheels.actuation import Wheels
from haltere.fsw.control.wheels.polarity import WheelPolarity
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.vectors import ZERO
from haltere.fsw.records import Mode
from haltere.fsw.sensing.cross_check import Fault

_JUDGE_EVERY_S = 30.0
_FAR_OFF = math.radians(30.0)
_LONG_DETUMBLE_S = 6000.0


class Drive(Struct, frozen=True):
    """What the actuators have done since the previous cycle."""

    levels: tuple[float, ...]
    field_is_clean: bool
    wheel_speeds: tuple[float | None, ...] = ()


class Steering:
    def __init__(self, spacecraft: Spacecraft, coils: Coils, events: EventLog, wheels: Wheels) -> None:
        self._coils = coils
        self._wheels = wheels
        self._events = events
        self._schedule = Schedule(spacecraft.loop)
        self._coil_watch = CoilWatch(coils, events)
        self._detumbling_since_t = math.inf
        self._judged_t = -math.inf
        self._doing_badly = False
        self._miswirings: tuple[Fault, ...] = ()
        self.rebuild(spacecraft, boom_out=False)

    def rebuild(self, spacecraft: Spacecraft, boom_out: bool) -> None:
        """Starts the control laws and their guards afresh."""
        inertia = spacecraft.body.inertia(boom_out)
        self._spacecraft = spacecraft
        self._wheel_polarity = WheelPolarity(spacecraft.wheels, inertia)
        self._coil_watch.rebuild(spacecraft, inertia, self._schedule)
        self.controller = Controller(spacecraft, boom_out, self._schedule, self._wheels, self._events)

    def reschedule(self, t: float, spacecraft: Spacecraft) -> None:
        """Takes new sensing and actuation times. Call `rebuild` afterwards."""
        self._coils.switch_off(t)
        self._schedule = Schedule(spacecraft.loop)

    @property
    def suspects(self) -> tuple[str, ...]:
        """The actuators that have been found at fault, in words."""
        return (*self._coil_watch.suspects, *self._wheels.suspects)

    def begin_cycle(self, t: float) -> Drive:
        """Ends a pulse whose time is up, and reads the wheels."""
        self._schedule.tick()
        levels = self._coils.levels
        field_is_clean = self._coils.quiet_for_s(t) >= self._schedule.settling_s
        if self._schedule.sensing:
            self._coils.switch_off(t)
        return Drive(levels, field_is_clean, self._wheels.read(t) if self._spacecraft.wheels else ())

    def act(self, situation: Situation, gyro_saturated: bool) -> str | None:
        """Returns why the filter can no longer be trusted, if an actuator has turned out to lie."""
        misjudged = self._reconsider(situation) if situation.readings.doubts.miswirings != self._miswirings else None
        self.controller.update(situation)
        wheel_upset = self._turn_wheels(situation) if self._spacecraft.wheels else None
        coil_upset = self._pulse_coils(situation, gyro_saturated) if self._spacecraft.coils else None
        return misjudged or wheel_upset or coil_upset

    def _reconsider(self, situation: Situation) -> str | None:
        """A miswired sensor makes a sound actuator look reversed, and may be found out only later."""
        t = situation.samples.t
        news = [fault for fault in situation.readings.doubts.miswirings if fault not in self._miswirings]
        self._miswirings = situation.readings.doubts.miswirings
        if not news:
            return None
        withdrawn = self._coil_watch.withdraw_findings(t)
        if any(fault.sensor == "gyro" for fault in news):
            for index in self._wheels.reversed:
                self._wheels.reverse(index)
                name = f"wheel {self._spacecraft.wheels[index].name}"
                self._events.report(t, name, "is used as the file says again: a miswired sensor judged it")
                withdrawn = True
        return "a miswired sensor made a sound actuator look faulty" if withdrawn else None

    def _turn_wheels(self, situation: Situation) -> str | None:
        t = situation.samples.t
        speeds = tuple(map(situation.samples.by_device.get, self._wheels.supervisors))
        index = self._wheel_polarity.observe(t, situation.readings.rate_B, speeds)
        if index is not None:
            self._wheels.reverse(index)
            name = f"wheel {self._spacecraft.wheels[index].name}"
            self._events.report(
                t, name, "turns the body the wrong way: it is reversed, and is now driven the other way"
            )
            return f"{name} was reversed"
        changes = self.controller.wheel_changes(situation)
        if situation.mode not in (Mode.INIT, Mode.SAFE) and not self._spacecraft.lab:
            nudges = self._wheel_polarity.nudges(self._wheels.array.in_use)
            changes = [change + nudge for change, nudge in zip(changes, nudges, strict=True)]
        self._wheels.change_speeds(t, changes, 1.0 / self._spacecraft.loop.rate_hz)
        return None

    def _pulse_coils(self, situation: Situation, gyro_saturated: bool) -> str | None:
        t = situation.samples.t
        in_orbit = self._spacecraft.lab is None
        if self._schedule.pulse_starts:
            self._coils.supply.note_field(situation.samples.by_device.get("magnetometer"))
            usable_B = self._coils.usable_dipoles_B(t)
            # Beyond the gyro's range the field samples alias, and any pulse might add spin.
            if situation.mode is Mode.INIT or (gyro_saturated and not situation.readings.doubts.gyro_lies):
                usable_B = [ZERO] * len(usable_B)
            levels = self.controller.coil_levels(situation, self._coil_watch.trusted(t, usable_B))
            if in_orbit:
                if t >= self._judged_t + _JUDGE_EVERY_S:
                    self._judge(situation)
                self._coil_watch.add_trial(situation, levels, usable_B, self._doing_badly)
            self._coils.pulse(t, levels)
        if not in_orbit:
            return None
        wheels_B = self._wheels.momentum_B if self._spacecraft.wheels else ZERO
        return self._coil_watch.observe(situation, not situation.steady or situation.mode is Mode.DETUMBLE, wheels_B)

    def _judge(self, situation: Situation) -> None:
        t = self._judged_t = situation.samples.t
        self._detumbling_since_t = math.inf if situation.steady else min(self._detumbling_since_t, t)
        if situation.mode is Mode.SAFE or not situation.steady:
            self._doing_badly = t - self._detumbling_since_t > _LONG_DETUMBLE_S
        else:
            self._doing_badly = (situation.goal_error or 0.0) > _FAR_OFF
