"""From raw samples to an estimate: a pure function of its snapshot and its inputs, so that a log replays exactly."""

import difflib
from collections.abc import Collection

import msgspec
from msgspec.structs import replace

from haltere.fsw.config.roles.gyro import GYRO
from haltere.fsw.config.roles.magnetometer import MAGNETOMETER
from haltere.fsw.config.roles.tracker import TRACKER
from haltere.fsw.config.slots import slots_of
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.environment.shade import Shade
from haltere.fsw.errors import InputError
from haltere.fsw.estimation import diagnosis, snapshot
from haltere.fsw.estimation.conditions import signal_sizes
from haltere.fsw.estimation.dynamics import Dynamics
from haltere.fsw.estimation.estimator import Estimator
from haltere.fsw.estimation.learnt import Learnt, fitting, read_learnt
from haltere.fsw.estimation.optical.fusion import optical_sources
from haltere.fsw.estimation.sources.gyro import GyroSource
from haltere.fsw.estimation.sources.magnetometer import MagnetometerSource
from haltere.fsw.estimation.sources.source import Source
from haltere.fsw.estimation.sources.sun import SunSource
from haltere.fsw.estimation.sources.tracker import TrackerSource
from haltere.fsw.estimation.states import StateLayout
from haltere.fsw.events import EventLog, Finding, in_words
from haltere.fsw.geometry.vectors import ZERO
from haltere.fsw.health.health import Health
from haltere.fsw.health.keeping import Kept, keep, take_up
from haltere.fsw.health.relations import relations_for
from haltere.fsw.health.responses import mended
from haltere.fsw.health.window import Hints
from haltere.fsw.records import Environment, Estimate, Samples
from haltere.fsw.sensing.readings import Readings
from haltere.fsw.sensing.sensing import Sensing

_SURE_GAIN_SIGMA = 0.15
_FOLLOWED_S = 60.0  # a tracker that the filter has believed so lately has taught it the other sensors' errors
_CALM_SHARE = 0.01  # of the recent readings, rejected
_UPSET_SHARE = 0.2


def _sources(spacecraft: Spacecraft, boom_out: bool, layout: StateLayout) -> list[Source]:
    sources: list[Source] = []
    for slot in slots_of(spacecraft, GYRO):
        sources.append(GyroSource(slot.name, slot.table, spacecraft.loop.rate_hz, layout))
    for slot in slots_of(spacecraft, MAGNETOMETER):
        sources.append(MagnetometerSource(slot.name, slot.table, layout, signal_sizes(spacecraft)))
    if spacecraft.sun:
        shade = Shade(spacecraft, boom_out) if spacecraft.body.wings or spacecraft.body.booms_out(boom_out) else None
        sources.append(SunSource(spacecraft.sun, spacecraft.estimator.albedo, layout, shade))
    sources += [TrackerSource(slot.name, slot.table, layout) for slot in slots_of(spacecraft, TRACKER)]
    return sources


def _require_known(key: str, names: tuple[str, ...], known: set[str]) -> None:
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name, sorted(known), n=3, cutoff=0.3)
            hint = f"; did you mean {' or '.join(map(repr, close))}?" if close else ""
            raise InputError(f"estimator.{key}: this spacecraft has no {name!r}{hint}")


class Determination:
    """Sensing, then health, then the filter. `learnt` is what an earlier one's `learnt()` gave, if it still fits.

    Health always hears the parts as the file describes them. Once it has found one at fault, the filter and the
    controller get a second reading of the same samples, by `flown`.
    """

    def __init__(
        self, spacecraft: Spacecraft, boom_out: bool = False, events: EventLog | None = None, learnt: bytes = b""
    ) -> None:
        self.boom_out = boom_out
        self.lacks = diagnosis.lacks(spacecraft)
        self.sensing = Sensing(spacecraft)
        # On an air bearing, hands push the body about and the field differs from place to place.
        self.health = Health(spacecraft, [] if spacecraft.lab else relations_for(spacecraft, boom_out))
        self.trust = self.health.trust
        self.flown = spacecraft  # with what is miswired mapped back
        self._spacecraft = spacecraft
        self._events = events or EventLog()
        self._mended_sensing: Sensing | None = None
        self._latest: tuple[Readings, Environment | None] = (Readings(0.0), None)
        self._encoded: tuple[Learnt | None, bytes] = (None, b"")
        self._build_filter()
        config = spacecraft.estimator
        _require_known("without", config.without, self.estimator.ekf.layout.switches)
        _require_known("excluded", config.excluded, set(diagnosis.excludable(spacecraft)))
        _require_known("overruled", config.overruled, set(diagnosis.accusable(spacecraft)))
        self.recall(learnt)

    def renewed(self, spacecraft: Spacecraft, boom_out: bool, forgiven: Collection[str] = ()) -> "Determination":
        """With a new filter. All that has been learnt and found goes on, except against the `forgiven` parts."""
        renewed = Determination(spacecraft, boom_out, self._events)
        if not forgiven:
            renewed.sensing.take_over(self.sensing)
        renewed.recall_health(replace(keep(self.health, exactly=True), moments=[]), forgiven)
        renewed.recall(self.learnt())
        return renewed

    def step(self, samples: Samples, environment: Environment | None) -> tuple[Readings, Estimate | None]:
        t = samples.t
        readings = self.sensing.read(samples)
        trust = self.health.observe(readings, environment, self._hints(readings))
        if trust is not self.trust:
            self._heed(t)
        if self._mended_sensing:
            readings = self._mended_sensing.read(samples)
        self._latest = (readings, environment)
        estimator = self.estimator
        progress = estimator.progress
        try:
            estimate = estimator.step(readings, environment, trust)
            for source in self._optical if estimate else ():
                source.settle(estimator.ekf, readings, estimator.statuses[source.name])
        except (ArithmeticError, ValueError, IndexError) as error:
            # Numbers gone wild must cost the estimate alone: detumbling needs only the readings.
            estimator.fail(t, f"{type(error).__name__}: {error}")
            estimate = None
        if estimator.progress is not progress and progress.rejected_share > _UPSET_SHARE:
            self.health.ask_for_proof()  # the sensors threw it off, and it will soon settle on whatever they now say
        return readings, estimate

    def _hints(self, readings: Readings) -> Hints:
        progress, estimate = self.estimator.progress, self.estimator.pool.estimate
        calm = progress.converged and progress.rejected_share < _CALM_SHARE
        if readings.rate_B or not estimate:
            return Hints(calm)
        learnt = zip(estimate.coil_dipoles_B, estimate.coil_gain_sigmas, strict=False)
        return Hints(calm, [dipole_B if sigma < _SURE_GAIN_SIGMA else ZERO for dipole_B, sigma in learnt])

    def _heed(self, t: float) -> None:
        before, self.trust = self.trust, self.health.trust
        trust = self.trust
        if (trust.mend, trust.left_out) == (before.mend, before.left_out):
            return
        if trust.mend != before.mend:
            self.flown = mended(self._spacecraft, trust.mend)
        self._mended_sensing = None
        if trust.mend or trust.left_out:
            excluded = (*self.flown.estimator.excluded, *trust.left_out)
            self._mended_sensing = Sensing(mended(self.flown, {"estimator.excluded": excluded}))
            self._mended_sensing.take_over(self.sensing)
        progress = self.estimator.progress
        changed = {*trust.left_out} ^ {*before.left_out}
        followed = [tracker.name for tracker in self.estimator.monitor.trackers_fused(t, _FOLLOWED_S)]
        if trust.mend != before.mend or any(name.startswith("coil") or name in followed for name in changed):
            self.estimator.reset(t, "a part was not as described, so all that it had learnt is void")
            self._build_filter()
        elif not progress.settled or progress.failures:
            self.estimator.reset(t, "it may have been misled by a sensor")

    def _build_filter(self) -> None:
        spacecraft = self.flown
        layout = StateLayout(spacecraft.estimator.states == "full", spacecraft.estimator.without)
        dynamics = Dynamics(spacecraft, self.boom_out, layout)
        sources = _sources(spacecraft, self.boom_out, layout)
        self._optical = optical_sources(spacecraft, layout)
        self.estimator = Estimator(spacecraft, layout, dynamics, [*sources, *self._optical], self._events)

    @property
    def findings(self) -> tuple[Finding, ...]:
        excluded = self._spacecraft.estimator.excluded
        by_ground = [Finding(name, "excluded", "convicted", f"{name} is excluded") for name in excluded]
        return (*self.sensing.findings, *self.trust.findings, *by_ground)

    @property
    def suspects(self) -> tuple[str, ...]:
        return in_words(self.findings)

    @property
    def hindrance(self) -> str | None:
        """Why the filter has not started, or not converged."""
        doubt = "; ".join(self.suspects) or None
        return diagnosis.hindrance(self._spacecraft, self.estimator, doubt, *self._latest)

    def recall_health(self, kept: Kept, forgiven: Collection[str] = ()) -> None:
        """Call before the first step, and before `recall`."""
        take_up(self.health, kept, forgiven)
        self._heed(0.0)

    def assume_reversed(self, actuators: Collection[str]) -> None:
        self.health.assume({f"{name} is reversed" for name in actuators})
        self._heed(0.0)

    def learnt(self, with_attitude: bool = True) -> bytes:
        learnt = self.estimator.starter.learnt
        if not with_attitude:
            return msgspec.msgpack.encode(replace(learnt, held_q_BL=None))
        if learnt is not self._encoded[0]:
            self._encoded = (learnt, msgspec.msgpack.encode(learnt))
        return self._encoded[1]

    def recall(self, learnt: bytes) -> None:
        """Takes effect at the filter's next start."""
        read = read_learnt(learnt)
        self.estimator.starter.learnt = replace(read, lessons=fitting(read.lessons, self.estimator.ekf))

    def forget(self, start: str = "") -> int:
        """Drops the kept terms whose names start so, and returns how many. Takes effect at the filter's next start."""
        starter = self.estimator.starter
        lessons = starter.learnt.lessons
        kept = {name: lesson for name, lesson in lessons.items() if not name.lower().startswith(start)}
        starter.learnt = Learnt(lessons=kept)
        return len(lessons) - len(kept)

    @property
    def snapshot_is_small(self) -> bool:
        """True every few cycles, when the covariance has just been made symmetric and half of it will do."""
        progress = self.estimator.progress
        return progress.t is None or progress.t == progress.aged_t

    def snapshot(self) -> bytes:
        estimator = self.estimator
        return msgspec.msgpack.encode(
            snapshot.Snapshot(
                snapshot.VERSION,
                self.boom_out,
                snapshot.blocks_of(estimator.ekf),
                estimator.ekf.q_BN,
                snapshot.pack_arrays(estimator.ekf),
                estimator.progress,
                estimator.statuses,
                self._memories(),
                [each.memory for each in self._sensings()],
                keep(self.health, exactly=True),
                estimator.starter.learnt,
                estimator.pool,
            )
        )

    @classmethod
    def restored(cls, spacecraft: Spacecraft, data: bytes) -> "Determination":
        """An earlier filter's snapshot gives a fresh start. Raises InputError if it is damaged, or does not fit."""
        heading = snapshot.read_heading(data)
        restored = cls(spacecraft, heading.boom_out)
        if heading.version < snapshot.OLDEST_USABLE:
            return restored
        saved = snapshot.read_snapshot(data) if heading.version <= snapshot.VERSION else None
        if saved:
            restored.recall_health(saved.health)
        estimator = restored.estimator
        if saved is None or saved.blocks != snapshot.blocks_of(estimator.ekf):
            raise InputError("the snapshot is of a filter with other states")
        estimator.ekf.q_BN = saved.q_BN
        snapshot.unpack_arrays(estimator.ekf, saved.arrays)
        estimator.progress = saved.progress
        estimator.pool = saved.pool
        estimator.statuses.update(saved.statuses)
        estimator.starter.learnt = saved.learnt
        for sensing, memory in zip(restored._sensings(), saved.sensing, strict=False):
            sensing.memory = memory
        for ours, theirs in zip(restored._memories(), saved.memories, strict=True):
            ours[:] = theirs
        return restored

    def _sensings(self) -> list[Sensing]:
        return [self.sensing, self._mended_sensing] if self._mended_sensing else [self.sensing]

    def _memories(self) -> list[list[float]]:
        estimator = self.estimator
        search = [estimator.starter.search.memory] if estimator.starter.search else []
        return [estimator.conditions.memory, *search, *(source.memory for source in estimator.sources)]
