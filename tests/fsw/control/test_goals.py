import math

import numpy as np
import pytest
from skyfield.api import EarthSatellite, Star, load, wgs84

from haltere.fsw.control.goals.guidance import Place, direction_N, goal_attitude, goal_error_B, reference
from haltere.fsw.control.goals.words import read_goal
from haltere.fsw.environment.frames import local_attitude
from haltere.fsw.environment.sun import sun_direction_N
from haltere.fsw.environment.tle import Tle
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import NO_ROTATION, compose, from_rotation_vector, invert, to_matrix
from haltere.fsw.geometry.vectors import angle_between, apply
from haltere.sim.loading import load_scenario
from tests.flying import ORBIT_KNOWN_AT_ONCE, flying, reboot
from tests.fsw.control.rig import command, knowing, wheel_tables
from tests.missions import fly

LINES = (
    "1 25544U 98067A   14020.93268519  .00009878  00000-0  18200-3 0  5082",
    "2 25544  51.6498 109.4756 0003572  55.9686 274.8005 15.49815350868473",
)
THREE_WHEELS = wheel_tables((1, 0, 0), (0, 1, 0), (0, 0, 1))


@pytest.fixture(scope="module")
def spacecraft():
    return load_scenario("3u-wheels", ['stations=[{name="Our Roof", latitude_deg=10, longitude_deg=20}]']).spacecraft


@pytest.fixture(scope="module")
def place():
    tle = Tle("\n".join(LINES))
    return Place(*tle.state_N(tle.epoch_utc), sun_direction_N(tle.epoch_utc), tle.epoch_utc)


def test_a_place_on_the_ground_and_a_star_lie_where_skyfield_sees_them(spacecraft, place):
    satellite = EarthSatellite(*LINES, ts=load.timescale(builtin=True))
    seen = satellite.at(satellite.epoch)
    below = wgs84.subpoint_of(seen)
    latitude, longitude = below.latitude.degrees + 3, below.longitude.degrees - 4
    sight = wgs84.latlon(latitude, longitude, 2500).at(satellite.epoch).position.m - seen.position.m
    star = Star(ra_hours=100 / 15, dec_degrees=-16)._position_au
    for target, theirs in ((f"ground:{latitude},{longitude},2500", sight), ("inertial:100,-16", star)):
        ours = direction_N(read_goal(f"+z {target}", spacecraft).first, place)
        for our_axis, their_axis in ((place.position_N, seen.position.m), (place.velocity_N, seen.velocity.m_per_s)):
            gap = angle_between(ours, our_axis) - angle_between(tuple(theirs), tuple(their_axis))
            assert abs(math.degrees(gap)) < 0.02


def test_the_first_axis_is_exact_and_the_second_as_near_as_it_can_be(spacecraft, place):
    goal = read_goal("0,3,4 nadir -x sun", spacecraft)
    q_RN = goal_attitude(goal, place, NO_ROTATION)
    assert apply(to_matrix(q_RN), direction_N(goal.first, place)) == pytest.approx((0, 0.6, 0.8))

    def sun_miss(turn):
        q_BN = compose(from_rotation_vector((0, 0.6 * turn, 0.8 * turn)), q_RN)
        return angle_between(apply(to_matrix(q_BN), place.sun_N), (-1, 0, 0))

    assert sun_miss(0) < min(sun_miss(0.01), sun_miss(-0.01))


def test_an_offset_turns_the_body_from_the_goal(spacecraft, place):
    q_LN = local_attitude(place.position_N, place.velocity_N)
    q_RL = compose(goal_attitude(read_goal("nadir offset 0, 20, 0", spacecraft), place, q_LN), invert(q_LN))
    ahead = math.radians(20)
    assert to_matrix(q_RL)[2] == pytest.approx((math.sin(ahead), 0, math.cos(ahead)))


def test_a_goal_with_one_axis_leaves_the_turn_about_it_free(spacecraft, place):
    goal = read_goal("+z sun", spacecraft)
    q_BN = compose(from_rotation_vector((0, 0, 2.0)), goal_attitude(goal, place, NO_ROTATION))
    assert goal_error_B(goal, place, q_BN) == pytest.approx((0, 0, 0), abs=1e-7)
    assert reference(goal, place, q_BN, 1.0).omega_RN_R == pytest.approx((0, 0, 0), abs=1e-7)


def test_a_goal_may_be_spelt_loosely_and_may_name_a_station(spacecraft):
    assert read_goal(" +Z  Ground: 10, 20 ", spacecraft) == read_goal("z our-roof", spacecraft)
    assert read_goal("SEOUL", spacecraft) == spacecraft.goals[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("moon", "is not a goal; give one of nadir, sun, seoul"),
        ("+z moon", "is not a target"),
        ("+w sun", "is not a body axis"),
        ("0,0,0 sun", "unit vector"),
        ("+z ground:95,0", "latitude_deg"),
        ("+z ground:nan,0", "is not LAT,LON"),
        ("+z ground:37,5,126,9", "is not LAT,LON"),
        ("+z nadir -z sun", "10 degrees off"),
        ("+z sun +x sun", "first axis's target"),
        ("nadir offset 1,2", "ROLL,PITCH,YAW"),
        ("+z " + "x" * 200, "160 characters"),
    ],
)
def test_a_goal_that_makes_no_sense_is_refused_with_the_cause(spacecraft, text, cause):
    with pytest.raises(InputError, match=cause):
        read_goal(text, spacecraft)


def test_what_the_actuators_cannot_do_is_refused_with_the_reason():
    simulation = knowing("3u-one-wheel")
    fly(simulation, 10)
    assert "span 1 of the 3 axes" in command(simulation, "point +z ground:10,20")
    assert "second axis" in command(simulation, "point -z sun +x nadir")
    assert "[science]" in command(simulation, "set-mode observe")
    assert [goal.held_by for goal in command(simulation, "goals")] == ["momentum bias", "coils"]
    assert fly(simulation, 20)[-1].goal == "nadir"


def test_a_time_tagged_goal_starts_on_time_and_outlasts_a_restart():
    with flying(*ORBIT_KNOWN_AT_ONCE, THREE_WHEELS) as (flight, client):
        flight.sleep(10)
        client.run("schedule", "+30", "point", "-x", "ground:-33.9,18.4")
        flight.sleep(15)
        assert flight.computer.status().goal == "nadir"
        flight.sleep(20)
        commanded = flight.computer.attitude.modes.goal
        assert commanded.first.latitude_deg == -33.9
        reboot(flight)
        flight.sleep(3)
        assert flight.computer.attitude.modes.goal == commanded


def test_a_goal_does_not_end_a_commanded_safe_mode():
    simulation = knowing("3u-wheels")
    fly(simulation, 10)
    command(simulation, "set-mode safe")
    assert "held at safe" in command(simulation, "point seoul")
    assert fly(simulation, 20)[-1].mode == "safe"
    command(simulation, "set-mode auto")
    assert fly(simulation, 30)[-1].goal == "seoul"


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("goal", "limit_deg"),
    [("-z nadir +x velocity", 12), ("+z velocity +y orbit-normal", 20), ("+x inertial:80,20", 25)],
)
def test_coils_alone_hold_other_goals_than_nadir(goal, limit_deg):
    simulation = knowing("3u-one-wheel", "wheels=[]")
    fly(simulation, 10)
    command(simulation, f"point {goal}")
    rows = fly(simulation, 17000)
    assert np.sqrt(np.mean([row.pointing_deg**2 for row in rows[-570:]])) < limit_deg
