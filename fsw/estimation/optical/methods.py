"""The three methods of Shake et al., which use no filter. Each takes every cycle's samples and gives q_BN or None."""

import math
from collections.abc import Sequence

from haltere.fsw.config.optical import OpticalConfig
from haltere.fsw.config.roles.optical import OpticalSample
from haltere.fsw.estimation.optical.camera import Camera
from haltere.fsw.estimation.optical.lights import Lights, best_attitude
from haltere.fsw.estimation.optical.rate import body_rate
from haltere.fsw.geometry.rotations import Quat, compose, from_rotation_vector, normalise
from haltere.fsw.geometry.vectors import ZERO, scale

OpticalSamples = Sequence[OpticalSample | None]


class FlowAlone:
    """Integrates the least-squares rate from a given attitude. Through a gap in the flow the last rate is held."""

    def __init__(self, config: OpticalConfig, q_BN: Quat | None = None) -> None:
        self.q_BN = q_BN
        self._cameras = [Camera(sensor) for sensor in config.sensors]
        self._omega_B = ZERO
        self._t: float | None = None

    def step(self, t: float, samples: OpticalSamples) -> Quat | None:
        self._omega_B = body_rate(self._cameras, samples) or self._omega_B
        if self.q_BN and self._t is not None:
            self.q_BN = normalise(compose(from_rotation_vector(scale(self._omega_B, t - self._t)), self.q_BN))
        self._t = t
        return self.q_BN


class PointsAlone:
    """QUEST on the lights in view, whenever there are at least two."""

    def __init__(self, config: OpticalConfig, in_lab: bool) -> None:
        self._cameras = [Camera(sensor) for sensor in config.sensors]
        self._lights = Lights(config, in_lab)

    def step(self, t: float, samples: OpticalSamples) -> Quat | None:
        pairs = zip(self._cameras, samples, strict=False)
        sightings = [sighting for camera, sample in pairs if sample for sighting in camera.sightings(sample)]
        return best_attitude(self._lights.identify(sightings))


class FlowResetByPoints:
    """Flow at every reading, reset by the points once a second, or as soon after as they are in view."""

    def __init__(self, config: OpticalConfig, in_lab: bool, reset_every_s: float = 1.0) -> None:
        self._flow, self._points = FlowAlone(config), PointsAlone(config, in_lab)
        self._reset_every_s = reset_every_s
        self._last_reset_t = -math.inf

    def step(self, t: float, samples: OpticalSamples) -> Quat | None:
        self._flow.step(t, samples)
        due = t - self._last_reset_t > 0.99 * self._reset_every_s
        if due and (q_BN := self._points.step(t, samples)):
            self._flow.q_BN, self._last_reset_t = q_BN, t
        return self._flow.q_BN
