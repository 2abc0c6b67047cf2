"""The two-line elements that a tracking network would publish for the true orbit."""

import math

import numpy as np
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from haltere.fsw.environment.frames import teme_to_inertial
from haltere.fsw.environment.timescales import DAY_S, julian_date
from haltere.fsw.geometry.vectors import Array, Vec
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth import chance
from haltere.sim.truth.plant import Plant
from haltere.sim.truth.space.orbit import MU

_CATALOGUE_NUMBER = 99_999
_SGP4_EPOCH_JD = 2_433_281.5
_LEAST_TILT = 1e-4  # keeps the node defined in an equatorial orbit
_FITTING_ROUNDS = 6


def tracked_tle(scenario: Scenario, seed: int, plant: Plant) -> str:
    """Fitted to the present state, and a little wrong."""
    state, errors = plant.state, scenario.truth.errors
    utc = plant.start_utc + state.t
    angle = errors.tle_km * 1e3 / math.hypot(*state.position_N)
    drift = errors.tle_km_per_day * 1e3 / math.hypot(*state.position_N) / DAY_S
    sigmas = (drift, angle / 10, angle / 10, angle / 4, angle / 4, angle)
    error = chance.stream(seed, f"tle {round(state.t)}").normal(0.0, sigmas)
    return fitted_tle(utc, state.position_N, state.velocity_N, error)


def fitted_tle(utc: float, position_N: Vec, velocity_N: Vec, error: Array | float = 0.0) -> str:
    """`error` is added to the mean elements."""
    to_teme = np.array([teme_to_inertial(axis, utc) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))])
    wanted = _elements(to_teme @ position_N, to_teme @ velocity_N)
    mean = wanted.copy()
    for _ in range(_FITTING_ROUNDS):
        _, position_km, velocity_km_s = _satellite(mean, utc).sgp4(*julian_date(utc))
        miss = wanted - _elements(1e3 * np.array(position_km), 1e3 * np.array(velocity_km_s))
        mean += (miss + math.pi) % math.tau - math.pi
    return "\n".join(export_tle(_satellite(mean + error, utc)))


def _elements(position: Array | Vec, velocity: Array | Vec) -> Array:
    """Mean motion, eccentricity along and across the line of nodes, inclination, node, and mean angle from the node."""
    radius = float(np.linalg.norm(position))
    momentum = np.cross(position, velocity)
    inclination = math.atan2(math.hypot(momentum[0], momentum[1]), momentum[2])
    node = math.atan2(momentum[0], -momentum[1]) if math.sin(inclination) > _LEAST_TILT else 0.0
    to_node = np.array((math.cos(node), math.sin(node), 0.0))
    to_apex = np.cross(momentum / np.linalg.norm(momentum), to_node)
    to_perigee = np.cross(velocity, momentum) / MU - np.divide(position, radius)
    eccentricity = float(np.linalg.norm(to_perigee))
    perigee = math.atan2(to_perigee @ to_apex, to_perigee @ to_node)
    true_anomaly = math.atan2(to_apex @ position, to_node @ position) - perigee
    anomaly = math.atan2(math.sqrt(1 - eccentricity**2) * math.sin(true_anomaly), eccentricity + math.cos(true_anomaly))
    mean_motion = math.sqrt(MU * (2 / radius - np.dot(velocity, velocity) / MU) ** 3)
    mean_angle = perigee + anomaly - eccentricity * math.sin(anomaly)
    return np.array((mean_motion, to_perigee @ to_node, to_perigee @ to_apex, inclination, node, mean_angle))


def _satellite(elements: Array, utc: float) -> Satrec:
    mean_motion, along_node, across_node, inclination, node, mean_angle = elements.tolist()
    perigee = math.atan2(across_node, along_node) % math.tau
    days, fraction = julian_date(utc)
    satellite = Satrec()
    satellite.sgp4init(
        WGS72,
        "i",
        _CATALOGUE_NUMBER,
        days - _SGP4_EPOCH_JD + fraction,
        0.0,  # no drag, as the true orbit has none
        0.0,
        0.0,
        math.hypot(along_node, across_node),
        perigee,
        min(max(inclination, 0.0), math.pi - _LEAST_TILT),
        (mean_angle - perigee) % math.tau,
        mean_motion * 60.0,
        node % math.tau,
    )
    satellite.classification, satellite.intldesg = "U", ""
    return satellite
