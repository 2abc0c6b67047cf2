"""One tracking run: from a feed, through a filter, to the log and a summary."""

import threading
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.output import note
from haltere.tools.lab.truth.feeds.feeds import Feed, Seen, TableFeed
from haltere.tools.lab.truth.feeds.gyro import GyroRecord
from haltere.tools.lab.truth.filtering.baseline import PaperFilter
from haltere.tools.lab.truth.filtering.filter import AttitudeFilter
from haltere.tools.lab.truth.filtering.smoother import smooth
from haltere.tools.lab.truth.records import FilterSettings, Observation, Status, Step
from haltere.tools.lab.truth.tracking.tracker import Frame
from haltere.tools.lab.truth.truth_log import LOG_NAME, VALUES, TruthLog, values_of

Watcher = Callable[[Step, Frame | None], None]

MAX_KEPT_ROWS = 20_000
MANY_REFUSED = 0.25
MANY_RECOVERIES = 3
ADVICE_AFTER_S = 2.0
_ROWS_AHEAD = 15


@dataclass
class History:
    """Counts of the whole run, and rows for the report, which thin out as it grows."""

    counts: Counter[tuple[int, Status]] = field(default_factory=Counter)  # by source
    rows: list[tuple[float, Status, Array]] = field(default_factory=list)
    last_t: float = 0.0
    estimates: int = 0
    _stride: int = 1

    def add(self, step: Step, values: Array) -> None:
        if self.counts.total() % self._stride == 0:
            self.rows.append((step.observation.t, step.status, values))
        if len(self.rows) == MAX_KEPT_ROWS:
            self.rows, self._stride = self.rows[::2], 2 * self._stride
        self.counts[step.observation.source, step.status] += 1
        self.estimates += step.state is not None
        self.last_t = step.observation.t

    def count(self, *statuses: Status, source: int | None = None) -> int:
        return sum(n for (each, status), n in self.counts.items() if status in statuses and source in (None, each))

    def column(self, name: str) -> Array:
        index = VALUES.index(name)
        return np.array([values[index] for _, _, values in self.rows])

    def typical_sigma(self, column: str = "sigma_{}_deg") -> float:
        """The median of the worst axis, whose letter goes in the column's name."""
        return (
            max(float(np.nanmedian(self.column(column.format(axis)))) for axis in "xyz") if self.estimates else np.nan
        )


@dataclass
class Run:
    feed: Feed
    folder: Path
    settings: FilterSettings = field(default_factory=FilterSettings)
    method: str = "live"  # or "smooth", or "paper"
    gyro: GyroRecord | None = None
    seconds: float | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    history: History = field(default_factory=History)
    advice: str = ""  # why a live feed shows nothing at present
    _seen_t: float | None = None

    def execute(self, watch: Watcher | None = None) -> None:
        """Until the feed ends, `stop` is set or Ctrl-C is pressed. The log starts with the first sighting."""
        steps = self._steps(watch)
        with closing(TruthLog(self.folder / LOG_NAME)) as log, suppress(KeyboardInterrupt):
            for step in smooth(steps) if self.method == "smooth" else steps:
                if step.measured_BL or self.history.rows:
                    values = values_of(step)
                    log.write(step, values)
                    self.history.add(step, values)
        if not self.history.rows:
            raise InputError(self.feed.explain_absence())
        if not self.history.estimates:
            tilted = self.history.count(Status.TILT) > self.history.count(Status.SEARCHING)
            cause = "the body is beyond --max-tilt-deg" if tilted else "too few measurements in a row agree"
            if not (tilted or self.settings.follows_motion):
                cause += " (for brisk motion, leave out --rate-walk-deg-s)"
            raise InputError(f"{self.feed.names[0]}: the filter never locked on: {cause}; see {self.folder / LOG_NAME}")

    def summary(self) -> dict[str, object]:
        history = self.history
        return {
            "filter": self.method,
            "samples": history.counts.total(),
            "seconds": history.last_t - history.rows[0][0],
            **{status.value: history.count(status) for status in Status},
            "attitude_sigma_deg": history.typical_sigma(),
            "rate_sigma_deg_s": history.typical_sigma("sigma_omega_{}_deg_s"),
            "warnings": self.warnings,
        }

    def as_text(self) -> str:
        figures = (
            "{samples} samples in {seconds:.1f} s: {tracking} tracked, {coasting} coasted, {outlier} outliers, "
            "{tilt} beyond the tilt limit, {searching} searching, {recovered} recoveries\n"
            "the filter's own sigma: {attitude_sigma_deg:.2f} deg, {rate_sigma_deg_s:.2f} deg/s"
        )
        return f"{self.verdict()[0]}\n{figures.format_map(self.summary())}"

    def verdict(self) -> tuple[str, bool]:
        """Once the run is over: what came of it, and whether it can serve as the truth."""
        share = self.history.count(Status.TRACKING, Status.RECOVERED) / self.history.counts.total()
        sigma_deg = self.history.typical_sigma()
        found = f"The body was tracked in {share:.0%} of the samples, with a sigma of {sigma_deg:.2g} degrees."
        if share < 1 - MANY_REFUSED:
            return f"{found} That is too few to grade a flight estimate against: mend the set-up, and run again.", False
        caution = ", but read the warnings first" * bool(self.warnings)
        return f"{found} This run can serve as the truth{caution}.", True

    @cached_property
    def warnings(self) -> list[str]:
        """Once the run is over."""
        found = [*self.feed.warnings(), *(self.gyro.notes if self.gyro else ())]
        for source, name in enumerate(self.feed.names):
            refused = self.history.count(Status.OUTLIER, Status.TILT, source=source)
            measured = refused + self.history.count(Status.TRACKING, Status.RECOVERED, source=source)
            if refused > MANY_REFUSED * measured or (
                refused and self.history.count(Status.RECOVERED) > MANY_RECOVERIES
            ):
                found.append(f"{name}: {refused} of {measured} measurements were refused; {self._remedy()}")
        if self.gyro and not self.gyro.used:
            found.append(f"{self.gyro.name}: was not used, since its times miss the run's; check --gyro-offset-s")
        return found

    def _remedy(self) -> str:
        if self.settings.follows_motion or self.history.count(Status.TILT) > self.history.count(Status.OUTLIER):
            return "check the calibration and limits"
        return "if the body is swung or shaken, leave out --rate-walk-deg-s; otherwise check the calibration and limits"

    def _steps(self, watch: Watcher | None) -> Iterator[Step]:
        estimator = PaperFilter(self.settings) if self.method == "paper" else AttitudeFilter(self.settings)
        start = None
        with suppress(KeyboardInterrupt):  # here too, so that the smoother still gets to work on what there is
            seen = self.feed.read(self.stop)
            if isinstance(self.feed, TableFeed) and isinstance(estimator, AttitudeFilter):
                seen = _foreseen(seen, estimator)
            for observation, frame in seen:
                start = observation.t if start is None else start
                if self.stop.is_set() or (self.seconds is not None and observation.t - start > self.seconds):
                    return
                step = estimator.step(self.gyro.attach(observation) if self.gyro else observation)
                if self.feed.live:
                    self._advise(observation)
                if watch:
                    watch(step, frame)
                yield step

    def _advise(self, observation: Observation) -> None:
        if observation.candidates or self._seen_t is None:
            self._seen_t, self.advice = observation.t, ""
        elif not self.advice and observation.t - self._seen_t > ADVICE_AFTER_S:
            self.advice = self.feed.explain_absence()
            note(self.advice)


def _foreseen(rows: Iterator[Seen], estimator: AttitudeFilter) -> Iterator[Seen]:
    waiting: deque[Seen] = deque()
    for row in rows:
        estimator.foresee(row[0])
        waiting.append(row)
        if len(waiting) > _ROWS_AHEAD:
            yield waiting.popleft()
    yield from waiting
