"""A scenario's account of what the optical sensors see, and of their errors. Flight knows none of it."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.config.table import NonNegative, Positive, Table

Steps = Annotated[float, Meta(ge=0, le=5)]
Metres = Annotated[float, Meta(ge=0.5, le=50)]


class OpticalTruth(Table, frozen=True):
    """Errors are one sigma. Voltages are in the steps of the limits: by default a step is 14 counts."""

    temporal_noise: Steps = 0.27  # set so that a lamp on a dark ground is found to 1/8 pixel, as the paper's was
    fixed_pattern: Steps = 0.8  # each pixel's own offset
    pattern_drift: Steps = 0.07  # since the mask was captured
    pixel_gain_sigma: Annotated[float, Meta(ge=0, le=0.2)] = 0.015  # each pixel's own gain
    masked: bool = True  # whether a mask was captured and saved before the run
    blur_px: Annotated[float, Meta(ge=0.3, le=3)] = 0.7  # of the optics
    mounting_sigma_deg: Annotated[float, Meta(ge=0, le=10)] = 0.1  # of each sensor's direction
    focal_sigma: Annotated[float, Meta(ge=0, le=0.1)] = 0.01  # of its focal length, relative

    room_half_size_m: tuple[Metres, Metres, Metres] = (3.0, 3.0, 1.5)  # from the middle to the walls
    wall_luminance: NonNegative = 1.0  # the walls' mean
    wall_contrast: Annotated[float, Meta(ge=0, le=3)] = 0.6  # RMS of the luminance's natural logarithm, before blur
    lamp_peak: NonNegative = 16.0  # a lamp's luminance
    lamp_position_sigma_m: Annotated[float, Meta(ge=0, le=0.5)] = 0.003  # of where the lamps really are
    star_peak: NonNegative = 0.02  # a star's luminance
    dark_luminance: Positive = 0.001  # what the pixels' leakage amounts to
