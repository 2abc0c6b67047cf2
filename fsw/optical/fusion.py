"""The optical sensors' sources for the filter."""

from fsw.attitude.states import StateLayout
from fsw.config.spacecraft import Spacecraft
from fsw.optical.flow_source import FlowSource
from fsw.optical.point_source import PointSource


def optical_sources(spacecraft: Spacecraft, layout: StateLayout) -> list[FlowSource | PointSource]:
    """Call each one's `settle` after every step of the estimator that gives an estimate."""
    config = spacecraft.optical
    if config is None:
        return []
    flows = [
        FlowSource(config, index, layout) for index, sensor in enumerate(config.sensors) if sensor.mode != "points"
    ]
    points = [PointSource(config, spacecraft.lab is not None, spacecraft.loop.rate_hz)] if config.lights else []
    return [*points, *flows]  # the flows' anchors must share any doubt that the lights have cast
