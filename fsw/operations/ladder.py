"""The recovery ladder: ever stronger remedies, while the ground is not heard or something keeps failing."""

import math
from collections.abc import Callable
from enum import Enum
from functools import partial

from haltere.fsw.config.slots import slots
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.restart import RestartKind
from haltere.fsw.sensing.supervisor import Health


class Remedy(Enum):
    RADIO = "cycling the radio's power"
    UNSAVED = "going back to the saved parameters"
    PROCESS = "restarting the flight program"
    FILE = "going back to the file's settings"
    REBOOT = "rebooting"
    POWER = "cycling the satellite's power"


Rungs = dict[Remedy, float]  # where on its own measure each trouble gets each remedy

# In units of operations.no_contact_s. The last comes before a P31u's own 48 hours, and then the count starts again.
UNHEARD: Rungs = {
    Remedy.RADIO: 6 / 6,
    Remedy.UNSAVED: 7 / 6,
    Remedy.PROCESS: 8 / 6,
    Remedy.FILE: 9 / 6,
    Remedy.REBOOT: 10 / 6,
    Remedy.POWER: 11 / 6,
}
# Crashes with no steady run between them.
CRASHES: Rungs = {Remedy.UNSAVED: 3, Remedy.FILE: 6, Remedy.REBOOT: 9, Remedy.POWER: 12}
# Seconds for which the radio's port, or the whole I2C bus, has been seen not to work.
OUTAGE: Rungs = {Remedy.RADIO: 600, Remedy.PROCESS: 1200, Remedy.REBOOT: 1800, Remedy.POWER: 2400}

_RESTARTS: dict[Remedy, RestartKind] = {Remedy.PROCESS: "process", Remedy.REBOOT: "reboot", Remedy.POWER: "power"}
_CRASH_CAUSES = ("software error", "the loop stalled", "ended by")
_KILLED = "ended by signal KILL"  # from outside, so no fault of a setting
_READ_ROLES = ("power", "monitor", "gyro", "magnetometer", "sun", "thermometer")
_HASTE = 10.0  # while a dead bus may have left a coil on
_STEADY_S = 600.0
_START_S = 30.0  # what a start counts for, so that runs too short to store their time still climb the ladder


class Ladder:
    """Every count is stored before its remedy is applied, so that no restart repeats a rung."""

    def __init__(self, mission: Mission, fall_back: Callable[[float], None]) -> None:
        self._mission = mission
        self._state = mission.state
        self._fall_back = fall_back
        self._in_flight = mission.attitude.spacecraft.lab is None
        self._has_link = mission.board.link is not None
        devices = slots(mission.attitude.spacecraft)
        self._read_over_the_bus = [each.name for each in devices if each.role in _READ_ROLES and each.part != "gpio"]
        self._steady_s = self._sound_s = 0.0
        self._has_counted = False  # in this run
        cause = mission.restart_cause
        self._follows_a_crash = cause.startswith(_CRASH_CAUSES) and not cause.startswith(_KILLED)

    @property
    def restarts_are_spent(self) -> bool:
        """Crashes have had every remedy, or cannot be counted. A run that can still steer is then left to do so."""
        return self._state.crashes >= CRASHES[Remedy.POWER] or (self._mission.forgetful and self._follows_a_crash)

    def note_start(self, t: float) -> None:
        state = self._state
        if state.boots == 1 or not self._in_flight:
            return
        if self._follows_a_crash:
            state.crashes += 1
            # With the file's settings in force, the saved ones may be what the ladder has just had to set aside.
            rungs = CRASHES if state.parameters else CRASHES | {Remedy.UNSAVED: math.inf}
            self._climb(t, rungs, state.crashes - 1, state.crashes, f"{state.crashes} crashes in a row")
        self._count_unheard(t, _START_S)

    def forget_counts(self) -> None:
        """For a disk that is read but not written. Every start would find the same counts, and skip the same rungs."""
        self._state.uncontacted_s = self._state.outage_s = 0.0
        self._state.crashes = 0

    def note_command(self) -> None:
        """The ground has taken over. A spent round of crashes stays spent, or reboots would cut into every pass."""
        if self._state.crashes < CRASHES[Remedy.POWER]:
            self._state.crashes = 0

    def count(self, t: float, seconds: float, healthy: bool) -> None:
        if not self._in_flight:
            return
        self._has_counted = True
        self._steady_s = self._steady_s + seconds if healthy else 0.0
        if self._steady_s >= _STEADY_S:
            self._state.crashes = 0
        self._count_unheard(t, seconds)
        self._count_outage(t, seconds)

    def _count_unheard(self, t: float, seconds: float) -> None:
        if not self._has_link:
            return
        state, unit_s = self._state, self._mission.no_contact_s
        if state.uncontacted_unit_s not in (None, unit_s):  # a remedy may change the unit, and must skip no rung by it
            state.uncontacted_s *= unit_s / state.uncontacted_unit_s
        state.uncontacted_unit_s = unit_s
        before = state.uncontacted_s / unit_s
        state.uncontacted_s += seconds
        after = state.uncontacted_s / unit_s
        if after < UNHEARD[Remedy.RADIO]:
            return
        if after >= UNHEARD[Remedy.POWER]:
            state.uncontacted_s = 0.0
        rungs = UNHEARD
        if self._mission.forgetful:
            # The count would not outlive a restart, so the only restart is the strongest.
            rungs = {remedy: at for remedy, at in rungs.items() if remedy not in (Remedy.PROCESS, Remedy.REBOOT)}
        self._climb(t, rungs, before, after, f"no contact for {state.unheard_s / 3600:.3g} h")

    def _count_outage(self, t: float, seconds: float) -> None:
        state, port_is_out = self._state, self._mission.radio.failure is not None
        if not port_is_out and not self._bus_is_out():
            self._sound_s += seconds
            if self._sound_s >= _STEADY_S:
                state.outage_s = 0.0
            return
        self._sound_s = 0.0
        before = state.outage_s
        coil_may_be_on = not port_is_out and bool(self._mission.attitude.coils.supply.stuck)
        state.outage_s += seconds * (_HASTE if coil_may_be_on else 1.0)
        rungs = dict(OUTAGE)
        if not port_is_out:
            rungs[Remedy.RADIO] = math.inf
        if self._mission.forgetful:  # or it would restart every 20 minutes for ever
            rungs = {Remedy.RADIO: rungs[Remedy.RADIO]}
        what = "the link's port" if port_is_out else "the I2C bus"
        trouble = (
            "is out, and a coil may be on" if coil_may_be_on else f"has not worked for {state.outage_s / 60:.0f} min"
        )
        self._climb(t, rungs, before, state.outage_s, f"{what} {trouble}")

    def _bus_is_out(self) -> bool:
        """Only a device that is read all the time says anything about it."""
        supervisors = self._mission.attitude.supervisors
        any_failed = False
        for name in self._read_over_the_bus:
            if supervisor := supervisors.get(name):
                if supervisor.health is Health.OK:
                    return False
                any_failed = any_failed or supervisor.health is Health.FAILED
        return any_failed

    def _climb(self, t: float, rungs: Rungs, before: float, after: float, trouble: str) -> None:
        for remedy, at in rungs.items():
            if before < at <= after:
                self._apply(t, remedy, trouble)

    def _apply(self, t: float, remedy: Remedy, trouble: str) -> None:
        mission = self._mission
        if remedy is Remedy.RADIO and "radio" not in mission.loads.channels:
            mission.events.report(t, "recovery", f"{trouble}; the radio has no channel in power.outputs to cycle")
            return
        mission.events.report(t, "recovery", f"{trouble}; {remedy.value}")
        if remedy is Remedy.RADIO:
            mission.loads.cycle(t, "radio")
        elif remedy is Remedy.UNSAVED:
            mission.tuning.drop_unsaved()
        elif remedy is Remedy.FILE:
            self._go_back_to_the_file(t)
        restart = partial(self._restart, remedy, trouble, not self._has_counted) if remedy in _RESTARTS else None
        mission.memory.commit(t, restart)

    def _restart(self, remedy: Remedy, trouble: str, is_at_the_start: bool, t: float, stored: bool) -> None:
        if stored or not is_at_the_start:  # or the next start would do the same
            self._mission.request_restart(t, _RESTARTS[remedy], f"recovery, {trouble}: {remedy.value}")

    def _go_back_to_the_file(self, t: float) -> None:
        """Undoes all that commands have stored, but for a silence. The saved parameters wait for a `revert`."""
        mission = self._mission
        mission.tuning.revert(to_file=True)
        self._state.loads.clear()
        mission.request_mode("auto")
        mission.deployment.doubt_the_antenna()
        mission.timetable.cancel_all_but_silence(t)
        self._fall_back(t)
