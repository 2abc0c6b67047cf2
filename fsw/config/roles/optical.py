"""What a CYE8 gave in one cycle. Positions are in image pixels, from the centre of the top left one."""

from msgspec import Struct

from haltere.fsw.config.roles.role import Pace, Role


class FlowSample(Struct, frozen=True):
    t: float  # monotonic seconds at the end of the interval
    interval_s: float
    shift_px: tuple[float, float]  # of the scene across the image


class PointSample(Struct, frozen=True):
    id: int  # stays the same while the sensor keeps track
    x_px: float
    y_px: float
    height: int  # counts above the image's mean
    at_edge: bool = False  # then the light may well be outside the frame
    saturated: bool = False


class OpticalSample(Struct, frozen=True):
    t: float  # monotonic seconds at which the points were seen
    flow: FlowSample | None = None  # None unless all motion since the previous reading was measured
    points: tuple[PointSample, ...] = ()
    glare: bool = False  # the sun, or the sunlit Earth, is in view


OPTICAL = Role(
    "optical",
    key="optical.sensors",
    device="optical {0.name}",
    sample=OpticalSample,
    only_part="CYE8",
    pace=Pace.OWN,
    rank=6,
)
