"""The lights that the optical sensors see, as measurements of the filter's attitude."""

import math
from collections.abc import Sequence
from functools import cache

from haltere.fsw.config.optical import OpticalConfig
from haltere.fsw.config.roles.optical import OpticalSample
from haltere.fsw.estimation.ekf import Ekf
from haltere.fsw.estimation.optical.camera import Camera, Sighting
from haltere.fsw.estimation.optical.lights import Lights
from haltere.fsw.estimation.sources.source import Direction, Observation, SourceStatus
from haltere.fsw.estimation.states import ATTITUDE, Pattern, State, pattern
from haltere.fsw.geometry.vectors import Mat, Vec, angle_between, apply, cross, dot, scale, unit
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings

_MATCH_SIGMAS = 2.5  # of the whole attitude's, which is over three of any two axes'
# A star takes about this long to cross half a pixel, and its centroid's error lasts as long.
_ERROR_LASTS_S = 20.0
_REJECTIONS_BEFORE_DOUBT = 10
_WIDEST_MATCH = math.radians(45.0)


@cache
def _pattern(matches: int) -> Pattern:
    return pattern([ATTITUDE] * (2 * matches))


class PointSource:
    name = "lights"
    fixes_attitude = True

    def __init__(self, config: OpticalConfig, in_lab: bool, rate_hz: float) -> None:
        self.memory = [math.pi]  # the attitude's sigma after the last cycle
        self._cameras = [Camera(sensor) for sensor in config.sensors]
        self._lights = Lights(config, in_lab)
        self._repeats = 1.0 if in_lab else max(1.0, _ERROR_LASTS_S * min(rate_hz, config.rate_hz))

    def observe(self, state: State, readings: Readings, environment: Environment) -> Observation | None:
        sightings = self._sightings(readings, state, environment)
        if not sightings:
            return None
        doubt = _MATCH_SIGMAS * self.memory[0]
        matches = self._lights.match(sightings, state.dcm_BN, doubt) if doubt < _WIDEST_MATCH else []
        if len(matches) < 2 <= len(sightings):
            matches = self._lights.identify(sightings) or matches
        if not matches:
            return None
        residuals: list[float] = []
        jacobian: list[float] = []
        for match in matches:
            across, down, miss = _misses(state.dcm_BN, match.seen_B, match.known_N)
            residuals += miss
            jacobian += (*scale(down, -1.0), *across)
        variances = [self._repeats * match.sigma**2 for match in matches for _ in range(2)]
        # One false match may be outvoted by two good ones.
        return Observation(residuals, variances, _pattern(len(matches)), jacobian, 2 * ((len(matches) - 1) // 2))

    def directions(self, readings: Readings, environment: Environment) -> Sequence[Direction]:
        pairs = self._samples(readings)
        sightings = [sighting for camera, sample in pairs if sample for sighting in camera.sightings(sample)]
        return [Direction(match.seen_B, match.known_N, match.sigma) for match in self._lights.identify(sightings)]

    def settle(self, ekf: Ekf, readings: Readings, status: SourceStatus) -> None:
        if status.rejected_in_a_row >= _REJECTIONS_BEFORE_DOUBT and len(status.innovation) >= 4:
            # Two lights agree with each other and not with the filter: the flow has led it astray.
            ekf.doubt(range(3), max(map(abs, status.innovation)))
            status.rejected_in_a_row = 0
        self.memory[0] = math.sqrt(sum(ekf.attitude_variances()))

    def _samples(self, readings: Readings) -> list[tuple[Camera, OpticalSample | None]]:
        return [(camera, readings.others.get(camera.device)) for camera in self._cameras]

    def _sightings(self, readings: Readings, state: State, environment: Environment) -> list[Sighting]:
        """As they would have been at the cycle's start. Lights on the Earth are no stars."""
        return [
            sighting.earlier(scale(state.omega_BN_B, sample.t - readings.t))
            for camera, sample in self._samples(readings)
            if sample and sample.points and not camera.sees_earth(state.dcm_BN, environment.position_N)
            for sighting in camera.sightings(sample)
        ]


def _misses(dcm_BN: Mat, seen_B: Vec, known_N: Vec) -> tuple[Vec, Vec, tuple[float, float]]:
    """Two axes across the expected direction, and the angle to the seen one along each."""
    expected_B = apply(dcm_BN, known_N)
    across = unit(cross(expected_B, (1.0, 0.0, 0.0) if abs(expected_B[0]) < 0.7 else (0.0, 1.0, 0.0)))
    down = cross(expected_B, across)
    x, y = dot(across, seen_B), dot(down, seen_B)
    sine = math.hypot(x, y)
    if sine < 1e-9:
        return across, down, (angle_between(expected_B, seen_B), 0.0)
    k = math.atan2(sine, dot(expected_B, seen_B)) / sine
    return across, down, (k * x, k * y)
