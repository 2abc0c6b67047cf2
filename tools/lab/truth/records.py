"""What goes into an attitude filter, and what comes out."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import Array, Vec


@dataclass(frozen=True, slots=True)
class Candidate:
    q_BL: Quat
    covariance_B: Array
    misfit: float = 0.0  # chi-square by which it fits the picture worse than the best candidate


@dataclass(frozen=True, slots=True)
class Observation:
    t: float
    candidates: tuple[Candidate, ...] = ()  # none when nothing was seen, two when the pose may be mirrored
    source: int = 0
    tags: int = 0
    gyro_B: Vec | None = None
    # The same picture, linearised about a predicted q_BL and not about its own noisy pose.
    about: Callable[[Quat], Candidate | None] | None = None


def observed(t: float, q_BL: Quat, sigma: float | Array) -> Observation:
    return Observation(t, (Candidate(q_BL, np.eye(3) * np.square(sigma)),))


class Status(StrEnum):
    SEARCHING = "searching"  # no estimate
    TRACKING = "tracking"
    COASTING = "coasting"  # nothing seen
    OUTLIER = "outlier"  # refused by the residual gate
    TILT = "tilt"  # refused by the tilt limit
    RECOVERED = "recovered"  # restarted on measurements that agree with each other


@dataclass(frozen=True, slots=True)
class State:
    q_BL: Quat
    omega_B: Array
    gyro_bias_B: Array
    push_B: Array  # angular acceleration from torques: the bearing's pendulum, actuators, hands
    covariance: Array  # attitude in body axes, then rate, then any others


@dataclass(frozen=True, slots=True)
class Step:
    """The outcome of one observation."""

    observation: Observation
    status: Status
    state: State | None = None
    measured_BL: Quat | None = None
    residual_B: Vec | None = None
    surprise: float = 0.0  # the measurement's chi-square, capped at the gate
    # For the smoother: the prediction that this step began with, and the trial run that a restart took over.
    predicted: State | None = None
    transition: Array | None = None
    lead_in: tuple["Step", ...] = ()


@dataclass(frozen=True)
class FilterSettings:
    inertia: Vec = (1.0, 1.0, 1.0)  # only the ratios matter
    rate_walk: float = math.radians(4.0)  # rad/s: how far unknown torques change the rate in a second
    gate_sigma: float = 4.0
    max_tilt: float | None = None
    gyro_sigma: float = math.radians(0.2)
    follows_motion: bool = True  # raise the rate walk while the poses show brisker motion
