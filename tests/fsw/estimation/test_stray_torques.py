"""Under torques that nobody described, the filter still knows its attitude, and how well."""

from functools import cache
from statistics import median

import pytest

from haltere.sim.flight.scored_run import run
from haltere.sim.loading import load_scenario

# The filter was tuned without venting and hysteresis, and on seeds under 1000.
TORQUES = {
    "leak": ["leak_n_m=3e-9"],
    "wandering": ["wandering_n_m=3e-9"],
    "outgassing": ["outgassing_n_m=3e-9"],
    "coil knee": ["coil_knee=0.2"],
    "storm": ["storm_air=2", "storm_at_s=23000"],
    "venting": ["venting_n_m=1e-8"],
    "hysteresis": ["hysteresis_a_m2=1e-4"],
}
SUN_IN_THE_PLANE = "scenario.orbit.node_time_h=0"  # the photodiodes then say least about the turn about the field


def flown(name, seed, *settings):
    summary = run(load_scenario("snuglite", ["scenario.orbits=6", *settings]), seed)
    print(
        f"{name}, seed {seed}: knowledge {summary.knowledge_rms_deg:.2f}, pointing {summary.pointing_rms_deg:.1f}, "
        f"inside three sigma {min(summary.inside_3_sigma):.0%}, vouched for while wrong {summary.converged_wrong_s:g} s"
    )
    return summary


@pytest.mark.long
@pytest.mark.timeout(300)
def test_a_torque_about_the_field_does_not_outvote_the_gyro():
    """Without its stray torque, the filter is 7 degrees out here, and inside three sigma for 74% of the time."""
    summary = flown("wandering", 12, "scenario.stray.wandering_n_m=4e-9", SUN_IN_THE_PLANE)
    assert summary.knowledge_rms_deg < 3.0 and min(summary.inside_3_sigma) >= 0.9
    assert summary.converged_wrong_s == 0


@cache
def under(name):
    seed = 9001 + list(TORQUES).index(name)
    return flown(name, seed, *[f"scenario.stray.{size}" for size in TORQUES[name]])


@pytest.mark.campaign
@pytest.mark.parametrize("name", TORQUES)
def test_the_sigma_stays_honest(name):
    assert min(under(name).inside_3_sigma) >= 0.9


@pytest.mark.campaign
def test_the_median_knowledge_stays_within_2_degrees():
    assert median(under(name).knowledge_rms_deg for name in TORQUES) <= 2.0


@pytest.mark.campaign
def test_the_stray_torque_costs_a_healthy_flight_at_most_a_tenth():
    without = 'estimator.without=["stray torque"]'
    pairs = [(flown("with", seed), flown("without", seed, without)) for seed in range(9201, 9207)]
    assert median(ours.knowledge_rms_deg / bare.knowledge_rms_deg for ours, bare in pairs) <= 1.1
    assert median(ours.pointing_rms_deg / bare.pointing_rms_deg for ours, bare in pairs) <= 1.1
