"""Reruns a flight log: as it flew, to check the replay, and beside that with changed parameters."""

import math
from array import array
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import msgspec

from haltere.drivers.linux import config_file
from haltere.drivers.linux.flight_log import read_log
from haltere.fsw.config.slots import fused_tables
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.estimation.determination import Determination
from haltere.fsw.estimation.snapshot import OLDEST_USABLE, read_heading
from haltere.fsw.geometry.rotations import compose, invert, rotation_angle
from haltere.fsw.geometry.vectors import norm, sub
from haltere.fsw.records import Estimate
from haltere.fsw.storage.log_records import Checkpoint, Cycle, Gap
from haltere.fsw.storage.logged_samples import SampleLayout
from haltere.tools.ground.replay.track import Track

# Another processor's rounding stays some orders below these, and a changed algorithm lands well above.
_ROUNDING_RAD = math.radians(1e-3)
_ROUNDING_RAD_S = math.radians(1e-4)
_LONGEST_PLOTTED_GAP_S = 60.0
_FILTER_TABLES = ("estimator", *fused_tables(), "coils", "wheels", "thermometers", "body", "lab")

Agreement = Literal["exact", "rounding", "different", "unchecked", "afresh"]


class LogReplay:
    """`same` is the rerun with the logged parameters, and `changed` the one with `settings`, if there are any."""

    def __init__(self, path: Path, settings: Sequence[str] = ()) -> None:
        self.path, self.settings = path, settings
        self.name = ""
        self.t, self.utc, self.elapsed_s = array("d"), array("d"), array("d")
        self.modes: list[str] = []
        self.on_board, self.same = Track("on_board"), Track("est")
        self.changed = Track("changed") if settings else None
        self.skipped = self.identical = self.estimates = 0
        self.gaps: Counter[str] = Counter()
        self.worst_rad = self._worst_rad_s = 0.0
        self._same: Determination | None = None
        self._changed: Determination | None = None
        self._layouts: dict[Track, SampleLayout] = {}  # a changed file may name its devices otherwise
        self._flown: object = None
        self.older_filter = False
        self._run()

    @property
    def agreement(self) -> Agreement:
        if self.older_filter:
            return "afresh"
        if self.identical == len(self.t):
            return "exact" if self.estimates else "unchecked"
        return "rounding" if self.worst_rad < _ROUNDING_RAD and self._worst_rad_s < _ROUNDING_RAD_S else "different"

    def _run(self) -> None:
        for record in read_log(self.path):
            if isinstance(record, Checkpoint):
                self._resume(record)
            elif isinstance(record, Cycle):
                self._step(record)
            elif isinstance(record, Gap):
                self.gaps[record.cause] += 1
                self._same = self._changed = None
        if any(cause.startswith("thinned") for cause in self.gaps) and not self.t:
            raise InputError(f"{self.path}: is thinned, and a replay needs every cycle; download it without --every")
        if not self.t:
            raise InputError(f"{self.path}: has no cycle to replay{''.join(f'; {c}' for c in list(self.gaps)[:1])}")

    def _resume(self, checkpoint: Checkpoint) -> None:
        if not checkpoint.snapshot:
            self._same = None
            return
        try:
            flown = checkpoint.spacecraft()
            older = read_heading(checkpoint.snapshot).version < OLDEST_USABLE
            # An earlier filter's snapshot is of no use to this one, which starts afresh once and then carries on.
            if older and self._same and self._flown == (flown, checkpoint.boom_out, checkpoint.boot):
                return
            self._same = Determination.restored(flown, checkpoint.snapshot)
        except ValueError as error:
            raise InputError(f"{self.path}: {error}; replay it with the version of Haltere that flew") from None
        self.name = flown.name
        self._layouts[self.same] = SampleLayout(flown)
        self.older_filter |= older
        self._flown = (flown, checkpoint.boom_out, checkpoint.boot)
        made_anew_on_board = self._same.estimator.progress.starts == 0
        if self.changed and (self._changed is None or made_anew_on_board):
            # As on board, a changed parameter starts the filter afresh.
            wanted = _with_settings(flown, self.settings)
            self._layouts[self.changed] = SampleLayout(wanted)
            self._changed = (
                Determination.restored(flown, checkpoint.snapshot)
                if wanted == flown
                else Determination(wanted, checkpoint.boom_out, learnt=self._same.learnt())
            )

    def _step(self, cycle: Cycle) -> None:
        if self._same is None:
            self.skipped += 1
            return
        self._note_time(cycle)
        runs = [(self.same, self._same)]
        if self.changed and self._changed:
            runs.append((self.changed, self._changed))
        estimates = [
            determination.step(self._layouts[track].samples(cycle.samples), cycle.environment)[1]
            for track, determination in runs
        ]
        comparable = all(estimate and estimate.converged for estimate in estimates)
        for (track, determination), estimate in zip(runs, estimates, strict=True):
            track.add(estimate)
            if comparable:
                track.add_fit(determination.estimator, cycle.samples.t)
        self.on_board.add(cycle.estimate)
        self._check(estimates[0], cycle.estimate)

    def _note_time(self, cycle: Cycle) -> None:
        t = cycle.samples.t
        step_s = t - self.t[-1] if self.t else 0.0
        step_s = step_s if 0.0 <= step_s < _LONGEST_PLOTTED_GAP_S else _LONGEST_PLOTTED_GAP_S
        self.elapsed_s.append(self.elapsed_s[-1] + step_s if self.t else 0.0)
        self.t.append(t)
        self.utc.append(math.nan if cycle.utc is None else cycle.utc)
        self.modes.append(cycle.mode.name.lower())

    def _check(self, ours: Estimate | None, theirs: Estimate | None) -> None:
        self.estimates += theirs is not None
        if ours == theirs:
            self.identical += 1
        elif ours is None or theirs is None:
            self.worst_rad = math.pi
        else:
            self.worst_rad = max(self.worst_rad, rotation_angle(compose(ours.q_BL, invert(theirs.q_BL))))
            self._worst_rad_s = max(self._worst_rad_s, norm(sub(ours.omega_BN_B, theirs.omega_BN_B)))


def _with_settings(flown: Spacecraft, settings: Sequence[str]) -> Spacecraft:
    document = msgspec.json.decode(msgspec.json.encode(flown))
    config_file.override(document, settings)
    if config_file.SCENARIO_TABLE in document:
        raise InputError("--set: a log has no scenario; change a key such as magnetometer.noise_ut")
    wanted = config_file.spacecraft_of(document, "--set")
    for table in flown.__struct_fields__:
        if table not in _FILTER_TABLES and getattr(wanted, table) != getattr(flown, table):
            raise InputError(f"--set: {table} has no effect on a replay; these do: {', '.join(_FILTER_TABLES)}")
    for (table, count), (_, logged) in zip(_channel_counts(wanted), _channel_counts(flown), strict=True):
        if count not in (0, logged):
            raise InputError(f"--set: the log has samples of {logged} {table}, so their number cannot change")
    return wanted


def _channel_counts(spacecraft: Spacecraft) -> list[tuple[str, int]]:
    sun, optical = spacecraft.sun, spacecraft.optical
    return [
        ("photodiodes", len(sun.diodes) if sun else 0),
        ("coils", len(spacecraft.coils)),
        ("wheels", len(spacecraft.wheels)),
        ("optical sensors", len(optical.sensors) if optical else 0),
    ]
