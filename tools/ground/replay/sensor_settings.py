"""The filter's settings for a recording. What `--set` leaves out is worked out from the sensors, never the truth."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from msgspec import Meta

from haltere.drivers.linux import config_file
from haltere.fsw.config.convert import convert
from haltere.fsw.config.estimator import EstimatorConfig
from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.config.spacecraft import LabConfig
from haltere.fsw.config.table import Table
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array, Vec
from haltere.tools.ground.replay.direction import VectorConfig
from haltere.tools.ground.replay.recording import Recording

_UP = (0.0, 0.0, 1.0)
_FAST_PERIOD_S = 0.051
_MAG_ERRORS = {"bias_deg": 0.5, "delay_sigma_s": 0.01, "wander_deg": 0.3}
# For a board in the hand. These four were chosen on the first third of BROAD's trial 02.
_HAND_TURN_NOISE_DEG_RTS = 0.06
_HAND_BIAS_WALK_DEG_S_RTS = 3e-3
_ROOM_WANDER_DEG = 1.0
_ROOM_NOISE_FACTOR = 3.0
_UNKNOWN_NOISE_DEG = 1.0
_LEAST_NOISE_DEG = 0.05
_LEAST_ACCELERATION_NOISE = 1e-3


class SensorSettings(Table, frozen=True):
    gyro: GyroConfig
    follow_gyro: bool  # each sample is the mean rate since the last, however sharply that changes
    gyro_scale_sigma: Annotated[float, Meta(ge=0, le=0.01)] = 0.003  # estimated only with follow_gyro
    rest_deg_s: Annotated[float, Meta(ge=0, le=30)] = 0.0  # a gyro that stays below this is lying still
    lab: LabConfig = LabConfig()
    estimator: EstimatorConfig = EstimatorConfig()
    acc: VectorConfig | None = None
    mag: VectorConfig | None = None
    sun: VectorConfig | None = None

    def vectors(self) -> dict[str, VectorConfig]:
        return {name: config for name in ("acc", "mag", "sun") if (config := getattr(self, name))}


def choose_settings(recording: Recording, assignments: Sequence[str] = ()) -> SensorSettings:
    document = _usual_settings(recording)
    config_file.override(document, assignments)
    if absent := [name for name in ("acc", "mag", "sun") if name in document and name not in recording.seen_B]:
        raise InputError(f"--set {absent[0]}: {recording.name} has no {absent[0]} columns")
    try:
        settings = convert(document, SensorSettings)
    except InputError as error:
        raise InputError(f"--set: {error}") from None
    if not settings.vectors():
        raise InputError("--set: the filter needs at least one of acc, mag and sun")
    for name, config in settings.vectors().items():
        if config.reference is None and name not in recording.known_N:
            raise InputError(
                f"{recording.name}: {name} needs its reference: the columns {name}_ref_x, _y and _z, "
                f"or --set '{name}.reference=[x, y, z]'"
            )
    return settings


def scaled(recording: Recording, name: str) -> Array:
    """The seen vectors, over the length that each should have."""
    seen, known = recording.seen_B[name], recording.known_N.get(name)
    expected = np.ones(len(seen)) if known is None else np.linalg.norm(known, axis=1)
    lengths = np.linalg.norm(seen, axis=1)
    if not np.isfinite(lengths + expected).any():
        raise InputError(f"{recording.name}: no row has both {name} and its reference")
    if name == "sun" or (known is not None and np.nanmax(np.abs(expected - 1.0)) < 0.01):  # directions only
        return np.asarray(seen / lengths[:, None])
    return np.asarray(seen / (expected * np.nanmedian(lengths / expected))[:, None])


def _usual_settings(recording: Recording) -> dict[str, Any]:
    follow_gyro = recording.period_s < _FAST_PERIOD_S
    # With the rate taken from the gyro, acceleration noise only blurs the turn within each step.
    noise = _HAND_TURN_NOISE_DEG_RTS * 3**0.5 / recording.period_s if follow_gyro else _acceleration_noise(recording)
    document: dict[str, Any] = {
        "gyro": {"part": "MPU-6050"},  # only the noise figures matter
        "follow_gyro": follow_gyro,
        "lab": {"acceleration_noise_deg_s2_rthz": noise},
    }
    for name in recording.seen_B:
        document[name] = {
            "noise_deg": max(_scatter_deg(recording, name)),
            "reference": _usual_reference(recording, name),
        }
    if "mag" in document:
        document["mag"] |= _MAG_ERRORS
    if follow_gyro and "acc" in document:
        document["rest_deg_s"] = 1.0
        document["gyro"]["bias_walk_deg_s_rts"] = _HAND_BIAS_WALK_DEG_S_RTS
        if "mag" in document:  # its lasting errors are the room's, and have states of their own
            noise_deg = _ROOM_NOISE_FACTOR * _scatter_deg(recording, "mag")[0]
            document["mag"] |= {"noise_deg": noise_deg, "wander_deg": _ROOM_WANDER_DEG}
    return document


def _usual_reference(recording: Recording, name: str) -> Vec | None:
    """East, north and up, with north magnetic, unless the file has a frame of its own."""
    if recording.known_N or name == "sun" or "acc" not in recording.seen_B:
        return None
    if name == "acc":
        return _UP
    acc, mag = (recording.seen_B[each] for each in ("acc", "mag"))
    sines = np.sum(acc * mag, axis=1) / np.linalg.norm(acc, axis=1) / np.linalg.norm(mag, axis=1)
    if not np.isfinite(sines).any():
        return None
    up = float(np.clip(np.nanmedian(sines), -1.0, 1.0))
    return (0.0, math.sqrt(1.0 - up * up), up)


def _scatter_deg(recording: Recording, name: str) -> tuple[float, float]:
    """A vector's length errs as much as its direction does, and can be judged with no attitude.

    Gives the scatter of single samples, and the white noise that would scatter one-second means as much as they do.
    """
    lengths = np.linalg.norm(scaled(recording, name), axis=1)
    lengths = lengths[np.isfinite(lengths)]
    lengths = np.clip(lengths, *np.percentile(lengths, [0.1, 99.9]))
    if lengths.std() < 1e-4:
        return _UNKNOWN_NOISE_DEG, _UNKNOWN_NOISE_DEG
    size = max(1, min(round(len(lengths) / float(np.ptp(recording.t))), len(lengths) // 10))
    means = lengths[: len(lengths) // size * size].reshape(-1, size).mean(axis=1)
    single, lasting = np.clip(np.degrees([lengths.std(), means.std() * math.sqrt(size)]), _LEAST_NOISE_DEG, 300.0)
    return float(single), float(lasting)


def _acceleration_noise(recording: Recording) -> float:
    """Enough for the sharpest changes of rate to pass the filter's gate."""
    rows = np.isfinite(recording.rate_B).all(axis=1)
    changes = np.abs(np.diff(recording.rate_B[rows], axis=0)) / np.sqrt(np.diff(recording.t[rows]))[:, None]
    sharpest = float(np.percentile(changes, 99.9)) if changes.size else 0.0
    return min(max(math.degrees(sharpest) / 2.0, _LEAST_ACCELERATION_NOISE), 1e6)
