"""The stages of attitude control, and the handles that operations may pull. computer.py runs the stages."""

from collections.abc import Collection
from contextlib import suppress

from msgspec.structs import replace

from haltere.fsw.config.slots import fused_tables
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.actuation import Coils
from haltere.fsw.control.modes import Modes
from haltere.fsw.control.situation import Situation
from haltere.fsw.control.steering import Steering
from haltere.fsw.control.wheels.actuation import Wheels
from haltere.fsw.environment.navigation import Navigator
from haltere.fsw.estimation.determination import Determination
from haltere.fsw.events import EventLog, Finding, in_words
from haltere.fsw.health.responses import mended
from haltere.fsw.health.trust import Trust
from haltere.fsw.ports import Board
from haltere.fsw.records import Mode, Samples
from haltere.fsw.sensing.readings import Readings
from haltere.fsw.sensing.sampling import Sampler
from haltere.fsw.sensing.sensing import Sensing
from haltere.fsw.sensing.supervisor import Health

_GYRO_TABLES = {"gyro", "gyro2", "gyro3"}
_FILTER_TABLES = {*fused_tables(), "body", "coils", "wheels", "estimator", "lab"}
_WIRING_TABLES = _GYRO_TABLES | {"magnetometer", "magnetometer2", "magnetometer3", "sun", "coils", "wheels"}
_CONTROL_TABLES = {"body", "control", "goals", "loop", "power"}


class AttitudeSystem:
    """`latest` is the last cycle's result, for reports. No stage reads it."""

    def __init__(self, spacecraft: Spacecraft, board: Board, events: EventLog) -> None:
        t = board.clock.monotonic()
        self.spacecraft = spacecraft
        self.events = events
        self.boom_out = False
        self.sampler = Sampler(spacecraft, board, events)
        self.coils = Coils(spacecraft, board, events)
        self.wheels = Wheels(spacecraft, board.wheels, events)
        self.supervisors = {**self.sampler.supervisors, **self.coils.supervisors, **self.wheels.supervisors}
        self.navigator = Navigator(spacecraft, events)
        self.determination = Determination(spacecraft, self.boom_out, events)
        self.blind_sensing: Sensing | None = None  # in place of navigation and determination, while one of them fails
        self.modes = Modes(events, t)
        self.steering = Steering(spacecraft, self.coils, events, self.wheels)
        self._flown = spacecraft  # as control has it
        self.latest = Situation(Samples(t), Readings(t))
        self.coils.switch_off(t)

    @property
    def mode(self) -> Mode:
        return self.modes.mode

    @property
    def utc(self) -> float | None:
        return self.navigator.clock.at(self.latest.samples.t)

    @property
    def is_blind(self) -> bool:
        return self.blind_sensing is not None

    @property
    def devices_started(self) -> bool:
        return self.mode is not Mode.INIT or all(each.running for each in self.supervisors.values())

    @property
    def findings(self) -> tuple[Finding, ...]:
        """All that is now held against the devices."""
        failed = [name for name, each in self.supervisors.items() if each.health is Health.FAILED]
        silent = [Finding(name, "silent", "convicted", f"{name} does not answer") for name in failed]
        return (*self.determination.findings, *self.steering.findings, *silent)

    @property
    def suspects(self) -> tuple[str, ...]:
        """The same in words, less the devices that do not answer: the status lists those apart."""
        return in_words((*self.determination.findings, *self.steering.findings))

    def follow_health(self) -> Trust:
        """Has control take up whatever health has mapped back."""
        flown, before = self.determination.flown, self._flown
        if flown is not before:
            self._flown = flown
            if (flown.coils, flown.wheels, flown.estimator) != (before.coils, before.wheels, before.estimator):
                self.coils.reconfigure(flown)
                self.wheels.reconfigure(flown)
            if any(getattr(flown, table) != getattr(before, table) for table in _WIRING_TABLES):
                self._build_control()
        return self.determination.trust

    def read_blind(self, samples: Samples) -> Readings:
        """For a cycle in which navigation, health or the filter has raised. Control runs on, in safe mode."""
        self.modes.note_software_error(samples.t)
        if self.blind_sensing is None:
            with suppress(Exception):  # the fault may be in what this rebuilds
                self.reset_filter("a software error")
            flown, left_out = self.determination.flown, self.determination.trust.left_out
            self.blind_sensing = Sensing(mended(flown, {"estimator.excluded": (*flown.estimator.excluded, *left_out)}))
            self.blind_sensing.take_over(self.determination.sensing)
        return self.blind_sensing.read(samples)

    def recover(self, t: float) -> None:
        """After any other exception: coils off, fresh controller and filter, and safe mode for a while."""
        self.coils.switch_off(t, even_if_off=True)
        self.modes.note_software_error(t)
        self.latest = replace(self.latest, estimate=None)
        self.modes.choose(t, self.spacecraft, self.devices_started, None)  # the next cycle may not get that far
        self.reset_filter("a software error")
        self._build_control()

    # For operations. Those that check their argument raise InputError and change nothing.

    def request_mode(self, mode: Mode | None) -> None:
        """None returns to automatic. INIT holds the coils off."""
        self.modes.requested = mode

    def set_utc(self, utc: float) -> None:
        before = self.utc
        self.navigator.clock.set(self.latest.samples.t, utc)
        if before is not None and abs(utc - before) > 30.0:
            self.reset_filter("the time was changed")
            self._build_control()

    def set_tle(self, text: str) -> None:
        self.navigator.set_tle(text)

    def set_boom_out(self, boom_out: bool) -> None:
        if boom_out != self.boom_out:
            self.boom_out = boom_out
            self.reset_filter("the inertia has changed")
            self._build_control()

    def reset_filter(self, cause: str = "commanded", forgiven: Collection[str] = ()) -> None:
        """Findings last through it, except those against the `forgiven` parts."""
        self.blind_sensing = None
        self.determination.estimator.reset(self.latest.samples.t, cause)
        self.determination = self.determination.renewed(self.spacecraft, self.boom_out, forgiven)

    def reconfigure(self, spacecraft: Spacecraft) -> None:
        """Takes new calibrations and gains. Parts, addresses and the loop's rate must be the same."""
        old, self.spacecraft = self.spacecraft, spacecraft
        changed = {key for key in spacecraft.__struct_fields__ if getattr(spacecraft, key) != getattr(old, key)}
        if "orbit" in changed and spacecraft.orbit.tle:
            self.set_tle(spacecraft.orbit.tle)
        if changed & _FILTER_TABLES:
            self.reset_filter("a parameter of it has changed")
        if "optical" in changed:
            self.sampler.optical.reconfigure(spacecraft)
        if "loop" in changed:
            self.steering.reschedule(self.latest.samples.t, spacecraft)
        self.follow_health()
        if changed & _CONTROL_TABLES:
            self._build_control()

    def snapshot(self) -> bytes:
        return self.determination.snapshot()

    def _build_control(self) -> None:
        self.steering.rebuild(mended(self.spacecraft, self.determination.trust.mend), self.boom_out)
