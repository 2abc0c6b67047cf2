"""The planner's choices, checked against geometry and dynamics that it does not use itself."""

import math
from datetime import UTC, datetime

import numpy as np
import pytest

from haltere.fsw.config.goals import NADIR
from haltere.fsw.control.goals.guidance import goal_error_B, reference
from haltere.fsw.control.wheels.array import WheelArray
from haltere.fsw.control.wheels.pointing import WheelPointing
from haltere.fsw.environment.frames import local_attitude
from haltere.fsw.environment.tle import Tle
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import compose, from_rotation_vector, to_matrix
from haltere.fsw.link.plan_file import read_plan
from haltere.sim.loading import load_scenario
from haltere.tools.cli import main
from haltere.tools.ground.plan import run
from haltere.tools.ground.plan.targets import Target, read_targets
from haltere.tools.ground.plan.turning import attitude_for
from tests.plans import ELEMENTS, IMAGER, START_UTC, beneath

LIMITS = {"max_off_nadir_deg": 45.0, "min_sun_elevation_deg": 5.0}


def target(name, seconds, east_deg=0.0, **keys):
    """Beneath the spacecraft, that long after the start. The first 2,400 s are in daylight."""
    latitude, longitude = beneath(START_UTC + seconds)
    return Target(name, latitude, longitude + east_deg, **LIMITS | keys)


def planned(targets, *settings, hours=0.7, **request):
    scenario = load_scenario(IMAGER, ["stations=[]", *settings])
    return run.choose(scenario, Tle(ELEMENTS), targets, run.Request(START_UTC, hours, "camera", **request))


def names(chosen):
    return [shot.target.name for shot in chosen.shots]


def reasons(chosen):
    return {each.target.name: each.reason for each in chosen.left_out}


def test_times_and_angles_agree_with_skyfield():
    skyfield = pytest.importorskip("skyfield.api")
    chosen = planned([target("below", 600), target("east", 1200, 3.0), target("west", 1800, -4.0)])
    scale = skyfield.load.timescale(builtin=True)
    satellite = skyfield.EarthSatellite(*ELEMENTS.splitlines(), ts=scale)
    assert len(chosen.shots) == 3
    for shot in chosen.shots:
        place = skyfield.wgs84.latlon(shot.target.latitude_deg, shot.target.longitude_deg)
        times = scale.from_datetimes([datetime.fromtimestamp(shot.view.utc + s, UTC) for s in (-3, 0, 3)])
        up, sight = satellite.at(times).position.m, (satellite - place).at(times).position.m
        ranges = np.linalg.norm(sight, axis=0)
        off_nadir = np.degrees(np.arccos((up * sight).sum(axis=0) / np.linalg.norm(up, axis=0) / ranges))
        assert off_nadir[1] == pytest.approx(shot.view.off_nadir_deg, abs=0.03)
        assert off_nadir[1] == off_nadir.min()


def test_each_target_that_is_left_out_has_its_reason():
    targets = [
        target("rival", 600, 0.2, max_off_nadir_deg=10),
        target("first", 600, max_off_nadir_deg=10, priority=2),
        target("wide", 1200, 4.0, max_off_nadir_deg=20),
        target("night", 3600),
        target("lights", 3900, min_sun_elevation_deg=-90),
        target("elsewhere", 1200, 90.0),
        target("hasty", 20, max_off_nadir_deg=10),
    ]
    chosen = planned(targets, hours=1.2)
    assert names(chosen) == ["first", "lights"]
    expected = {
        "rival": "between it and first",
        "wide": "too far off nadir",
        "night": "the sun is too low",
        "elsewhere": "never comes into view",
        "hasty": "begin before the plan",
    }
    assert {name: words for name, words in expected.items() if words in reasons(chosen)[name]} == expected


def test_a_pass_is_kept_free_unless_the_target_matters_more():
    latitude, longitude = beneath(START_UTC + 900)
    station = f'stations=[{{name="home", latitude_deg={latitude}, longitude_deg={longitude}}}]'
    assert "the pass over home" in reasons(planned([target("a", 900)], station))["a"]
    assert names(planned([target("a", 900, priority=2)], station)) == ["a"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["scenario.battery_charge=0.2"], "battery would be under 30%"),
        (["control.slew_deg_s=0.3"], "too slowly to follow"),
        (["trackers.0.mounting=[[1,0,0],[0,1,0],[0,0,1]]"], "no roll keeps"),
        (["trackers.0.max_rate_deg_s=0.2"], "too fast for a star tracker"),
        (["coils=[]", "scenario.air_density_kg_m3=1e-9"], "more momentum"),
    ],
)
def test_what_the_spacecraft_cannot_afford_is_left_out(settings, words):
    assert words in reasons(planned([target("a", 900)], *settings))["a"]


def test_the_roll_keeps_the_tracker_clear():
    sunward = "trackers.0.mounting=[[1,0,0],[0,-0.6,0.8],[0,-0.8,-0.6]]"
    targets = [target(f"t{seconds}", seconds, (-1) ** (seconds // 300) * 4.0) for seconds in range(300, 2400, 300)]
    chosen = planned(targets, sunward)
    (tracker,) = load_scenario(IMAGER, [sunward]).spacecraft.trackers
    assert len(chosen.shots) == len(targets)
    assert any(shot.roll_deg for shot in chosen.shots)
    for shot in chosen.shots:
        for seconds in range(-20, 6, 5):
            place = chosen.track.place_at(shot.view.utc + seconds)
            axis_N = np.dot(tracker.axis_B, to_matrix(attitude_for(shot.goal, place)))
            radius = math.hypot(*place.position_N)
            from_nadir_deg = math.degrees(math.acos(-axis_N @ place.position_N / radius))
            assert from_nadir_deg - math.degrees(math.asin(6378e3 / radius)) > tracker.earth_keep_out_deg
            assert math.degrees(math.acos(axis_N @ place.sun_N)) > tracker.sun_keep_out_deg


def test_slow_wheels_take_a_target_while_it_is_still_far_off():
    (shot,) = planned([target("a", 900)], "control.slew_deg_s=0.8").shots
    assert 25 < shot.view.off_nadir_deg <= 45


def test_flights_own_law_settles_within_every_lead():
    random = np.random.default_rng(4)
    targets = [target(f"t{n}", random.uniform(200, 2300), random.uniform(-4, 4)) for n in range(60)]
    chosen = planned(targets)
    spacecraft = load_scenario(IMAGER).spacecraft
    wheels, inertia = WheelArray(spacecraft.wheels, [True] * 3), spacecraft.body.inertia(False)
    law, limits = WheelPointing(spacecraft.control, inertia, 1.0), (wheels.momentum_limit(), wheels.torque_limit())
    place = chosen.track.places[0]
    body = Body(local_attitude(place.position_N, place.velocity_N), np.zeros(3))
    looks, errors_deg = list(zip(chosen.shots, chosen.leads_s(), strict=True)), []
    for utc in START_UTC + np.arange(2450.0):
        shot = next((each for each, lead_s in looks if each.view.utc - lead_s < utc <= each.end_utc), None)
        goal, place = shot.goal if shot else NADIR, chosen.track.place_at(utc)
        if shot and utc == shot.view.utc:
            errors_deg.append(math.degrees(math.hypot(*goal_error_B(goal, place, body.q_BN))))
        wheels_B = tuple(-np.dot(inertia, body.omega_BN_B))
        gain_B = law.momentum_change_B(reference(goal, place, body.q_BN, 1.0), body, wheels_B, *limits)
        body.omega_BN_B = body.omega_BN_B - np.linalg.solve(inertia, gain_B)
        body.q_BN = compose(from_rotation_vector(tuple(body.omega_BN_B)), body.q_BN)
    assert len(errors_deg) >= 12
    assert max(errors_deg) < 0.05


class Body:
    def __init__(self, q_BN, omega_BN_B):
        self.q_BN, self.omega_BN_B = q_BN, omega_BN_B


def test_a_spreadsheets_table_gives_the_plain_ones_targets(tmp_path):
    (tmp_path / "plain.csv").write_text(
        "name,latitude_deg,longitude_deg,priority\nSão Paulo,-23.55,-46.63,\n7,1.5,2,3\n"
    )
    saved = "Targets\r\n\r\nName;Lat (°);LON;Priority;Owner\r\nSão Paulo;-23,55;-46,63;;me\r\n\r\n7;1,5;2;3;me\r\n"
    (tmp_path / "saved.csv").write_text(saved, encoding="cp1252", newline="")
    plain, _ = read_targets(tmp_path / "plain.csv", LIMITS, [])
    same, remarks = read_targets(tmp_path / "saved.csv", LIMITS, [])
    assert same == plain == [Target("São Paulo", -23.55, -46.63, **LIMITS), Target("7", 1.5, 2, **LIMITS, priority=3)]
    assert "'Owner'" in remarks[-1]


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon,priority\nRoute 66 N,23.55 S,46.5W,2\nb,1.5°N,2 E,3\n",
        "name;lat;lon;priority\nRoute 66 N;23,55° S;46,5 W;2\nb;1,5;2;3\n",
        'name,lat,lon,priority\nRoute 66 N,23°33\u2032S,"46° 29\' 60"" W",2\nb,1°30\u20320\u2033N,2,3\n',
        'name,lat,lon,priority,notes\n"Route\n66 N",-23.55,-46.5,2,"twice;\n5,6,7\nor ""more"""\nb,1.5,2,3,\n',
    ],
)
def test_places_may_be_written_as_in_an_atlas_and_cells_may_hold_line_breaks(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    expected = [Target("Route 66 N", -23.55, -46.5, **LIMITS, priority=2), Target("b", 1.5, 2, **LIMITS, priority=3)]
    assert read_targets(tmp_path / "t.csv", LIMITS, [])[0] == expected


@pytest.mark.parametrize(
    ("row", "words"),
    [("b,127,37", "line 3: latitude_deg"), ("b,,37", "line 3: latitude_deg: has no number"), (",1,2", "name")],
)
def test_a_wrong_row_is_named(tmp_path, row, words):
    (tmp_path / "t.csv").write_text(f"name,latitude_deg,longitude_deg\na,1,2\n{row}\nc,3,4\n")
    with pytest.raises(InputError, match=words):
        read_targets(tmp_path / "t.csv", LIMITS, [])


def test_a_first_row_that_cannot_be_read_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "t.csv").write_text("name,lat,lon,priority\na,about 1,2,\nb,3,4,1\nc,5,6,1\n")
    assert "left out line 2" in read_targets(tmp_path / "t.csv", LIMITS, [])[1][0]


def test_the_command_replaces_only_a_plan_and_keeps_names_as_text(tmp_path, capsys):
    name, out, table = '<b>Xi\'an "#1"</b> \\', tmp_path / "day.plan", tmp_path / "t.csv"
    latitude, longitude = beneath(START_UTC + 900)
    quoted = name.replace('"', '""')
    table.write_text(f'name,latitude_deg,longitude_deg\n"{quoted}",{latitude},{longitude}\n')

    def command(out, config=IMAGER):
        with pytest.raises(SystemExit) as ended:
            main(["plan", str(table), "--config", config, "--start", str(START_UTC), "--hours=0.5", "--out", str(out)])
        return ended.value.code

    assert (command(out), command(out), command(table), command(out, "snuglite")) == (0, 0, 2, 2)
    assert "needs wheels about three axes" in capsys.readouterr().err
    (step,) = read_plan(out.read_bytes(), "").steps
    assert (step.utc, step.words) == (START_UTC + 900, ("payload", "camera", f"expose {name}"))
    assert "<b>Xi" not in (tmp_path / "day.plan.html").read_text()
