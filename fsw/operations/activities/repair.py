"""Runs the trial of new software or a new spacecraft file, and restarts flight when a version is to change."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.repair import Subject, VersionReport
from haltere.fsw.operations import uploads
from haltere.fsw.operations.activities.base import Activity
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.versions import Trial, Versions
from haltere.fsw.storage.files import RECORDS

T = TypeVar("T")

_STEADY_S = 120.0  # a start that lasts this long, or takes a command, has not ended early
_LONGEST_INSTALL_S = 300.0
_LAST_WORDS_S = 5.0
_SETTINGS_FIRST = 1 / 6  # of operations.no_contact_s: one rung of the ladder


class _Change(Struct, frozen=True):
    """A change of version that the disk is still busy with."""

    written: Future[str]
    deadline: float
    ends_trial: bool = False  # any restart does that, so it goes ahead even if the disk fails


class Repair(Activity):
    def __init__(self, mission: Mission, t: float) -> None:
        super().__init__(mission, t)
        self._versions = mission.services.versions
        self._trial = self._versions.trial if self._versions else None
        self._trial_ends_t = t + self._trial.seconds if self._trial else math.inf
        self._steady_t = t + _STEADY_S
        self._commands_before = mission.state.commands
        self._is_steady = self._versions is None
        self._change: _Change | None = None
        self._confirmation: Future[str] | None = None
        self._is_leaving = False
        self._fall_back_t = math.inf
        if self._versions is None:
            self.period_s = math.inf
        for notice in self._versions.notices if self._versions else ():
            mission.events.report(t, "repair", notice)

    def tick(self, t: float) -> None:
        if not self._is_steady and (t >= self._steady_t or self.mission.state.commands > self._commands_before):
            self._is_steady = True
            self._on_disk(lambda versions: versions.note_steady())
        if t >= self._fall_back_t:
            self._fall_back_t = math.inf
            if self.mission.unheard_s > self.mission.no_contact_s:
                self._change_sides(t)
        if self._change:
            self._follow_change(t, self._change)
        elif t >= self._trial_ends_t and not self._is_leaving and (trial := self._open_trial()):
            self._end_trial(t, trial, "it was not confirmed in time")

    def fall_back(self, t: float) -> None:
        """With nothing stored, the restart brings the saved settings back. So the file's get some hours first."""
        if self.mission.forgetful:
            self._fall_back_t = t + _SETTINGS_FIRST * self.mission.no_contact_s
        else:
            self._change_sides(t)

    def _change_sides(self, t: float) -> None:
        if self._versions is None or self._change or self._is_leaving:
            return
        if trial := self._open_trial():
            self._end_trial(t, trial, "the ground was not heard")
        else:
            self._change = _Change(self._on_disk(lambda versions: versions.fall_back()), t + _LONGEST_INSTALL_S)

    def begin_trial(self, t: float, trial: Trial, name: str) -> Future[str]:
        versions = self._versions_at_rest()
        if running := self._open_trial():
            raise InputError(f"the {running.subject} is on trial; send confirm or roll-back first")
        written = self.mission.disk.run(
            uploads.FOLDER, lambda files: versions.prepare_trial(trial, name, uploads.read(files, name))
        )
        self._change = _Change(written, t + _LONGEST_INSTALL_S)
        return written

    def confirm(self) -> Future[str]:
        self._versions_at_rest()
        trial = self._open_trial()
        if trial is None:
            raise InputError("nothing is on trial; versions tells how the latest trial ended")
        self._confirmation = self._on_disk(lambda versions: versions.confirm(trial.subject))
        return self._confirmation

    def roll_back(self, t: float, subject: Subject) -> Future[str]:
        self._versions_at_rest()
        trial = self._open_trial()
        if trial is None:
            written = self._on_disk(lambda versions: versions.roll_back(subject, "the ground asked"))
            self._change = _Change(written, t + _LONGEST_INSTALL_S)
            return written
        if trial.subject != subject:
            raise InputError(f"the {trial.subject} is on trial; confirm it or roll it back first")
        return self._end_trial(t, trial, "the ground asked")

    def reports(self, t: float) -> Future[list[VersionReport]]:
        left_s = max(self._trial_ends_t - t, 0.0) if self._open_trial() else 0.0
        return self._on_disk(lambda versions: versions.reports(left_s))

    def _open_trial(self) -> Trial | None:
        confirmation = self._confirmation
        confirmed = confirmation is not None and confirmation.done() and confirmation.exception() is None
        return None if confirmed else self._trial

    def _end_trial(self, t: float, trial: Trial, cause: str) -> Future[str]:
        written = self._on_disk(lambda versions: versions.end_trial(trial.subject, cause))
        self._change = _Change(written, t + _LAST_WORDS_S, ends_trial=True)
        return written

    def _follow_change(self, t: float, change: _Change) -> None:
        if not change.written.done() and t < change.deadline:
            return
        self._change = None
        error = change.written.exception() if change.written.done() else TimeoutError("the disk does not answer")
        succeeded = error is None
        if succeeded:
            self.mission.events.report(t, "repair", change.written.result())
        elif not isinstance(error, InputError):
            self.mission.events.report(t, "repair", f"the change of version failed: {error}")
        if succeeded or change.ends_trial:
            self._is_leaving = True
            self.mission.request_restart(t, "process", "change of version")

    def _versions_at_rest(self) -> Versions:
        if self._change or self._is_leaving:
            raise InputError("another change of version is under way")
        return self._required_versions()

    def _required_versions(self) -> Versions:
        if self._versions is None:
            raise InputError("this flight computer has no state folder to keep versions in")
        return self._versions

    def _on_disk(self, job: Callable[[Versions], T]) -> Future[T]:
        versions = self._required_versions()
        return self.mission.disk.run(RECORDS, lambda files: job(versions))
