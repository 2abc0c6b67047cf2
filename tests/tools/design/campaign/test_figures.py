import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from haltere.sim.flight.scored_run import run
from haltere.tools.design.campaign.figures import Distribution
from haltere.tools.design.campaign.job import Outcome
from haltere.tools.design.campaign.plan import make_plan
from haltere.tools.design.campaign.requirements import parse_requirement
from haltere.tools.design.campaign.verdict import Verdict
from haltere.tools.design.campaign.wording import conclusion


@pytest.fixture(scope="module")
def judge():
    (case,) = make_plan("snuglite", range(1), seconds=2).cases
    good = replace(run(case.scenario, 1), final_rate_deg_s=0.1, final_nadir_deg=2.0, pointing_rms_deg=3.0)

    def verdict(changes, *requirements):
        outcomes = {seed: Outcome(replace(good, **change)) for seed, change in enumerate(changes)}
        return Verdict(case, outcomes, [parse_requirement(text) for text in requirements])

    return verdict


@given(st.lists(st.floats(0, 180), min_size=1, max_size=20), st.integers(0, 100))
def test_percentiles_are_numpys(values, percent):
    found = Distribution(dict(enumerate(values)), False).statistic(f"p{percent}")
    assert found == pytest.approx(np.percentile(values, percent), abs=1e-9)


def test_a_run_that_never_detumbles_is_the_worst_and_moves_the_median(judge):
    figure = judge([{"detumble_s": 10.0}, {"detumble_s": None}, {"detumble_s": 30.0}]).figures["detumble_s"]
    assert (figure.statistic("median"), figure.statistic("p90"), figure.worst_seed) == (30.0, math.inf, 1)


def test_an_orbit_with_no_eclipse_is_not_held_against_it(judge):
    verdict = judge([{"knowledge_eclipse_rms_deg": v} for v in (None, 2.0)], "knowledge_eclipse_rms_deg.worst<=2")
    assert verdict.passed
    assert not judge([{"knowledge_eclipse_rms_deg": None}], "knowledge_eclipse_rms_deg.worst<=2").passed


def test_the_worst_consistency_is_the_lowest_share_of_any_axis(judge):
    shares = [{"inside_3_sigma": (1.0, 0.9, 1.0)}, {"inside_3_sigma": (0.98, 1.0, 1.0)}]
    verdict = judge(shares, "inside_3_sigma.worst>=0.97", "INSIDE_3_SIGMA_X.worst \u2265 0.97")
    assert [(check.value, check.met) for check in verdict.checks] == [(0.9, False), (0.98, True)]


def test_a_bad_ending_is_worse_than_a_large_error(judge):
    facing_the_sun = {"final_nadir_deg": 170.0, "final_mode": "sun"}
    verdict = judge([{"pointing_rms_deg": 50.0}, {"final_nadir_deg": 170.0}, {"final_rate_deg_s": 2.0}, facing_the_sun])
    assert {name: seeds for name, seeds in verdict.endings.items() if seeds} == {"tumbling": [2], "upside_down": [1]}
    assert verdict.worst_seed == 2


def test_a_flat_battery_is_said_first_and_fails_with_no_requirement(judge):
    verdict = judge([{"final_rate_deg_s": 2.0}, {"flat_s": 1.0, "lowest_charge": 0.0}])
    assert (verdict.passed, verdict.worst_seed, verdict.figures["lowest_charge"].statistic("worst")) == (False, 1, 0)
    words, good = conclusion([verdict])
    assert words.startswith("The battery ran flat in 1 of 2 runs.") and "1 ended tumbling" in words and good is False
    assert conclusion([judge([{}], "pointing_rms_deg.worst<5")])[1] is True
    assert conclusion([judge([{}])])[1] is None
