"""Joins the mission to the radio: commands in, time-tagged commands, replies and beacons out."""

import math
from collections import deque
from concurrent.futures import Future
from functools import partial

from haltere.fsw.errors import HaltereError, InputError
from haltere.fsw.link import pieces
from haltere.fsw.link.command_text import parse_command
from haltere.fsw.link.commands.base import Command
from haltere.fsw.operations.activities import Activities
from haltere.fsw.operations.attitude_system import AttitudeSystem
from haltere.fsw.operations.beacon_timer import BeaconTimer
from haltere.fsw.operations.contact import Contact
from haltere.fsw.operations.handlers import run_command
from haltere.fsw.operations.ladder import Ladder
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.services import Services
from haltere.fsw.operations.timetable import MAX_ENTRIES, Due
from haltere.fsw.operations.uplink import Result, Uplink, result_of
from haltere.fsw.ports import Board

_FIRST_COUNT_S = 0.9
_COUNT_PERIOD_S = 4.9  # every timer here runs for minutes or hours
_LONGEST_STEP_S = 10.0


class Operations:
    def __init__(self, attitude: AttitudeSystem, board: Board, services: Services) -> None:
        self.mission = mission = Mission(attitude, board, services)
        t = self._counted_t = mission.started_t
        self._has_link = board.link is not None
        self._count_t = t + _FIRST_COUNT_S
        self._beacons = BeaconTimer(t)
        self._activities = Activities(mission, t)
        self.ladder = Ladder(mission, self._activities.fall_back)
        self.ladder.note_start(t)
        self._listening = False
        self._on_disk: deque[Result] = deque(maxlen=MAX_ENTRIES)  # of time-tagged commands
        self._contact = Contact(is_suspicious=lambda: mission.tuning.unsaved)
        self._uplink = None
        if services.key is not None:
            self._uplink = Uplink(
                mission.keys, services.session, mission.memory, mission.radio, self._contact, self._run_uplinked
            )
        if not mission.licensed:
            mission.events.report(t, "link", "nothing is transmitted until link.callsign is your own")
        mission.memory.commit(t, self._start_listening)

    def step(self, t: float, healthy: bool) -> None:
        """The link goes first and the ladder next, so that no fault of a timer or a beacon can shut the ground out."""
        mission = self.mission
        mission.cycles += 1
        self.serve_link(t)
        if self._contact.take(t):
            mission.note_contact(t)
        if t >= self._count_t:
            seconds = min(t - self._counted_t, _LONGEST_STEP_S)
            self._counted_t = t
            self._count_t = t + _COUNT_PERIOD_S
            self.ladder.count(t, seconds, healthy)
            mission.count(t, seconds)
        mission.loads.update(t)
        self._activities.tick(t)
        if mission.state.schedule:
            self._start_scheduled(t)
        if mission.timetable.handed_over:
            mission.memory.commit(t, partial(self._run_scheduled, mission.timetable.handed_over.popleft()))
        if self._on_disk:
            self._report_finished(t)
        if self._has_link and (frame := self._beacons.due(t, mission)):
            mission.radio.send_beacon(frame)
            self._transmit(t)

    def while_quiet(self, t: float) -> None:
        self._activities.while_quiet(t)

    def serve_link(self, t: float) -> None:
        mission, uplink = self.mission, self._uplink
        mission.memory.poll(t)
        frames = mission.radio.receive(t) if self._listening else ()
        if uplink is not None:
            for frame in frames:
                if not frame.payload.startswith(pieces.UP_MARK):
                    uplink.take(t, frame)
                elif mission.incoming.take(frame.payload):
                    mission.radio.expect_more(t)
                mission.rejected_frames = uplink.rejected
            uplink.poll(t)
        self._activities.serve(t)
        if mission.radio.has_output:
            self._transmit(t)

    def stop(self, t: float, cause: str) -> None:
        """Switches the burn wires off, and stores `cause` for the next start to report."""
        mission = self.mission
        mission.loads.end_burns()
        self._activities.stop(t)
        mission.state.stop_cause = cause
        mission.memory.commit_last()

    def _start_listening(self, t: float, stored: bool) -> None:
        self._listening = True
        # A disk that takes no write now may have missed the previous run's commands too.
        self.mission.state.counter_lost |= not stored
        if not stored:
            self.ladder.forget_counts()

    def _run_uplinked(self, t: float, command: Command, counter: int) -> Result:
        mission = self.mission
        if not mission.state.counter_lost:  # or it is a `resume`, which may be a recording
            mission.note_command(t)
            self.ladder.note_command()
        mission.farewell_until_t = -math.inf
        return run_command(mission, t, command, counter)

    def _start_scheduled(self, t: float) -> None:
        mission = self.mission
        late_s = mission.attitude.spacecraft.operations.late_s
        if entry := mission.timetable.take_due(t, mission.attitude.navigator.clock, late_s):
            mission.memory.commit(t, partial(self._run_scheduled, Due(str(entry.number), entry.command, entry=entry)))

    def _run_scheduled(self, due: Due, t: float, _stored: bool) -> None:
        mission = self.mission
        try:
            command = parse_command(due.words)
        except InputError as error:  # stored by another version
            mission.events.report(t, "schedule", f"dropped {due.label}: {error}")
            return
        mission.timetable.running = due
        result = run_command(mission, t, command, None)
        mission.timetable.running = None
        if result.refusal is not None:
            due.on_refusal()
        mission.farewell_until_t = -math.inf
        mission.memory.commit(t, partial(self._finish_scheduled, due, result))

    def _finish_scheduled(self, due: Due, result: Result, t: float, _stored: bool) -> None:
        try:
            work = result.finish(t) if result.finish else result.reply
        except HaltereError as error:
            self.mission.events.report(t, "schedule", f"{due.label} failed: {error}")
            due.on_refusal()
            return
        if isinstance(work, Future):
            self._on_disk.append(Result(work, report=result.report))

    def _report_finished(self, t: float) -> None:
        work, report = self._on_disk[0].reply, self._on_disk[0].report
        if isinstance(work, Future) and work.done():
            self._on_disk.popleft()
            if report:
                report(t, result_of(work).refusal)

    def _transmit(self, t: float) -> None:
        """The one gate through which everything reaches the air."""
        mission, radio = self.mission, self.mission.radio
        if not mission.licensed:
            radio.discard()
        elif mission.state.silenced:
            radio.discard(reply_too=t >= mission.farewell_until_t or bool(mission.deployment.quiet_left_s))
        elif mission.deployment.quiet_left_s and mission.quiet_time_is_in_doubt:
            radio.discard_beacon()  # the key's holder is answered, or a quiet time that repeats would shut them out
        elif mission.deployment.quiet_left_s:
            radio.discard()
        radio.key_up_s = mission.attitude.spacecraft.operations.key_up_s
        radio.transmit(t)
