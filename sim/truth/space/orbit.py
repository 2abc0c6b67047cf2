"""The true orbit under J2."""

import math

import numpy as np

from haltere.fsw.environment.sun import sun_direction_N
from haltere.fsw.environment.tle import Tle
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.vectors import Array, Vec, add_scaled, vec
from haltere.sim.spec.scenario import DRAWN_START_UTC, OrbitTruth
from haltere.sim.truth import chance

MU = 3.986_004_418e14
EQUATOR_RADIUS_M = 6_378_137.0
_J2 = 1.082_626_68e-3
_SUN_RATE = math.tau / (365.2422 * 86_400.0)
KNOT_S = 10.0


def period_s(orbit: OrbitTruth) -> float:
    return math.tau * math.sqrt((EQUATOR_RADIUS_M + orbit.altitude_km * 1e3) ** 3 / MU)


def inclination(orbit: OrbitTruth) -> float:
    if orbit.inclination_deg is not None:
        return math.radians(orbit.inclination_deg)
    radius = EQUATOR_RADIUS_M + orbit.altitude_km * 1e3
    return math.acos(-_SUN_RATE * period_s(orbit) / (3.0 * math.pi * _J2 * (EQUATOR_RADIUS_M / radius) ** 2))


def _gravity(position: Vec) -> Vec:
    x, y, z = position
    radius = math.hypot(x, y, z)
    point, bulge = -MU / radius**3, 1.5 * _J2 * MU * EQUATOR_RADIUS_M**2 / radius**5
    latitude_term = 5.0 * (z / radius) ** 2
    level = point + bulge * (latitude_term - 1.0)
    return (level * x, level * y, (point + bulge * (latitude_term - 3.0)) * z)


@Kernel
def _step(position: Vec, velocity: Vec, first: Vec) -> tuple[Vec, Vec, Vec]:
    """From position, velocity and gravity to the next three, by fourth-order Runge-Kutta-Nystrom."""
    h = KNOT_S
    second = _gravity(add_scaled(add_scaled(position, velocity, h / 2), first, h * h / 8))
    coasted = add_scaled(position, velocity, h)
    third = _gravity(add_scaled(coasted, second, h * h / 2))
    position = add_scaled(coasted, add_scaled(first, second, 2.0), h * h / 6)
    velocity = add_scaled(velocity, add_scaled(add_scaled(first, second, 4.0), third, 1.0), h / 6)
    return position, velocity, _gravity(position)


def first_state(orbit: OrbitTruth, seed: int) -> tuple[float, Vec, Vec]:
    """UTC, position and velocity at the start: of the TLE, or else of a circular orbit."""
    random = chance.stream(seed, "orbit")
    drawn_utc = random.uniform(*DRAWN_START_UTC)
    drawn_time_h, drawn_phase_deg = random.uniform(0, (24, 360))
    utc = float(round(orbit.start_utc() or drawn_utc))
    if orbit.tle and (state_N := Tle(orbit.tle).state_N(utc)):
        return utc, *state_N
    sun_x, sun_y, _ = sun_direction_N(utc)
    node_time_h = drawn_time_h if orbit.node_time_h is None else orbit.node_time_h
    node = math.atan2(sun_y, sun_x) + (node_time_h - 12.0) * math.tau / 24.0
    phase, tilt = math.radians(drawn_phase_deg if orbit.phase_deg is None else orbit.phase_deg), inclination(orbit)
    to_node = np.array((math.cos(node), math.sin(node), 0.0))
    to_apex = np.array((-math.sin(node) * math.cos(tilt), math.cos(node) * math.cos(tilt), math.sin(tilt)))
    radius = EQUATOR_RADIUS_M + orbit.altitude_km * 1e3
    position = radius * (math.cos(phase) * to_node + math.sin(phase) * to_apex)
    return utc, vec(position), vec(math.sqrt(MU / radius) * (math.cos(phase) * to_apex - math.sin(phase) * to_node))


def track(position: Vec, velocity: Vec, steps: int) -> Array:
    """Position, velocity and gravity, now and after each of `steps` steps of KNOT_S: a 3 by 3 array for each."""
    knots = [(position, velocity, _gravity(position))]
    for _ in range(steps):
        knots.append(_step.run(*knots[-1]))
    return np.array(knots)
