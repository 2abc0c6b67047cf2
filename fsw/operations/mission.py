"""The operations side of the flight computer: the parts that run the mission, and the timers that drive them."""

import math
from contextlib import suppress
from typing import TypeVar, cast

from haltere.fsw.errors import InputError
from haltere.fsw.link.keyring import Keyring, RetiredKeys
from haltere.fsw.link.radio import Radio
from haltere.fsw.operations.attitude_system import AttitudeSystem
from haltere.fsw.operations.deployment import Deployment
from haltere.fsw.operations.files.areas import Areas
from haltere.fsw.operations.files.incoming import Incoming
from haltere.fsw.operations.loads import Loads
from haltere.fsw.operations.restart import Restart, RestartKind
from haltere.fsw.operations.services import Services
from haltere.fsw.operations.timetable import Timetable
from haltere.fsw.operations.timing import LoopTiming
from haltere.fsw.operations.tuning import Tuning
from haltere.fsw.ports import Board
from haltere.fsw.sensing.supervisor import Supervisor
from haltere.fsw.storage.memory import LATE_DISK, Memory

_STORE_PERIOD_S = 60.0
_QUIET_STORE_PERIOD_S = 10.0
_MOST_UNSTORED = 0.15  # of a run
_SLACK_S = 0.5  # so that jitter does not put a write off until the next count
_RESTART_NOTICE_S = 2.0

Kind = TypeVar("Kind")


class Mission:
    def __init__(self, attitude: AttitudeSystem, board: Board, services: Services) -> None:
        t = self.started_t = board.clock.monotonic()
        self.attitude = attitude
        self.board = board
        self.services = services
        self.events = attitude.events
        self.log = services.log
        self.disk = services.disk
        self.activities: dict[type, object] = {}
        self.activity_errors = 0
        self.extra_devices: dict[str, Supervisor] = {}  # those of activities, for the status
        self.payload_numbers: dict[str, dict[str, float]] = {}  # by payload, for the status
        self.licensed = not services.on_air or attitude.spacecraft.link.has_own_callsign
        self.memory = Memory(services.store, self.events, t, services.volatile)
        self.state = self.memory.state
        keys = (services.key, *services.spare_keys) if services.key is not None else ()
        self.keys = Keyring(keys, self.memory.section("retired keys", RetiredKeys))
        self.areas = Areas()
        self.incoming = Incoming(self.disk, self.keys)
        self.restart_cause = self._count_boot(t, services.stop_cause)
        self.timing = LoopTiming()
        self.cycles = self.rejected_frames = 0
        self.restart: Restart | None = None
        self.restart_t = math.inf
        self.farewell_until_t = -math.inf  # until then, `silence` may still be acknowledged
        self.radio = Radio(board.link, attitude.spacecraft, self.events)
        self.tuning = Tuning(attitude, self.state)
        self.tuning.restore(t)
        self.loads = Loads(board.power, attitude, self.memory, self.extra_devices)
        self.deployment = Deployment(attitude, self.loads, self.memory, services.boot_id)
        self.timetable = Timetable(self.memory, self.events)
        self._stored_t = t
        if self.state.tle:
            with suppress(InputError):
                attitude.set_tle(self.state.tle)

    @property
    def may_transmit(self) -> bool:
        return self.licensed and not self.deployment.quiet_left_s and not self.state.silenced

    @property
    def unheard_s(self) -> float:
        """Running time since the last contact, across restarts."""
        return self.state.unheard_s

    @property
    def no_contact_s(self) -> float:
        """No setting may put off the recovery that would undo it."""
        return min(self.attitude.spacecraft.operations.no_contact_s, self.tuning.file.operations.no_contact_s)

    @property
    def forgetful(self) -> bool:
        """What is counted now would not outlive a reboot."""
        return not self.memory.ok

    @property
    def quiet_time_is_in_doubt(self) -> bool:
        """It may have been served long ago, and forgotten."""
        return self.forgetful or self.memory.was_lost

    def activity(self, kind: type[Kind]) -> Kind:
        if kind not in self.activities:
            raise InputError(f"{kind.__name__} failed to start; `events` has the cause")
        return cast(Kind, self.activities[kind])

    def request_restart(self, t: float, kind: RestartKind, cause: str) -> None:
        """The loop ends a little later, so that an acknowledgement can leave the radio first."""
        request = Restart(kind, cause)
        if self.restart is None or request.strength > self.restart.strength:
            self.restart = request
        self.restart_t = min(self.restart_t, t + self.radio.short_reply_s + _RESTART_NOTICE_S)

    def request_mode(self, name: str) -> None:
        self.state.mode = name
        self.loads.pass_on_mode()

    def note_command(self, t: float) -> None:
        if self.deployment.quiet_left_s and self.quiet_time_is_in_doubt:
            self.deployment.end_quiet_time()
            self.events.report(
                t, "computer", "the quiet time is over: it could not be counted, and the ground is heard"
            )
        if self.state.silenced:  # no station can hear us, so being heard cannot be asked for
            self.note_contact(t)

    def note_contact(self, t: float) -> None:
        """The ground hears us."""
        state = self.state
        was_long_ago = state.unheard_s >= _STORE_PERIOD_S or not state.heard
        state.unheard_s = state.uncontacted_s = 0.0
        state.watchdog_owed = True
        state.heard |= not self.deployment.quiet_left_s
        if was_long_ago:
            self.memory.commit(t)

    def count(self, t: float, seconds: float) -> None:
        """These timers count running time and are stored, so neither a wrong clock nor a restart upsets them."""
        state = self.state
        state.unheard_s += seconds
        state.unfed_s += seconds
        self._count_silence(t, seconds)
        self.deployment.count(t, seconds)
        period_s = _QUIET_STORE_PERIOD_S if self.deployment.quiet_left_s else _STORE_PERIOD_S
        # A young run is stored more often, so that in a loop of resets most of each run still counts.
        if t - self._stored_t >= min(period_s, _MOST_UNSTORED * (t - self.started_t)) - _SLACK_S:
            self._stored_t = t
            self.memory.commit(t)
        if self.memory.superseded and self.restart is None:
            self.request_restart(t, "process", LATE_DISK)

    def _count_boot(self, t: float, noted_cause: str | None) -> str:
        state = self.state
        unknown = "killed or lost power" if state.boots else "first start"
        cause = state.stop_cause or noted_cause or unknown
        state.boots += 1
        state.stop_cause = None
        self.events.report(t, "computer", f"start {state.boots}: {cause}")
        return cause

    def _count_silence(self, t: float, seconds: float) -> None:
        state = self.state
        if state.silenced and state.silence_left_s is not None:
            state.silence_left_s -= seconds
            if state.silence_left_s <= 0.0:
                state.silenced = False
                state.silence_left_s = None
                self.events.report(t, "link", "the silence has run out; transmitting again")
                self.memory.commit(t)
