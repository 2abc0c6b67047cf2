"""Runs the flight navigator and estimator over a satellite's telemetry."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.environment.navigation import Navigator
from haltere.fsw.estimation.determination import Determination
from haltere.fsw.events import Event, EventLog
from haltere.fsw.geometry.vectors import Array, norm
from haltere.fsw.health.health import Health
from haltere.fsw.health.window import Hints, Window
from haltere.fsw.records import Environment, Estimate
from haltere.fsw.storage.logged_samples import LoggedSamples, SampleLayout
from haltere.tools.common.orbit_file import MAX_TLE_AGE_DAYS, TleHistory
from haltere.tools.common.output import progress
from haltere.tools.ground.replay.telemetry import Telemetry
from haltere.tools.ground.replay.track import Track
from haltere.tools.ground.satellite import require_recent

PAUSE_S = 30.0
_MOST_EVENTS = 10_000
_FEWEST_MOMENTS = 6

Watcher = Callable[[LoggedSamples, Environment | None, Estimate | None], None]  # sees every cycle


@dataclass
class TelemetryRun:
    """The arrays have a row for each of the telemetry's, with NaN where there is nothing."""

    telemetry: Telemetry
    spacecraft: Spacecraft
    model_field_t: Array  # strength
    sunlight: Array
    health: Health
    # Since health last changed the wiring: the windows that it weighed, and those after which each relation failed.
    windows: int = 0
    alarms: Counter[str] = field(default_factory=Counter)
    track: Track = field(default_factory=lambda: Track("est"))
    events: list[Event] = field(default_factory=list)
    # What the filter said in its own words, by those words without their figures.
    suspects: dict[str, str] = field(default_factory=dict)
    hindrances: Counter[str] = field(default_factory=Counter)
    wordings: dict[str, str] = field(default_factory=dict)  # the latest of each hindrance
    lacks: tuple[str, ...] = ()
    starts: int = 0
    oldest_elements_days: float = 0.0


def run_estimator(
    telemetry: Telemetry, spacecraft: Spacecraft, orbit: TleHistory, watch: Watcher | None = None
) -> TelemetryRun:
    require_recent(orbit, telemetry.utc, telemetry.name)
    events = EventLog()
    navigator = Navigator(spacecraft, EventLog())
    navigator.clock.set(0.0, float(telemetry.utc[0]))
    determination = Determination(spacecraft, events=events)
    layout = SampleLayout(spacecraft)
    count = len(telemetry.utc)
    run = TelemetryRun(telemetry, spacecraft, np.full(count, np.nan), np.full(count, np.nan), determination.health)
    pauses = np.diff(telemetry.utc, append=np.inf) > PAUSE_S
    for row, samples in enumerate(_with_progress(telemetry)):
        utc = float(telemetry.utc[row])
        environment = _environment(navigator, orbit, samples.t, utc)
        reported, wiring = events.count, run.health.wiring
        _, estimate = determination.step(layout.samples(samples), environment)
        run.track.add(estimate)
        if estimate and estimate.converged:
            run.track.add_fit(determination.estimator, samples.t)
        if environment:
            run.model_field_t[row] = norm(environment.field_N)
            run.sunlight[row] = environment.sunlight
            run.oldest_elements_days = max(run.oldest_elements_days, orbit.age_days(utc))
        _follow_health(run, wiring, pauses[row])
        _note_doubts(run, determination)
        if len(run.events) < _MOST_EVENTS:
            run.events += events.since(reported)
        if watch:
            watch(samples, environment, estimate)
    run.starts = determination.estimator.progress.starts
    run.lacks = determination.lacks
    return run


def without_figures(text: str) -> str:
    return re.sub(r"\b[\d.]+\b", "", text)


def _follow_health(run: TelemetryRun, wiring_before: int, pauses: bool) -> None:
    """A window ends where the rows pause. One that spanned the pause would let all suspicion fade."""
    health = run.health
    weighed = len(health.moments) == 1
    if pauses:
        moments, health.moments = health.moments, []
        if weighed := len(moments) >= _FEWEST_MOMENTS:
            health.weigh(Window(moments, Hints()))
    if health.wiring != wiring_before:
        run.windows = 0
        run.alarms.clear()
        run.suspects.clear()
    elif weighed:
        run.windows += 1
        run.alarms.update(account.relation.name for account in health.ledger.accounts if account.alarmed)


def _note_doubts(run: TelemetryRun, determination: Determination) -> None:
    for suspect in determination.suspects:
        run.suspects[without_figures(suspect)] = suspect
    if hindrance := determination.hindrance:
        run.hindrances[without_figures(hindrance)] += 1
        run.wordings[without_figures(hindrance)] = hindrance


def _with_progress(telemetry: Telemetry) -> Iterator[LoggedSamples]:
    with progress("Filtering", len(telemetry.utc)) as advance_to:
        for done, samples in enumerate(telemetry.samples(), 1):
            yield samples
            advance_to(done)


def _environment(navigator: Navigator, orbit: TleHistory, t: float, utc: float) -> Environment | None:
    if orbit.age_days(utc) > MAX_TLE_AGE_DAYS:
        return None
    nearest = orbit.nearest(utc)
    if navigator.tle is None or navigator.tle.lines != nearest.lines:
        navigator.set_tle(nearest.text)
    return navigator.update(t, None)
