"""All that flight keeps for one payload, through any number of starts of its program."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, Literal

from haltere.fsw.config.payloads import PayloadConfig
from haltere.fsw.environment.pose_history import PoseHistory
from haltere.fsw.errors import InputError
from haltere.fsw.events import LONGEST_TEXT
from haltere.fsw.link.payload_messages import Message
from haltere.fsw.operations.answer_budget import Allowance
from haltere.fsw.operations.files.areas import Area
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.payloads.goal import LentGoal
from haltere.fsw.operations.payloads.orders import Orders
from haltere.fsw.operations.payloads.outbox import INBOX, UNFINISHED, Outbox
from haltere.fsw.storage.files import Files

Power = Literal["on", "shedding", "off"]

RUNNING = "running"  # the one number that flight itself reports of each payload
_EVENTS_AT_ONCE = 10
_EVENT_PERIOD_S = 30.0  # housekeeping keeps ten events a minute, of all sources
_NUMBERS_LAST_S = 90.0  # after the program has ended: long enough for housekeeping to sample them
_TIDY_PERIOD_S = 60.0


class Session:
    def __init__(self, mission: Mission, index: int, history: PoseHistory, outbox: Outbox) -> None:
        self.mission = mission
        self._index = index
        self.name = self.config.name
        self.history = history
        self.outbox = outbox
        self.inbox = f"{outbox.folder}/{INBOX}"
        self.orders = Orders(self.name, self.report)
        self.goal = LentGoal(mission)
        self.numbers: dict[str, float] = {}
        self.is_connected = False
        self.holds_vouched_poses = False
        self._ended_t = self._tidy_t = -math.inf
        self._event_allowance = Allowance(_EVENTS_AT_ONCE, _EVENT_PERIOD_S)
        self._power_told: Power = "on"
        self._goal_ended: str | None = None
        self._poses_doubted: str | None = None
        self._lost_told = 0
        self._job: Future[Any] = mission.disk.run(outbox.folder, outbox.load)
        self._tidying = self._job
        mission.areas.offer(Area(outbox.folder, 0, True, lambda _: {UNFINISHED}, outbox.priority))
        mission.areas.offer(Area(self.inbox, upload_bytes=round(self.config.inbox_mb * 1e6)))

    @property
    def config(self) -> PayloadConfig:
        return self.mission.attitude.spacecraft.payloads[self._index]

    @property
    def quota(self) -> int:
        return round(self.config.outbox_mb * 1e6)

    @property
    def power(self) -> Power:
        loads, load = self.mission.loads, self.config.load or ""
        if not loads.is_on(load):
            return "off"
        return "on" if loads.shed_t(load) == math.inf else "shedding"

    @property
    def has_message(self) -> bool:
        return bool(self.power != self._power_told or self._goal_ended or self._poses_doubted or self.orders.waiting)

    def take_message(self, t: float) -> Message:
        if (power := self.power) != self._power_told:
            self._power_told = power
            left_s = self.mission.loads.shed_t(self.config.load or "") - t if power == "shedding" else 0.0
            return Message(power, seconds=max(left_s, 0.0))
        if cause := self._goal_ended:
            self._goal_ended = None
            return Message("goal_ended", cause)
        if cause := self._poses_doubted:
            self._poses_doubted = None
            return Message("poses_doubted", cause)
        return self.orders.take() if self.orders.waiting else Message("nothing")

    def lend_goal(self, t: float, text: str, seconds: float) -> None:
        self.goal.lend(self.config, text, t + seconds)
        self._goal_ended = None
        self.report_if_allowed(t, f"points for {seconds:g} s: {text}")

    def doubt_poses(self, cause: str) -> None:
        """The message waits for the program's next start if need be, since the poses may be in its files."""
        if self.holds_vouched_poses:
            self.holds_vouched_poses = False
            self._poses_doubted = cause

    def on_disk(self, folder: str, job: Callable[[Files], object]) -> Future[Any]:
        """One at a time, or a program that keeps restarting could fill the disk's queue."""
        if not self._job.done():
            raise InputError("the disk is still busy with an earlier request")
        self._job = self.mission.disk.run(folder, job)
        return self._job

    def report(self, t: float, text: str) -> None:
        for start in range(0, len(text), LONGEST_TEXT):
            self.mission.events.report(t, f"payload {self.name}", text[start : start + LONGEST_TEXT])

    def report_if_allowed(self, t: float, text: str) -> bool:
        """For whatever the program can cause at will, which must not crowd out flight's own events."""
        if is_allowed := self._event_allowance.spend(t):
            self.report(t, text[:LONGEST_TEXT])
        return is_allowed

    def program_began(self, t: float) -> None:
        self.is_connected = True
        self.numbers.clear()
        self._power_told, self._goal_ended = "on", None
        self.report_if_allowed(t, "its program has connected")

    def program_ended(self, t: float) -> None:
        self.is_connected = False
        self._ended_t = t
        self.orders.program_ended()
        self.goal.take_back()
        self.report_if_allowed(t, "its program has gone")

    def tick(self, t: float) -> None:
        self.orders.tick(t, self.mission.attitude.spacecraft.operations.late_s)
        if cause := self.goal.review(t, self.config):
            self._goal_ended = cause
            self.report_if_allowed(t, f"its goal has ended: {cause}")
        if not self.is_connected and t >= self._ended_t + _NUMBERS_LAST_S:
            self.numbers.clear()
        self.mission.payload_numbers[self.name] = {RUNNING: float(self.is_connected), **self.numbers}
        if t >= self._tidy_t and self._tidying.done():
            self._tidy_t = t + _TIDY_PERIOD_S
            tidy = partial(self.outbox.tidy, self.quota, self.is_connected)
            self._tidying = self.mission.disk.run(self.outbox.folder, tidy)
            if lost := self.outbox.lost - self._lost_told:
                self._lost_told += lost
                self.report(t, f"unsent files deleted to keep the outbox's quota: {lost}")
