"""Whole flights with a part miswired, or a wrong orbit or time."""

import math

import pytest

from haltere.sim.flight.scoring import is_converged_wrong
from haltere.sim.flight.simulation import Simulation
from haltere.sim.loading import load_scenario
from haltere.sim.truth.tracking import tracked_tle
from tests.missions import convicted, fly, mission, said

long, campaign = pytest.mark.long, pytest.mark.campaign


def wrong_s(rows):
    return 10 * sum(map(is_converged_wrong, rows))


def fly_until_known(simulation, findings, limit_s):
    """Until flight has convicted these, and has then vouched for a good attitude for two minutes."""
    rows = []
    while convicted(simulation) != findings or not all(row.converged and row.knowledge_deg < 5 for row in rows[-12:]):
        assert simulation.next_t < limit_s, said(simulation)
        rows += fly(simulation, simulation.next_t + 59)
        assert convicted(simulation) <= findings
    return rows


def case(preset, rate_deg_s, fault, finding):
    return pytest.param(preset, rate_deg_s, fault, finding, marks=long, id=f"{preset}: {finding}")


@pytest.mark.parametrize(
    ("preset", "rate_deg_s", "fault", "finding"),
    [
        case("snuglite", 0.3, 'kind="reversed", device="magnetometer", axis="z"', "magnetometer z is reversed"),
        case(
            "snuglite",
            0.3,
            'kind="mismounted", device="magnetometer", reads="y,-x,z"',
            "magnetometer x, y and z read +y, -x, +z",
        ),
        case("snuglite", 2, 'kind="mismounted", device="gyro", reads="z,x,y"', "gyro x, y and z read +z, +x, +y"),
        case("snuglite", 10, 'kind="reversed", device="gyro", axis="z"', "gyro z is reversed"),
        case(
            "snuglite",
            0.3,
            'kind="exchanged", device="photodiode +x", other="photodiode +y"',
            "photodiodes +x and +y are exchanged",
        ),
        case("1u-iss", 10, 'kind="exchanged", device="coil x", other="coil y"', "coils x and y are exchanged"),
        case(
            "1u-iss", 10, 'kind="miswired", device="magnetometer", reads="x,-y,-z"', "magnetometer y and z are reversed"
        ),
        case("snuglite", 0.3, 'kind="open", device="coil x"', "coil x gives no torque"),
        case("snuglite", 0.3, 'kind="reversed", device="coil x"', "coil x is reversed"),
        case("3u-wheels", 0.3, 'kind="exchanged", device="wheel x", other="wheel y"', "wheels x and y are exchanged"),
        case("3u-wheels", 0.3, 'kind="reversed", device="wheel z"', "wheel z is reversed"),
        case("3u-wheels", 0.3, 'kind="reversed", device="gyro", axis="z"', "gyro z is reversed"),
        case("3u-one-wheel", 0.3, 'kind="reversed", device="wheel y"', "wheel y is reversed"),
    ],
)
def test_a_miswiring_is_named_and_mapped_back_and_never_vouched_for(preset, rate_deg_s, fault, finding):
    simulation = mission(f"scenario.rate_deg_s={rate_deg_s}", faults=[fault], preset=preset)
    rows = fly_until_known(simulation, {finding}, 9000)
    assert wrong_s(rows) <= 60
    assert max(math.hypot(*row.rate_deg_s) for row in rows) < max(3, 1.25 * rate_deg_s)


@long
def test_two_faults_are_judged_together():
    faults = ['kind="reversed", device="magnetometer", axis="y"', 'kind="reversed", device="coil x"']
    findings = {"magnetometer y is reversed", "coil x is reversed"}
    rows = fly_until_known(mission(faults=faults), findings, 9000)
    assert wrong_s(rows) <= 60


@long
def test_axes_that_are_swapped_in_mid_flight_are_soon_not_vouched_for():
    simulation = mission(faults=['kind="swapped", device="magnetometer", axis="xz", at_s=1200'])
    assert fly(simulation, 1190)[-1].converged
    assert wrong_s(fly_until_known(simulation, {"magnetometer x and z are swapped"}, 9000)) <= 60


@long
@pytest.mark.parametrize("kind", ['"dead"', '"stuck", value=0.7'])
def test_a_photodiode_that_breaks_after_it_has_proved_itself_is_named_and_the_orbit_is_not(kind):
    simulation = mission(faults=[f'device="photodiode -z", at_s=6000, kind={kind}'])
    assert fly(simulation, 5990)[-1].converged
    finding = "photodiode -z is " + kind.split('"')[1]
    assert wrong_s(fly_until_known(simulation, {finding}, 9000)) <= 60


@long
def test_a_coil_that_breaks_while_pointing_does_not_outvote_the_sensors():
    simulation = Simulation(
        load_scenario("snuglite", ['scenario.faults=[{kind="open",device="coil y",at_s=13760}]']), 101
    )
    simulation.run_until(13760)
    assert max(row.knowledge_deg for row in fly(simulation, 14700)) < 6


@campaign
@pytest.mark.parametrize("fault", ['kind="open", device="coil y"', 'kind="stuck", device="photodiode -y", value=0.7'])
def test_a_part_that_breaks_before_an_eclipse_does_not_cost_the_attitude(fault):
    scenario = load_scenario("snuglite", [f"scenario.faults=[{{{fault}, at_s=13350}}]"])
    assert wrong_s(fly(Simulation(scenario, 1001), 15000)) == 0


@long
def test_darkness_by_day_is_not_taken_for_a_sun_on_the_blind_side():
    settings = ["scenario.rate_deg_s=0.3", 'scenario.faults=[{kind="frozen", device="converter 0x48", at_s=3}]']
    assert wrong_s(fly(Simulation(load_scenario("snuglite", settings), 446), 1500)) == 0


@long
def test_darkness_at_a_wrong_time_convicts_no_photodiode():
    settings = ["scenario.rate_deg_s=0.3", 'scenario.faults=[{kind="gps_time", value=32400}]']
    simulation = Simulation(load_scenario("snuglite", settings), 430)
    while simulation.next_t < 2000:
        fly(simulation, simulation.next_t + 59)
        assert convicted(simulation) <= {"the orbit or the time is wrong"}


HARD_STARTS = {205: "glint", 208: "sun on the blind side", 216: "bright Earth", 236: "high gain"}


@pytest.mark.parametrize(
    "seed",
    [pytest.param(seed, id=why, marks=long) for seed, why in HARD_STARTS.items()]
    + [pytest.param(seed, marks=campaign) for seed in range(4101, 4121)],
)
def test_a_sound_satellite_that_starts_slowly_is_neither_blamed_nor_vouched_for_while_wrong(seed):
    simulation = Simulation(load_scenario("snuglite", ["scenario.rate_deg_s=0.3"]), seed)
    assert wrong_s(fly(simulation, 3600)) <= 60
    assert not [text for text in said(simulation) if text.startswith("suspect")]


@campaign
@pytest.mark.parametrize(("seed", "seconds"), [(7001, 38_000), (8002, 31_000)], ids=["shadow at sunrise", "grazing"])
def test_one_photodiode_does_not_mislead_a_settled_filter(seed, seconds):
    assert wrong_s(fly(Simulation(load_scenario("snuglite"), seed), seconds)) == 0


@campaign
def test_a_reversed_coil_is_found_without_a_gyro():
    faults = ['kind="dead", device="gyro"', 'kind="reversed", device="coil y"']
    simulation = mission("scenario.rate_deg_s=5", faults=faults)
    rows = fly(simulation, 17000)
    assert convicted(simulation) == {"gyro does not answer", "coil y is reversed"}
    assert math.hypot(*rows[-1].rate_deg_s) < 1


@long
def test_a_wrong_longitude_is_suspected_and_not_vouched_for_and_the_rates_stay_damped():
    simulation = mission("scenario.orbit.node_time_h=2", faults=['kind="gps_longitude", value=29'])
    rows = fly(simulation, 6000)
    assert "orbit" in {finding.part for finding in simulation.computer.attitude.findings}
    assert convicted(simulation) <= {"the orbit or the time is wrong"}
    assert wrong_s(rows) <= 600
    assert math.hypot(*rows[-1].rate_deg_s) < 0.5


@long
def test_with_a_clock_one_minute_fast_it_points_on_and_says_that_the_time_is_in_doubt():
    simulation = mission("gps=none", seed=2)
    world, attitude = simulation.world, simulation.computer.attitude
    simulation.run_until(1)
    attitude.set_utc(world.physics.true_utc(world.clock.monotonic()) + 60)
    attitude.set_tle(tracked_tle(world.scenario, 2, world.plant))
    rows = fly(simulation, 6000)
    assert convicted(simulation) == {"the time or the orbit is a little off"}
    assert sum(row.mode == "standby" for row in rows) > 0.85 * len(rows)
    assert wrong_s(rows) <= 600 and rows[-1].knowledge_deg < 10


SIX_UNITS = ("body.mass_kg=9", "body.size_m=[0.226, 0.1, 0.34]", "body.inertia_kg_m2=[0.09, 0.12, 0.045]")


@campaign
@pytest.mark.parametrize(
    ("preset", "settings"),
    [
        ("1u-iss", ["scenario.rate_deg_s=100"]),
        ("3u-imtq", [*SIX_UNITS, "scenario.orbit.node_time_h=6"]),
        ("snuglite", ["scenario.orbit.inclination_deg=3"]),
        ("snuglite", ["scenario.effects.storm.field_nt=3000"]),
        ("snuglite", ["scenario.errors.residual_dipole_a_m2=0.2"]),
    ],
)
def test_a_sound_satellite_in_hard_conditions_is_never_blamed(preset, settings):
    simulation = mission(*settings, preset=preset, seed=4001)
    while simulation.next_t < 6500:
        fly(simulation, simulation.next_t + 29, 30)
        assert not simulation.computer.attitude.findings


def test_a_magnetometer_that_was_never_calibrated_gets_no_other_part_blamed_and_still_detumbles():
    simulation = mission("scenario.rate_deg_s=10", "scenario.errors.magnetometer_offset_ut=[90, -70, 55]")
    rows = fly(simulation, 600)
    assert convicted(simulation) <= {"magnetometer is disturbed, or needs calibrating"}
    assert not any(row.converged for row in rows) and math.hypot(*rows[-1].rate_deg_s) < 9.5
