"""Ground location against Skyfield's geodesy, and the history against motions whose course is known."""

import math

import numpy as np
import pytest
from msgspec.structs import replace
from skyfield.api import wgs84

from haltere.fsw.environment.frames import catalogue_attitude, local_attitude
from haltere.fsw.environment.pose import Pose, locate
from haltere.fsw.environment.pose_history import PoseHistory
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import compose, from_rotation_vector, invert, rotation_angle, to_matrix
from haltere.fsw.geometry.vectors import ZERO, apply, apply_transposed
from tests.fsw.environment.test_against_skyfield import SATELLITE, TLE, moment

UTC = TLE.epoch_utc + 1000
DOWN = (0.0, 0.0, 1.0)


def nadir_pose(utc=UTC, **fields):
    state_N = TLE.state_N(utc)
    return Pose(utc, local_attitude(*state_N), ZERO, *state_N, **fields)


def test_the_catalogue_frame_is_skyfields():
    ours = apply_transposed(to_matrix(catalogue_attitude(UTC)), TLE.state_N(UTC)[0])
    assert np.linalg.norm(ours - SATELLITE.at(moment(UTC)).position.m) < 5


@pytest.mark.parametrize("later", [0, 700, 1400, 3500])
@pytest.mark.parametrize(("north", "east", "height_m"), [(0, 0, 0), (3, -4, 0), (-6, 2, 4000)])
def test_a_look_at_a_place_finds_that_place(later, north, east, height_m):
    pose, when = nadir_pose(UTC + later), moment(UTC + later)
    below = wgs84.subpoint_of(SATELLITE.at(when))
    place = wgs84.latlon(below.latitude.degrees + north, below.longitude.degrees + east, height_m)
    sight = (place - SATELLITE).at(when)
    direction_B = apply(to_matrix(compose(pose.q_BN, catalogue_attitude(pose.utc))), tuple(sight.position.m))
    spot = locate(pose, direction_B, height_m)
    found = wgs84.latlon(math.degrees(spot.latitude), math.degrees(spot.longitude), height_m)
    assert np.linalg.norm(found.itrs_xyz.m - place.itrs_xyz.m) < 130  # UT1 - UTC, and aberration
    assert spot.range_m == pytest.approx(sight.distance().m, abs=50)


def test_the_ground_that_is_seen_straight_down_lies_behind_by_the_lights_travel_time():
    pose = nadir_pose()
    position_E, velocity_E = map(np.array, pose.state_E)
    spot = locate(pose, DOWN)
    below_E = position_E * (1 - spot.range_m / np.linalg.norm(position_E))
    assert spot.position_E - below_E == pytest.approx(-velocity_E * spot.range_m / 299_792_458, abs=0.2)


@pytest.mark.parametrize("direction", [(0, 0, -1), (1, 0, 0), (1, 0, 0.2)])
def test_a_look_past_the_earth_finds_nothing(direction):
    assert locate(nadir_pose(), direction) is None


@pytest.mark.parametrize(
    "sigmas",
    [{"attitude_sigma_B": (1e-3, 3e-4, 2e-3)}, {"position_sigma_m": 500.0}, {"time_sigma_s": 0.05}],
    ids=lambda sigmas: next(iter(sigmas)),
)
def test_the_sigma_is_the_scatter_of_the_spot(sigmas):
    pose, direction, draw = nadir_pose(**sigmas), (0.5, 0.4, 0.8), np.random.default_rng(1).normal
    spot, misses = locate(pose, direction), []
    for _ in range(400):
        other = nadir_pose(UTC + draw(0, pose.time_sigma_s))
        q_BN = compose(from_rotation_vector(tuple(draw(0, pose.attitude_sigma_B))), pose.q_BN)
        position_N = tuple(draw(other.position_N, pose.position_sigma_m))
        moved = locate(replace(other, q_BN=q_BN, position_N=position_N), direction)
        misses.append(math.dist(moved.position_E, spot.position_E))
    assert spot.sigma_m == pytest.approx(np.sqrt(np.mean(np.square(misses))), rel=0.1)


def slewing(t):
    """A turn about x that gathers speed, on top of a steady one about y."""
    about_x = from_rotation_vector((0.005 * t**2, 0.0, 0.0))
    rate_B = np.add((0.01 * t, 0, 0), apply(to_matrix(about_x), (0.0, 0.02, 0.0)))
    q_BN = compose(about_x, from_rotation_vector((0.0, 0.02 * t, 0.0)))
    return Pose(UTC + t, q_BN, tuple(rate_B), *TLE.state_N(UTC + t), vouched=t != 3)


def history_of(times):
    history = PoseHistory()
    for t in times:
        history.add(t, slewing(t))
    return history


def test_the_history_follows_a_slew_between_cycles():
    history = history_of(range(11))
    for t in np.linspace(0, 10, 38):
        found, true = history.at(t, UTC + t), slewing(t)
        assert math.degrees(rotation_angle(compose(found.q_BN, invert(true.q_BN)))) < 0.001  # 0.07 by a straight line
        assert math.dist(found.position_N, true.position_N) < 1
        assert found.vouched == (not 2 < t < 4)


def test_a_correction_of_the_clock_moves_the_past_along_the_orbit():
    found = history_of(range(5)).at(2.5, UTC + 3.7)
    assert math.dist(found.position_N, TLE.state_N(UTC + 3.7)[0]) < 1
    assert rotation_angle(compose(found.q_BN, invert(slewing(2.5).q_BN))) < 1e-4


def test_the_history_keeps_ten_minutes_and_invents_nothing():
    history = history_of([*range(300), *range(310, 701)])
    history.at(100.0, UTC + 100)
    for t, later_s, cause in [(90, 0, "only 60"), (305, 0, "had no"), (700.1, 0, "has no"), (500, 3600, "been set")]:
        with pytest.raises(InputError, match=cause):
            history.at(t, UTC + t + later_s)
