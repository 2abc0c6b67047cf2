"""The flight computer: one cycle, over whatever board it is given."""

from collections.abc import Callable
from contextlib import suppress

from msgspec.structs import replace

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.situation import Situation
from haltere.fsw.events import EventLog
from haltere.fsw.operations.attitude_system import AttitudeSystem
from haltere.fsw.operations.operations import Operations
from haltere.fsw.operations.recorder import Recorder
from haltere.fsw.operations.services import Services
from haltere.fsw.operations.status import report_status
from haltere.fsw.ports import Board
from haltere.fsw.telemetry import Status

_REPEAT_ERROR_S = 60.0


class FlightComputer:
    """Call `step` at the configured rate, and `stop` at the end."""

    def __init__(self, spacecraft: Spacecraft, board: Board, services: Services | None = None) -> None:
        services = services or Services()
        self.events = EventLog()
        self.attitude = AttitudeSystem(spacecraft, board, self.events)
        self._operations = Operations(self.attitude, board, services)
        self.mission = self._operations.mission
        self._cycle_errors = 0
        self.healthy = True  # the latest cycle gave no cause for a restart, so a watchdog may be fed
        self._clock = board.clock
        self._recorder = services.log and Recorder(services.log, self.attitude, self.mission.state.boots)
        self._last_error = ("", 0.0)

    def step(self) -> None:
        """The two halves fail separately, so that a fault in attitude control leaves the ground a way to mend it."""
        t = self._clock.monotonic()
        self.healthy = True
        self._guarded(self._control_attitude, t, self.attitude.recover)
        self._guarded(self._operate, t)

    def serve_link(self) -> None:
        """Optional, between cycles: answers the ground sooner than the next `step` would."""
        self._guarded(self._operations.serve_link, self._clock.monotonic())

    def stop(self, cause: str = "stopped") -> None:
        """Switches the coils and burn wires off, and stores `cause` for the next start to report."""
        t = self._clock.monotonic()
        self.attitude.coils.switch_off(t, even_if_off=True)
        self._operations.stop(t, cause)
        self.events.report(t, "computer", f"stopping: {cause}")
        if self._recorder:
            self._recorder.record_events()

    def status(self) -> Status:
        return report_status(self.mission, self._clock.monotonic())

    @property
    def software_errors(self) -> int:
        return self._cycle_errors + self.mission.activity_errors

    @property
    def restart_due(self) -> bool:
        """The ground asked for a restart: `stop` this computer and make another."""
        return self._clock.monotonic() >= self.mission.restart_t

    def _control_attitude(self, t: float) -> None:
        stages = self.attitude
        recorder = None if stages.is_blind else self._recorder  # there is nothing to replay
        if recorder:
            recorder.before_cycle(t)
        drive = stages.steering.begin_cycle(t)
        samples = stages.sampler.sample(t, drive.levels, drive.field_is_clean, drive.wheel_speeds)
        stages.latest = replace(stages.latest, samples=samples)  # the battery is watched even if what follows fails
        try:
            environment = stages.navigator.update(t, samples.fix)
            readings, estimate = stages.determination.step(samples, environment)
            stages.blind_sensing = None
        except Exception as error:  # safe mode needs neither stage
            self._note_error(t, error)
            self.healthy = self._operations.ladder.restarts_are_spent
            environment, readings, estimate, recorder = None, stages.read_blind(samples), None, None
        trust = stages.follow_health()
        mode = stages.modes.choose(t, stages.spacecraft, stages.devices_started, estimate)
        steady, goal = stages.modes.steady, stages.modes.goal
        situation = Situation(samples, readings, environment, estimate, stages.utc, mode, steady, goal, trust)
        stages.latest = situation
        if drive.field_is_clean:
            self._operations.while_quiet(t)  # the payload's magnetometer, before the next pulse
        stages.steering.act(situation, stages.sampler.gyro_saturated)
        if recorder:
            recorder.record_cycle(situation)

    def _operate(self, t: float) -> None:
        self._operations.step(t, self.healthy and not self.attitude.is_blind)
        if self._recorder:
            self._recorder.record_events()

    def _guarded(self, work: Callable[[float], None], t: float, recover: Callable[[float], None] | None = None) -> None:
        try:
            work(t)
        except Exception as error:  # nothing may stop the loop silently, or leave a coil on
            self.healthy = False
            self.attitude.coils.switch_off(t)
            self._note_error(t, error)
            if recover:
                with suppress(Exception):  # the fault may be in what it rebuilds, and the link must still be served
                    recover(t)

    def _note_error(self, t: float, error: Exception) -> None:
        self._cycle_errors += 1
        text = f"{type(error).__name__}: {error}"
        if text != self._last_error[0] or t >= self._last_error[1]:
            self._last_error = text, t + _REPEAT_ERROR_S
            self.events.report(t, "software", text)
        with suppress(Exception):  # taking parameters back rebuilds the stages, where the fault may be
            if self.mission.tuning.blame(t):
                self.mission.memory.commit(t)
