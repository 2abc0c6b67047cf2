"""CYE8 optical sensors, and the lights that they look for."""

from typing import Annotated, Literal

from msgspec import Meta

from haltere.fsw.config.table import Name, Table, require, require_direction, require_distinct, require_rotation
from haltere.fsw.config.wiring import OnI2c
from haltere.fsw.geometry.vectors import IDENTITY, ZERO, Mat, Vec, norm

CHIP_SIDE = 64
IMAGE_SIDE = 8
PINHOLE_FOCAL_PX = 20.0  # eight pixels span 22.6 degrees
BUS_BYTES_S = 6000.0  # what a 100 kHz SMBus carries in practice
# Bus bytes for one reading, with addresses, register, count and CRC.
READING_BYTES = {"flow": 35, "points": 30, "both": 65}

ChipPosition = Annotated[float, Meta(ge=0, le=63)]
Limit = Annotated[int, Meta(ge=0, le=63)]
Weight = Annotated[int, Meta(ge=0, le=15)]
Radius = Annotated[int, Meta(ge=1, le=7)]
Pixels = Annotated[float, Meta(ge=0.001, le=2)]


class Cye8Config(OnI2c, frozen=True):
    name: Name  # for messages
    address: Annotated[int, Meta(ge=0x08, le=0x77)] = 0x20  # on the I2C bus; set when the sensor is flashed
    mounting: Mat = IDENTITY  # body vector = mounting x sensor vector; the last column is the line of sight
    position_m: Vec = ZERO  # from the centre of rotation, in body axes
    mode: Literal["flow", "points", "both"] = "both"  # what it measures

    optics: Literal["pinhole", "lens"] = "pinhole"  # what forms the image
    focal_px: Annotated[float, Meta(ge=5, le=2000)] | None = None  # in chip pixels; a lens must give it
    centre_px: tuple[ChipPosition, ChipPosition] = (31.5, 31.5)  # column and row of the optical axis on the chip
    distortion: Annotated[float, Meta(ge=-0.5, le=0.5)] = 0.0  # true tangent = r (1 + distortion r^2), r as imaged
    binning: Literal[1, 2, 4, 8] | None = None  # 1 for a pinhole and 8 for a lens, unless given

    low_limit: Limit = 26  # the voltages that read 0 and 255, in the chip's steps
    high_limit: Limit = 44  # see low_limit
    noise_counts: Annotated[int, Meta(ge=0, le=31)] = 4  # of a masked pixel, RMS
    min_texture: Annotated[int, Meta(ge=1, le=63)] = 4  # counts; flow in a blander image is invalid
    reference_shift: Annotated[int, Meta(ge=2, le=8)] = 7  # sixteenths of a pixel between reference frames
    brightness_weight: Weight = 4  # of a pixel's brightness, in the point finder
    curvature_weight: Weight = 1  # of the image's curvature, in the point finder
    min_height: Annotated[int, Meta(ge=1, le=255)] = 60  # counts above the image's mean; dimmer points are ignored
    separation_px: Radius = 2  # the least distance between two points
    centroid_radius_px: Literal[1, 2] = 1  # of the patch that gives a point's centre
    track_radius_px: Radius = 2  # how far a point may move between frames

    def __post_init__(self) -> None:
        require_rotation(self.mounting, "mounting")
        require(norm(self.position_m) <= 2, "position_m", "is more than 2 m from the centre of rotation")
        require(self.optics == "pinhole" or self.focal_px is not None, "focal_px", "a lens needs its focal length")
        require(self.optics == "lens" or self.bin_side <= 2, "binning", "a pinhole lights 16 by 16 pixels: use 1 or 2")
        require(self.low_limit < self.high_limit, "high_limit", f"must be above low_limit, {self.low_limit}")
        require(bool(self.brightness_weight or self.curvature_weight), "brightness_weight", "both weights are zero")
        corner_squared = 2 * (IMAGE_SIDE / 2 * self.bin_side / self.focal_length_px) ** 2
        require(3 * self.distortion * corner_squared > -1, "distortion", "folds the image's corners back")

    @property
    def bin_side(self) -> int:
        return self.binning or (1 if self.optics == "pinhole" else 8)

    @property
    def focal_length_px(self) -> float:
        return self.focal_px or PINHOLE_FOCAL_PX

    @property
    def window(self) -> tuple[int, int]:
        """Column and row of the image's first chip pixel: as nearly centred on the axis as the chip's bins allow."""
        side, last = self.bin_side, CHIP_SIDE - IMAGE_SIDE * self.bin_side
        column, row = (min(max(round((c + 0.5) / side - IMAGE_SIDE / 2) * side, 0), last) for c in self.centre_px)
        return column, row


class LightConfig(Table, frozen=True):
    name: Name  # for messages
    position_m: Vec | None = None  # of a lamp, in the room's axes, from the centre of rotation
    direction: Vec | None = None  # of a star, in inertial axes

    def __post_init__(self) -> None:
        require((self.position_m is None) != (self.direction is None), "position_m", "give either it or direction")
        if self.direction is not None:
            require_direction(self.direction, "direction")


class OpticalConfig(Table, frozen=True):
    """Uncertainties are one sigma on each image axis."""

    sensors: Annotated[tuple[Cye8Config, ...], Meta(min_length=1, max_length=8)]  # the CYE8 units
    lights: Annotated[tuple[LightConfig, ...], Meta(max_length=64)] = ()  # lamps or stars whose places are known
    rate_hz: Annotated[float, Meta(ge=0.5, le=100)] = 10.0  # or the loop's rate, if that is lower
    max_tilt_deg: Annotated[float, Meta(gt=0, le=180)] = 60.0  # of an air bearing: it tells two lamps apart
    point_noise_px: Pixels = 0.09  # 1/8 pixel in distance; raise it to cover a mounting that is not surveyed
    flow_noise_px: Pixels = 0.08  # of one reading of the totals
    flow_drift_px_rtpx: Pixels = 0.08  # gathered over a pixel of motion
    flow_scale_sigma: Annotated[float, Meta(ge=0, le=0.5)] = 0.1  # how far off the flow's scale may be
    flow_bias_sigma_deg_s: Annotated[float, Meta(ge=0, le=5)] = 0.02  # how far off its bias may be

    def __post_init__(self) -> None:
        require_distinct([sensor.name for sensor in self.sensors], "sensors", "name")
        require_distinct([light.name for light in self.lights], "lights", "name")
        reach = max(norm(sensor.position_m) for sensor in self.sensors)
        for index, light in enumerate(self.lights):
            clear = light.position_m is None or norm(light.position_m) > 2 * reach
            require(clear, f"lights[{index}].position_m", "must be over twice as far from the centre as the sensors")

    def require_fit(self, loop_hz: float, bus_hz: int, in_lab: bool) -> None:
        """The checks that need the rest of the spacecraft."""
        for index, light in enumerate(self.lights):
            key = f"optical.lights[{index}].position_m"
            require(in_lab or light.position_m is None, key, "is for a lamp in a [lab]; in orbit give a direction")
        needed = min(self.rate_hz, loop_hz) * sum(READING_BYTES[sensor.mode] for sensor in self.sensors)
        capacity = BUS_BYTES_S * min(bus_hz, 100_000) / 100_000
        cause = f"the sensors would need {needed:.0f} bytes a second, and the bus carries {capacity:.0f}"
        require(needed <= capacity, "optical.rate_hz", cause)
