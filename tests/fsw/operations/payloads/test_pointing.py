"""Poses and goals, with the whole flight program against the simulator's truth."""

import math
from contextlib import closing

import pytest

from haltere import SimulatedFlight, load_scenario
from haltere.fsw.environment.frames import catalogue_attitude
from haltere.fsw.environment.pose import Pose, locate
from haltere.fsw.geometry.rotations import compose, invert, rotation_angle
from tests.flying import ORBIT_KNOWN_AT_ONCE, events, fault, flying
from tests.fsw.operations.test_battery import hold_voltage
from tests.missions import CALM
from tests.payloads import Peer, with_camera

pytestmark = pytest.mark.long

ASIDE = "nadir offset 15,0,0"


@pytest.fixture(scope="module")
def settled():
    payloads = 'payloads=[{name="camera", may_point=true, boresight=[0, 0.28, 0.96]}, {name="radar", may_point=true}]'
    overrides = [*ORBIT_KNOWN_AT_ONCE, payloads, "scenario.rate_deg_s=0.2", "operations.antenna_attempts=0"]
    with SimulatedFlight(load_scenario("3u-wheels", overrides)) as flight, closing(Peer(flight)) as camera:
        assert "error" in camera.ask("point", goal=ASIDE)
        while camera.ask("status")["mode"] != "standby" or camera.ask("status")["goal_error_deg"] > 3:
            assert flight.monotonic() < 3000
            flight.sleep(20)
        while math.hypot(*camera.ask("pose")["attitude_sigma_deg"]) > 2.8:  # as it is while the filter is young
            assert flight.monotonic() < 6000
            flight.sleep(100)
        yield flight, flight.client(), camera
        assert flight.software_errors == 0, events(flight)


def degrees_between(first, second):
    return math.degrees(rotation_angle(compose(first, invert(second))))


def test_a_past_instant_is_placed_within_its_sigma(settled):
    flight, _, camera = settled
    flight.sleep(0.37)
    flight.world.catch_up()
    state = flight.world.plant.state
    true = Pose(flight.utc(), state.q_BN, state.omega_BN_B, state.position_N, state.velocity_N)
    flight.sleep(30)
    pose, spot = camera.ask("pose", utc=true.utc), camera.ask("locate", utc=true.utc, height_m=800)
    sigma_deg = math.hypot(*pose["attitude_sigma_deg"])
    assert pose["vouched"] and sigma_deg < 3
    assert degrees_between(pose["earth_fixed"]["quaternion"], true.q_BE) < 3 * sigma_deg
    q_BN = compose(pose["inertial"]["quaternion"], invert(catalogue_attitude(true.utc)))
    assert degrees_between(q_BN, true.q_BN) == pytest.approx(
        degrees_between(pose["earth_fixed"]["quaternion"], true.q_BE), abs=1e-6
    )
    assert math.dist(pose["earth_fixed"]["position_m"], true.state_E[0]) < 3 * pose["position_sigma_m"] < 3000
    assert math.dist(pose["earth_fixed"]["velocity_m_s"], true.state_E[1]) < 3
    true_spot = locate(true, (0, 0.28, 0.96), 800)
    north = math.radians(spot["latitude_deg"]) - true_spot.latitude
    east = (math.radians(spot["longitude_deg"]) - true_spot.longitude) * math.cos(true_spot.latitude)
    assert 6.37e6 * math.hypot(north, east) < 3 * spot["sigma_m"] < 100_000


def test_what_cannot_be_known_is_refused(settled):
    flight, _, camera = settled
    assert camera.ask("pose")["utc"] == pytest.approx(flight.utc(), abs=1.5)
    assert "in the future" in camera.ask("pose", utc=flight.utc() + 5)["error"]
    assert "goes back only" in camera.ask("pose", utc=flight.utc() - 700)["error"]
    assert "does not meet the Earth" in camera.ask("locate", direction=[0, 0, -1])["error"]
    with with_camera() as (_, _, lost):
        assert "time on board is unknown" in lost.ask("locate")["error"]


def test_a_goal_is_held_for_its_time_and_then_given_back(settled):
    flight, client, camera = settled
    assert camera.ask("point", goal=ASIDE, seconds=100) == {}
    with closing(Peer(flight, "radar")) as radar:
        assert "another payload's" in radar.ask("point", goal="sun")["error"]
    flight.sleep(90)
    assert camera.ask("status")["pointing"] and camera.ask("status")["goal_error_deg"] < 3
    assert math.degrees(rotation_angle(client.run("status").quaternion)) == pytest.approx(15, abs=3)
    assert camera.ask("wait", seconds=20)["text"] == "its time is up"
    flight.sleep(2)
    assert client.run("status").goal == "nadir"


@pytest.mark.parametrize(
    ("command", "undo", "cause"),
    [
        ("point sun", "point auto", "a goal of the ground's"),
        ("set-mode standby", "set-mode auto", "holds the mode"),
        ("set payloads.0.may_point false", "set payloads.0.may_point true", "may_point"),
    ],
)
def test_the_ground_overrules_a_payloads_goal(settled, command, undo, cause):
    flight, client, camera = settled
    assert camera.ask("point", goal=ASIDE) == {}
    client.run(*command.split())
    assert camera.ask("wait", seconds=10)["kind"] == "goal_ended"
    assert cause in camera.ask("point", goal=ASIDE)["error"]
    flight.sleep(2)
    assert client.run("status").goal == ("sun" if "sun" in command else "nadir")
    client.run(*undo.split())
    flight.sleep(6)


def test_a_goal_ends_with_its_program_and_on_a_low_battery(settled, monkeypatch):
    flight, client, camera = settled
    with closing(Peer(flight, "radar")) as radar:
        assert radar.ask("point", goal=ASIDE) == {}
    flight.sleep(3)
    assert client.run("status").goal == "nadir"
    assert camera.ask("point", goal=ASIDE) == {}
    hold_voltage(flight, monkeypatch, lambda _: 6.8)
    assert camera.ask("wait", seconds=60)["text"] == "the battery is low"
    monkeypatch.undo()
    flight.sleep(30)


def test_a_conviction_withdraws_the_word_given_for_earlier_poses():
    stuck = fault(kind="stuck", device="magnetometer", axis="x", value=100, at_s=1200)
    payloads = 'payloads=[{name="camera"}, {name="radar"}]'
    with flying(*CALM, stuck, payloads) as (flight, _), closing(Peer(flight)) as camera:
        flight.sleep(1190)
        pose = camera.ask("pose")
        assert pose["vouched"]
        camera.say("wait", seconds=500)
        message = camera.hear(510)
        assert message["kind"] == "poses_doubted" and "magnetometer" in message["text"]
        assert not camera.ask("pose", utc=pose["utc"])["vouched"]
        with closing(Peer(flight, "radar")) as radar:
            assert radar.ask("wait", seconds=1)["kind"] == "nothing"
