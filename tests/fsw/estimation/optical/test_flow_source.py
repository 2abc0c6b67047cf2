import pytest

from haltere.fsw.config.optical import Cye8Config, OpticalConfig
from haltere.fsw.config.roles.optical import FlowSample, OpticalSample, PointSample
from haltere.fsw.estimation.ekf import Ekf
from haltere.fsw.estimation.optical.flow_source import FlowSource
from haltere.fsw.estimation.sources.source import SourceStatus
from haltere.fsw.estimation.states import StateLayout
from haltere.fsw.geometry.rotations import NO_ROTATION
from haltere.fsw.geometry.vectors import ZERO
from haltere.fsw.records import Environment, PositionSource
from haltere.fsw.sensing.readings import Readings

STAR, AT_EDGE = PointSample(1, 3.0, 3.0, 100), PointSample(1, 0.3, 3.0, 100, at_edge=True)
LAB, FACING_UP, FACING_DOWN = ZERO, (0.0, 0.0, 7e6), (0.0, 0.0, -7e6)


@pytest.mark.parametrize(
    ("position_N", "points", "interval_s", "used"),
    [
        (LAB, (), 1.0, True),
        (LAB, (), 2.0, False),  # from before the filter's last reading
        (FACING_UP, (STAR,), 1.0, True),
        (FACING_UP, (AT_EDGE,), 1.0, False),
        (FACING_UP, (), 1.0, False),
        (FACING_DOWN, (STAR,), 1.0, False),
    ],
)
def test_only_flow_that_measures_the_bodys_turn_is_used(position_N, points, interval_s, used):
    layout = StateLayout(calibrating=True)
    source = FlowSource(OpticalConfig((Cye8Config("a"),)), 0, layout)
    ekf = Ekf(layout, 5.0)
    source.settle(ekf, Readings(10.0, others={"optical a": OpticalSample(10.0)}), SourceStatus())
    readings = Readings(
        11.0, others={"optical a": OpticalSample(11.0, FlowSample(11.0, interval_s, (1.0, 0.0)), points)}
    )
    environment = Environment(PositionSource.GPS, position_N, ZERO, NO_ROTATION, ZERO, ZERO, ZERO, 0.0)
    assert (source.observe(ekf.state(), readings, environment) is not None) == used
