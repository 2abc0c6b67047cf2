"""A plan, flown and scored."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

from haltere.fsw.link.command_text import parse_time
from haltere.sim.flight.exposures import Exposure, median_and_worst
from haltere.tools.design.planned_scenario import load_with_plan
from tests.plans import CALM, IMAGER, START_UTC, beneath, look, plan_of

CITIES = Path(__file__).parents[3] / "docs" / "examples" / "targets.csv"


def test_an_exposure_with_no_estimate_counts_as_the_worst():
    exposures = (
        Exposure("a", 0, 1.0, 0.5, 9.0, state="done"),
        Exposure("b", 0, 3.0, state="yielded"),
        Exposure("c", 0),
    )
    assert median_and_worst(exposures, "pointing_deg") == (2.0, 3.0)
    assert median_and_worst(exposures, "knowledge_deg")[1] == 180.0


def test_the_flight_starts_earlier_for_a_faster_tumble_and_warns_of_another_orbit(tmp_path):
    (path := tmp_path / "a.plan").write_bytes(plan_of(look(900)))
    calm, tumbling = (
        load_with_plan(IMAGER, [f"scenario.rate_deg_s={rate}"], None, None, path, None)[0] for rate in (0, 10)
    )
    assert tumbling.truth.orbit.start_utc() + 3600 < calm.truth.orbit.start_utc() < START_UTC - 3600
    assert START_UTC + 905 < calm.truth.orbit.start_utc() + calm.truth.seconds < START_UTC + 1200


@pytest.mark.long
def test_targets_are_planned_flown_and_judged(haltere, tmp_path):
    places = [(name, *beneath(START_UTC + seconds)) for name, seconds in (("a", 900), ("b", 1030), ("c", 1400))]
    rows = "".join(f"{name},{latitude},{longitude + 2}\n" for name, latitude, longitude in places)
    (tmp_path / "t.csv").write_text(f"name,latitude_deg,longitude_deg\n{rows}")
    plan = tmp_path / "a.plan"
    haltere("plan", tmp_path / "t.csv", "--config", IMAGER, "--start", START_UTC, "--hours", 0.5, "--out", plan)
    flight = (IMAGER, "--plan", plan, "--settle", 900, *(f"--set={each}" for each in CALM[1:]), "--json")
    summary = json.loads(haltere("sim", *flight, "--out", tmp_path / "out").stdout)
    with (tmp_path / "out" / "exposures.csv").open() as file:
        exposures = list(csv.DictReader(file))
    assert [(row["name"], row["state"]) for row in exposures] == [("a", "done"), ("b", "done"), ("c", "done")]
    assert summary["worst_exposure_pointing_deg"] < 0.3
    assert summary["missed_goals"] == 0
    looking = next(goal for goal in summary["goals"] if goal["name"] == "look")
    assert looking["held_s"] > 20 and looking["pointing_rms_deg"] < 0.12  # each slew overshoots by half a degree
    for row in exposures:
        # From 700 km at most, the attitude's error explains all but 50 ms of flight along the track.
        assert float(row["located_m"]) < 700e3 * math.radians(float(row["knowledge_deg"])) + 380
    required = ("--require=missed_exposures.worst<=0", "--require=median_exposure_located_m.median<=0.1")
    judged = haltere("campaign", *flight, "--runs=1", "--jobs=1", *required, "--out", tmp_path / "campaign")
    assert [check["met"] for check in json.loads(judged.stdout)["cases"][0]["requirements"]] == [True, False]


def scattered(start, path):
    """Twenty places, up to 400 km to either side of the track, by day and by night."""
    random = np.random.default_rng(0)
    rows = ["name,latitude_deg,longitude_deg,min_sun_elevation_deg,priority"]
    for number, seconds in enumerate(random.uniform(600, 85_000, 20)):
        latitude, longitude = beneath(parse_time(start, None) + seconds)
        longitude += random.uniform(-3.6, 3.6) / math.cos(math.radians(latitude))
        rows.append(f"place {number},{latitude},{(longitude + 180) % 360 - 180:.3f},-90,2")
    path.write_text("\n".join(rows))
    return path


@pytest.mark.campaign
@pytest.mark.timeout(3600)
@pytest.mark.parametrize(("day", "seed"), [("2027-03-21", 7001), ("2027-03-21", 7002), ("2027-06-21", 7003)])
def test_a_day_of_pictures(haltere, tmp_path, day, seed):
    start, plan = f"{day}T00:00:00Z", tmp_path / "day.plan"
    targets = CITIES if day == "2027-03-21" else scattered(start, tmp_path / "targets.csv")
    haltere("plan", targets, "--config", IMAGER, "--start", start, "--out", plan)
    flown = haltere("sim", IMAGER, "--plan", plan, "--seed", seed, "--out", tmp_path / "out", "--json")
    summary = json.loads(flown.stdout)
    print(day, seed, {key: value for key, value in summary.items() if "_exposure" in key})
    assert plan.read_text().count(" look ") >= 20 and summary["missed_exposures"] == 0
    assert summary["median_exposure_pointing_deg"] < 0.1 and summary["worst_exposure_pointing_deg"] < 0.3
    assert summary["median_exposure_knowledge_deg"] < 0.03 and summary["median_exposure_located_m"] < 400
