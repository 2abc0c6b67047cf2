"""Runs a recording through the flight estimator, as a spacecraft in a laboratory."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from haltere.fsw.config.algorithms import LoopConfig
from haltere.fsw.config.body import BodyConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.estimation.dynamics import Dynamics
from haltere.fsw.estimation.estimator import Estimator
from haltere.fsw.estimation.sources.gyro import GyroSource
from haltere.fsw.estimation.states import StateLayout
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.rotations import NO_ROTATION
from haltere.fsw.geometry.vectors import IDENTITY, ZERO, Array, Vec
from haltere.fsw.records import Environment, PositionSource
from haltere.fsw.sensing.readings import AxisReading, Readings
from haltere.tools.ground.replay.direction import DirectionSource
from haltere.tools.ground.replay.recording import Mask, Recording
from haltere.tools.ground.replay.rest import RestSource
from haltere.tools.ground.replay.sensor_settings import SensorSettings, scaled
from haltere.tools.ground.replay.track import Track

# A heavy sphere in no field feels no torque, so all that is known of its motion is the `lab` noise.
_SPHERE = BodyConfig(1.0, (0.1, 0.1, 0.1), (1.0, 1.0, 1.0))
_ROOM = Environment(PositionSource.NONE, ZERO, ZERO, NO_ROTATION, ZERO, ZERO, ZERO, 0.0)
_SCALE_SIGMA = 0.01
_ANY_RATE = 10.0  # rad/s. With this doubt before each step, the gyro alone says how the body has turned.


@dataclass(frozen=True)
class SensorRun:
    recording: Recording
    settings: SensorSettings
    track: Track
    starts: int

    def scored(self) -> Mask:
        """The rows that the file marks, or else all from the first convergence on."""
        marked = self.recording.scored
        return np.maximum.accumulate(self.track.converged()) > 0 if marked is None else marked


def run_filter(
    recording: Recording, settings: SensorSettings, on_progress: Callable[[float], None] = lambda row: None
) -> SensorRun:
    estimator, sources = _build(settings, 1.0 / recording.period_s)
    gyro, track = settings.gyro, Track("est")
    rates_B = (recording.rate_B - np.radians(gyro.bias_deg_s)) @ np.transpose(gyro.mounting)
    feeds = [_samples(recording, settings, source.name) for source in sources]
    for row, (t, rate_B) in enumerate(zip((recording.t - recording.t[0]).tolist(), _vectors(rates_B), strict=True)):
        for source, feed in zip(sources, feeds, strict=True):
            source.sample = next(feed)
        if rate_B and settings.follow_gyro:
            estimator.ekf.doubt(estimator.ekf.layout.names["rate"], _ANY_RATE)
        try:
            estimate = estimator.step(Readings(t, rate_B, triads={"gyro": rate_B and AxisReading(rate_B)}), _ROOM)
        except (ArithmeticError, ValueError) as error:  # as in flight, wild numbers cost only the estimate
            estimator.reset(t, str(error))
            estimate = None
        track.add(estimate)
        if estimate and estimate.converged:
            track.add_fit(estimator, t)
        if row % 1000 == 0:
            on_progress(row)
    return SensorRun(recording, settings, track, estimator.progress.starts)


def _build(settings: SensorSettings, rate_hz: float) -> tuple[Estimator, list[DirectionSource]]:
    loop = LoopConfig(min(max(rate_hz, 0.5), 200.0), sense_s=2.0, actuate_s=2.0)
    spacecraft = Spacecraft(_SPHERE, loop=loop, lab=settings.lab, estimator=settings.estimator)
    layout = StateLayout(settings.estimator.states == "full", without=("gyro", *settings.estimator.without))
    dynamics = Dynamics(spacecraft, False, layout)
    # Under a model of random motion a smaller scale always makes the rate look steadier, and its estimate runs away.
    scale_sigma = min(_SCALE_SIGMA, settings.gyro_scale_sigma) if settings.follow_gyro else 0.0
    gyro = GyroSource("gyro", replace(settings.gyro, mounting=IDENTITY), rate_hz, layout, scale_sigma)
    sources = [DirectionSource(name, config, layout) for name, config in settings.vectors().items()]
    return Estimator(
        spacecraft, layout, dynamics, [gyro, RestSource(settings.rest_deg_s), *sources], EventLog()
    ), sources


def _samples(recording: Recording, settings: SensorSettings, name: str) -> Iterator[tuple[Vec, Vec] | None]:
    seen_B, reference = scaled(recording, name), settings.vectors()[name].reference
    known_N = recording.known_N[name] if reference is None else np.broadcast_to(reference, seen_B.shape)
    for seen, known in zip(_vectors(seen_B), _vectors(known_N / np.linalg.norm(known_N, axis=1)[:, None]), strict=True):
        yield (seen, known) if seen and known else None


def _vectors(rows: Array) -> Iterator[Vec | None]:
    for row in rows:
        x, y, z = row.tolist()
        yield (x, y, z) if math.isfinite(x + y + z) else None
