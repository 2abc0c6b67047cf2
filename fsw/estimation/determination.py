"""From raw samples to an estimate: a pure function of its snapshot and its inputs, so that a log replays exactly."""

import difflib

import msgspec
from msgspec.structs import replace

from haltere.fsw.config.roles.gyro import GYRO
from haltere.fsw.config.roles.magnetometer import MAGNETOMETER
from haltere.fsw.config.slots import slots_of
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.environment.shade import Shade
from haltere.fsw.errors import InputError
from haltere.fsw.estimation import diagnosis, snapshot
from haltere.fsw.estimation.conditions import signal_sizes
from haltere.fsw.estimation.diode_watch import DiodeWatch
from haltere.fsw.estimation.dynamics import Dynamics
from haltere.fsw.estimation.estimator import Estimator
from haltere.fsw.estimation.learnt import Learnt, fitting, read_learnt
from haltere.fsw.estimation.model_check import ModelCheck
from haltere.fsw.estimation.optical.fusion import optical_sources
from haltere.fsw.estimation.sources.gyro import GyroSource
from haltere.fsw.estimation.sources.magnetometer import MagnetometerSource
from haltere.fsw.estimation.sources.source import Source
from haltere.fsw.estimation.sources.sun import SunSource
from haltere.fsw.estimation.states import StateLayout
from haltere.fsw.events import EventLog
from haltere.fsw.records import Environment, Estimate, Samples
from haltere.fsw.sensing.readings import Readings, SunReading
from haltere.fsw.sensing.sensing import Sensing


def _sources(spacecraft: Spacecraft, boom_out: bool, layout: StateLayout) -> list[Source]:
    sources: list[Source] = []
    for slot in slots_of(spacecraft, GYRO):
        sources.append(GyroSource(slot.name, slot.table, spacecraft.loop.rate_hz, layout))
    for slot in slots_of(spacecraft, MAGNETOMETER):
        sources.append(MagnetometerSource(slot.name, slot.table, layout, signal_sizes(spacecraft)))
    if spacecraft.sun:
        shade = Shade(spacecraft, boom_out) if spacecraft.body.wings or spacecraft.body.booms_out(boom_out) else None
        sources.append(SunSource(spacecraft.sun, spacecraft.estimator.albedo, layout, shade))
    return sources


def _require_known(key: str, names: tuple[str, ...], known: set[str]) -> None:
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name, sorted(known), n=3, cutoff=0.3)
            hint = f"; did you mean {' or '.join(map(repr, close))}?" if close else ""
            raise InputError(f"estimator.{key}: this spacecraft has no {name!r}{hint}")


class Determination:
    """`learnt` is what an earlier one's `learnt()` gave. Whatever of it still fits the spacecraft is used."""

    def __init__(
        self, spacecraft: Spacecraft, boom_out: bool = False, events: EventLog | None = None, learnt: bytes = b""
    ) -> None:
        config = spacecraft.estimator
        self.boom_out = boom_out
        self.sensing = Sensing(spacecraft)
        self.model_check = ModelCheck()
        self.lacks = diagnosis.lacks(spacecraft)
        self._spacecraft = spacecraft
        self._events = events or EventLog()
        layout = StateLayout(config.states == "full", config.without)
        dynamics = Dynamics(spacecraft, boom_out, layout)
        sources = _sources(spacecraft, boom_out, layout)
        self._optical = optical_sources(spacecraft, layout)
        _require_known("without", config.without, layout.switches)
        _require_known("excluded", config.excluded, set(diagnosis.excludable(spacecraft)))
        self.estimator = Estimator(spacecraft, layout, dynamics, [*sources, *self._optical], self._events)
        self._diodes = DiodeWatch(spacecraft.sun, config.excluded) if spacecraft.sun else None
        self._latest: tuple[Readings, Environment | None] = (Readings(0.0), None)
        self._encoded: tuple[Learnt | None, bytes] = (None, b"")
        self.recall(learnt)

    def step(self, samples: Samples, environment: Environment | None) -> tuple[Readings, Estimate | None]:
        estimator = self.estimator
        usable = self.sensing.screening.usable
        readings = self.sensing.read(samples, estimator.monitor.outvoted(samples.t))
        if self._diodes and (levels := self._diodes.screened(readings.sun.levels)) is not readings.sun.levels:
            readings = replace(readings, sun=SunReading(levels))
        self._latest = (readings, environment)
        if usable != self.sensing.screening.usable and not estimator.progress.converged:
            estimator.reset(samples.t, "it may have been misled by a sensor")
        try:
            estimate = estimator.step(readings, environment)
            for source in self._optical if estimate else ():
                source.settle(estimator.ekf, readings, estimator.statuses[source.name])
        except (ArithmeticError, ValueError, IndexError) as error:
            # Numbers gone wild must cost the estimate alone: detumbling needs only the readings.
            estimator.fail(samples.t, f"{type(error).__name__}: {error}")
            estimate = None
        if environment:
            self.model_check.observe(readings, environment)
            estimator.progress.surroundings_wrong = self.model_check.wrong_light
            if self._diodes:
                self._diodes.observe(readings, environment, estimator.statuses[SunSource.name])
        if readings.field_B and estimator.monitor.field_distrusted:
            # An offset does detumbling no harm, but it would mislead the checks on the coils.
            readings = replace(readings, field_is_whole=False)
        return readings, estimate

    @property
    def suspects(self) -> tuple[str, ...]:
        """What is thought to be lying, each in a few words that start with its name."""
        return (
            *self.sensing.suspects,
            *(self._diodes.suspects() if self._diodes else ()),
            *(f"{name} is outvoted" for name in self.estimator.monitor.outvoted(self._latest[0].t)),
            *filter(None, [self.model_doubt]),
            *(f"{name} is excluded" for name in self._spacecraft.estimator.excluded),
        )

    @property
    def model_doubt(self) -> str | None:
        """Why the orbit or the time may be wrong."""
        return diagnosis.model_doubt(self.estimator, self.model_check, bool(self.sensing.screening.suspects))

    @property
    def hindrance(self) -> str | None:
        """Why the filter has not started, or not converged."""
        return diagnosis.hindrance(self._spacecraft, self.estimator, self.model_check, self.suspects, *self._latest)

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

    def misled(self, t: float, cause: str) -> None:
        """An actuator has not been doing as it was told, so nothing that was learnt meanwhile can be trusted."""
        self.forget()
        self.estimator.reset(t, cause)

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
                self.sensing.memory,
                self._diodes.memory if self._diodes else [],
                self.model_check,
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
        estimator = restored.estimator
        saved = snapshot.read_snapshot(data) if heading.version <= snapshot.VERSION else None
        if saved is None or saved.blocks != snapshot.blocks_of(estimator.ekf):
            raise InputError("the snapshot is of a filter with other states")
        estimator.ekf.q_BN = saved.q_BN
        snapshot.unpack_arrays(estimator.ekf, saved.arrays)
        estimator.progress = saved.progress
        estimator.pool = saved.pool
        estimator.statuses.update(saved.statuses)
        estimator.starter.learnt = saved.learnt
        restored.sensing.restore(saved.sensing)
        restored.model_check = saved.model_check
        if restored._diodes:
            restored._diodes.memory = saved.diodes
        for ours, theirs in zip(restored._memories(), saved.memories, strict=True):
            ours[:] = theirs
        return restored

    def _memories(self) -> list[list[float]]:
        estimator = self.estimator
        search = [estimator.starter.search.memory] if estimator.starter.search else []
        return [estimator.conditions.memory, *search, *(source.memory for source in estimator.sources)]
