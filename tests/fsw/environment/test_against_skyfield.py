"""Frames, sun, eclipse and TLE propagation against Skyfield with JPL's DE421."""

from datetime import UTC, datetime
from importlib.resources import files

import erfa
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from skyfield.api import EarthSatellite, Star, load, load_file
from skyfield.framelib import itrs

from haltere.fsw.environment.frames import local_attitude, state_to_earth_fixed, state_to_inertial, to_earth_fixed
from haltere.fsw.environment.starlight import sighted_q_SN
from haltere.fsw.environment.sun import sun_direction_N, sunlight
from haltere.fsw.environment.tle import Tle
from haltere.fsw.geometry.rotations import from_matrix, to_matrix
from haltere.fsw.geometry.vectors import angle_between, apply
from tests.fsw.environment.elements import ELEMENTS

TIMESCALE = load.timescale(builtin=True)
TLE = Tle(ELEMENTS)
SATELLITE = EarthSatellite(*TLE.lines, ts=TIMESCALE)


@pytest.fixture(scope="module")
def ephemeris():
    opened = load_file(str(files("skyfield_data") / "data" / "de421.bsp"))
    yield opened
    opened.close()


def moment(utc):
    return TIMESCALE.from_datetime(datetime.fromtimestamp(utc, UTC))


@pytest.mark.parametrize("utc", [1.5e9, 1.6e9 + 12345, 1.7e9, 1.75e9 + 777])
def test_sun_direction_in_the_earth_fixed_frame(ephemeris, utc):
    theirs = ephemeris["earth"].at(moment(utc)).observe(ephemeris["sun"]).apparent().frame_xyz(itrs).km
    assert np.degrees(angle_between(to_earth_fixed(sun_direction_N(utc), utc), tuple(theirs))) < 0.005


@pytest.mark.parametrize("later", [0, 2000, 200_000])
def test_earth_fixed_position_and_velocity(later):
    utc = TLE.epoch_utc + later
    position, velocity = SATELLITE.at(moment(utc)).frame_xyz_and_velocity(itrs)
    ours = state_to_earth_fixed(*TLE.state_N(utc), utc)
    assert np.linalg.norm(ours[0] - position.m) < 100  # UT1 - UTC
    assert np.linalg.norm(ours[1] - velocity.m_per_s) < 0.2
    assert np.allclose(state_to_inertial(*ours, utc), TLE.state_N(utc))


def test_eclipses_begin_and_end_at_the_same_second(ephemeris):
    times = TLE.epoch_utc + np.arange(6000.0)
    theirs = SATELLITE.at(moment(times[0]) + np.arange(6000.0) / 86400).is_sunlit(ephemeris)
    light = np.array([sunlight(TLE.state_N(utc)[0], sun_direction_N(utc)) for utc in times])
    assert 1000 < np.count_nonzero(~theirs) < 2400
    assert np.count_nonzero((light > 0.5) != theirs) <= 2
    assert 10 < np.count_nonzero((light > 0) & (light < 1)) < 60


def test_the_local_frame_has_z_down_and_x_ahead():
    matrix = to_matrix(local_attitude((0, 7e6, 0), (0, 0, 7500)))
    assert apply(matrix, (0, -1, 0)) == pytest.approx((0, 0, 1))
    assert apply(matrix, (0, 0, 1)) == pytest.approx((1, 0, 0))


@pytest.mark.parametrize("seed", range(4))
def test_a_star_trackers_solution_loses_the_precession_and_the_aberration(ephemeris, seed):
    utc = TLE.epoch_utc + 1500 * seed
    matrix_SN = Rotation.random(rng=seed).as_matrix()
    stars_I = np.array([[0.05, 0, 1], [-0.05, 0, 1], [0, 0.05, 1], [0, -0.05, 1]]) @ matrix_SN
    observer, seen_S = (ephemeris["earth"] + SATELLITE).at(moment(utc)), []
    for ra, dec in zip(*erfa.c2s(stars_I), strict=True):
        star = Star(ra_hours=np.degrees(ra) / 15, dec_degrees=np.degrees(dec))
        ra_N, dec_N, _ = observer.observe(star).apparent().cirs_radec(moment(utc))
        seen_S.append(matrix_SN @ erfa.s2c(ra_N.radians, dec_N.radians))
    q_SI = from_matrix(Rotation.align_vectors(seen_S, stars_I)[0].as_matrix())
    miss = to_matrix(sighted_q_SN(q_SI, utc, TLE.state_N(utc)[1])) @ matrix_SN.T
    assert 3600 * np.degrees(Rotation.from_matrix(miss).magnitude()) < 0.5
