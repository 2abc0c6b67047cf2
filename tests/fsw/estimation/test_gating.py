import pytest

from haltere.fsw.estimation.gating import LEFT_OUT, gate
from haltere.fsw.estimation.sources.source import Observation, SourceStatus


def left_out(residuals):
    variances = [1e-4] * len(residuals)
    status = SourceStatus()
    status.variance = variances
    changed = gate(Observation(residuals, variances, None, [], spare_rows=1, strays=True), status, 5.0)
    return [row for row, variance in changed.items() if variance == LEFT_OUT]


def test_shadows_on_two_photodiodes_cost_those_two_alone():
    assert left_out([-0.2, 0.0, -0.15, 0.0, 0.0]) == [0, 2]


@pytest.mark.parametrize("residuals", [[-0.2, 0.2, 0, 0, 0], [-0.2, -0.2, -0.2, 0, 0], [-0.8, -0.2, 0, 0, 0]])
def test_what_no_shadow_explains_rejects_the_sun(residuals):
    assert left_out(residuals) == [0, 1, 2, 3, 4]


def test_the_first_reading_of_a_shadow_counts_for_less_while_the_attitude_is_loose():
    status = SourceStatus()
    status.variance = [0.04**2] * 3
    sunrise = Observation([-0.02, 0.0, -0.19], [1e-4] * 3, None, [], spare_rows=1, strays=True)
    changed = gate(sunrise, status, 5.0)
    assert list(changed) == [2] and changed[2] > 10 * status.variance[2]
