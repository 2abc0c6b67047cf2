"""From a situation to coil pulses and wheel speeds: the beat of sensing and actuation, the laws, and their guards."""

import math
from collections.abc import Sequence

from msgspec import Struct

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.actuation import Coils
from haltere.fsw.control.coils.spin_up import SpinUpGuard
from haltere.fsw.control.controller import Controller
from haltere.fsw.control.schedule import Schedule
from haltere.fsw.control.situation import Situation
from haltere.fsw.control.trial import Trials
from haltere.fsw.control.wheels.actuation import Wheels
from haltere.fsw.events import EventLog, Finding
from haltere.fsw.geometry.vectors import ZERO, Vec, norm
from haltere.fsw.records import Mode

_GYROS = ("gyro", "gyro2", "gyro3")
_JUDGE_EVERY_S = 30.0
_FAR_OFF = math.radians(30.0)
_LONG_DETUMBLE_S = 6000.0
_TRIAL_S = 200.0  # and as long a rest, while control is doing badly
_FASTEST_TRIAL_RATE = math.radians(7.0)  # as the gyro reads it, bias and all. Above it, detumbling is trial enough


class Drive(Struct, frozen=True):
    """What the actuators have done since the previous cycle."""

    levels: tuple[float, ...]
    field_is_clean: bool
    wheel_speeds: tuple[float | None, ...] = ()


def _is_slow(situation: Situation) -> bool:
    rate_B = situation.readings.rate_B
    return rate_B is not None and norm(rate_B) < _FASTEST_TRIAL_RATE


class Steering:
    def __init__(self, spacecraft: Spacecraft, coils: Coils, events: EventLog, wheels: Wheels) -> None:
        self._coils = coils
        self._wheels = wheels
        self._events = events
        self._schedule = Schedule(spacecraft.loop)
        self._detumbling_since_t = math.inf
        self._judged_t = -math.inf
        self._doing_badly = False
        self.rebuild(spacecraft, boom_out=False)

    def rebuild(self, spacecraft: Spacecraft, boom_out: bool) -> None:
        """Starts the control laws and their guards afresh."""
        inertia = spacecraft.body.inertia(boom_out)
        self._spacecraft = spacecraft
        self._trials = Trials(spacecraft, inertia, self._schedule)
        self._spin_up = SpinUpGuard(spacecraft, inertia)
        self._coil_names = list(self._coils.supervisors)
        self.controller = Controller(spacecraft, boom_out, self._schedule, self._wheels, self._events)

    def reschedule(self, t: float, spacecraft: Spacecraft) -> None:
        """Takes new sensing and actuation times. Call `rebuild` afterwards."""
        self._coils.switch_off(t)
        self._schedule = Schedule(spacecraft.loop)

    @property
    def findings(self) -> list[Finding]:
        found = self._wheels.findings
        if stuck := self._coils.supply.stuck:
            found += [Finding(name, "stuck", "suspected", f"{stuck} may be stuck on") for name in stuck.split(", ")]
        if self._spin_up.alarmed:
            found.append(Finding("coils", "wrong", "suspected", "the coils add spin"))
        return found

    def begin_cycle(self, t: float) -> Drive:
        """Ends a pulse whose time is up, and reads the wheels."""
        self._schedule.tick()
        levels = self._coils.levels
        field_is_clean = self._coils.quiet_for_s(t) >= self._schedule.settling_s
        if self._schedule.sensing:
            self._coils.switch_off(t)
        return Drive(levels, field_is_clean, self._wheels.read(t) if self._spacecraft.wheels else ())

    def act(self, situation: Situation, gyro_saturated: bool) -> None:
        self.controller.update(situation)
        if self._spacecraft.wheels:
            self._turn_wheels(situation)
        if self._spacecraft.coils and self._schedule.pulse_starts:
            self._pulse_coils(situation, gyro_saturated)

    def _turn_wheels(self, situation: Situation) -> None:
        changes = self.controller.wheel_changes(situation)
        if situation.mode not in (Mode.INIT, Mode.SAFE):
            changes = self._trials.add_to_wheels(changes, situation.trust.try_wheels)
        self._wheels.change_speeds(situation.samples.t, changes, 1.0 / self._spacecraft.loop.rate_hz)

    def _pulse_coils(self, situation: Situation, gyro_saturated: bool) -> None:
        t = situation.samples.t
        self._coils.supply.note_field(situation.samples.by_device.get("magnetometer"))
        usable_B = self._coils.usable_dipoles_B(t)
        # Beyond the gyro's range the field samples alias, and any pulse might add spin.
        if situation.mode is Mode.INIT or (gyro_saturated and not situation.readings.gyro_lies):
            usable_B = [ZERO] * len(usable_B)
        if self._spacecraft.lab:
            self._coils.pulse(t, self.controller.coil_levels(situation, usable_B))
            return
        levels = self.controller.coil_levels(situation, self._trusted(situation, usable_B))
        self._trials.add_to_coils(levels, self._coils_to_try(situation))
        self._coils.pulse(t, [level * (each != ZERO) for level, each in zip(levels, usable_B, strict=True)])

    def _trusted(self, situation: Situation, dipoles_B: Sequence[Vec]) -> list[Vec]:
        """The same, with zero for each coil that control should do without."""
        t = situation.samples.t
        guard = self._spin_up
        # A faster body needs the full pulses of detumbling to show which part it is.
        miswired = situation.trust.misleading and not situation.trust.orbit_doubted and _is_slow(situation)
        if situation.steady and situation.mode is not Mode.DETUMBLE:
            guard.stand_down()
        elif guard.observe(situation.readings, situation.estimate, miswired):
            remedy = "trying without one coil after another" if guard.alarmed else "resting the coils"
            self._events.report(t, "coils", f"the spin is rising; {remedy}")
        return [
            dipole_B if guard.allows(t, index) and self._coil_names[index] not in situation.trust.left_out else ZERO
            for index, dipole_B in enumerate(dipoles_B)
        ]

    def _coils_to_try(self, situation: Situation) -> Sequence[int]:
        t = situation.samples.t
        trust = situation.trust
        if t >= self._judged_t + _JUDGE_EVERY_S:
            self._judge(situation)
        wanted = range(len(self._coil_names)) if self._doing_badly and t // _TRIAL_S % 2 else trust.try_coils
        if not (wanted and any(situation.readings.triads.get(name) for name in _GYROS)):
            return ()  # nothing would see the answer
        return wanted if _is_slow(situation) and (trust.misleading or situation.mode is not Mode.SAFE) else ()

    def _judge(self, situation: Situation) -> None:
        t = self._judged_t = situation.samples.t
        self._detumbling_since_t = math.inf if situation.steady else min(self._detumbling_since_t, t)
        if situation.mode is Mode.SAFE or not situation.steady:
            self._doing_badly = t - self._detumbling_since_t > _LONG_DETUMBLE_S
        else:
            self._doing_badly = (situation.goal_error or 0.0) > _FAR_OFF
