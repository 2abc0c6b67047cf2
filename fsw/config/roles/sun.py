"""Coarse sun sensors. The device is the chip that reads them: a converter, or a digital light sensor."""

from itertools import pairwise
from typing import Annotated

from msgspec import Meta

from haltere.fsw.config.roles.role import Role, quantity
from haltere.fsw.config.table import Address, Name, NonNegative, Positive, Table, require, require_direction
from haltere.fsw.config.wiring import Channel, OnI2c, PartName, PartTable
from haltere.fsw.geometry.vectors import Vec

# A flat diode under cover glass, every 5 degrees from its normal.
GLASS_RESPONSE = (
    *(1.0, 0.996, 0.985, 0.965, 0.939, 0.905, 0.864, 0.816, 0.761, 0.7),
    *(0.632, 0.559, 0.479, 0.393, 0.302, 0.208, 0.115, 0.037, 0.0),
)


class DiodeConfig(OnI2c, frozen=True):
    """One photodiode on a converter's input, or one digital light sensor. For the latter, a volt means 100 klx."""

    name: Name  # for messages
    normal: Vec  # in body axes
    channel: Channel | None = None  # the converter's input; a digital light sensor has none
    address: Address = 0x48  # of the converter or the sensor; left out: the part's usual one
    full_sun_v: Annotated[float, Meta(gt=0, le=1e7)] = 1.9  # above dark_v, facing the sun
    dark_v: Annotated[float, Meta(ge=-1e7, le=1e7)] = 0.0  # the reading in the dark
    position_m: Vec | None = None  # from the centre of the box, for shadows; left out: the middle of its face

    def __post_init__(self) -> None:
        require_direction(self.normal, "normal")

    @property
    def device(self) -> str:
        """The name of the chip that reads it."""
        return f"light {self.name}" if self.channel is None else f"converter {self.address:#04x}{self.route}"


class SunConfig(PartTable, frozen=True):
    """The coarse sun sensors."""

    part: PartName  # the converter or light sensor: a name from docs/devices.md, "generic", or "package.module:Class"
    diodes: Annotated[tuple[DiodeConfig, ...], Meta(min_length=1, max_length=16)]  # any number, facing any way
    response: Annotated[tuple[float, ...], Meta(min_length=4, max_length=91)] = GLASS_RESPONSE  # 0 to 90 degrees
    noise: Annotated[float, Meta(gt=0, le=0.5)] = 0.01  # of full sun

    def __post_init__(self) -> None:
        falling = all(a >= b for a, b in pairwise(self.response))
        require(
            falling and abs(self.response[0] - 1) < 0.05 and self.response[-1] >= 0,
            "response",
            "must start at 1 and fall towards 0 at even steps from 0 to 90 degrees",
        )
        inputs = [(diode.device, diode.channel) for diode in self.diodes]
        for index, diode in enumerate(self.diodes):
            first = inputs.index(inputs[index])
            if diode.channel is None:
                require(first == index, f"diodes[{index}].name", f"{diode.name!r} is used twice")
            require(
                first == index, f"diodes[{index}].channel", f"diodes[{first}] is already on channel {diode.channel}"
            )

    def devices(self) -> dict[str, dict[int, int]]:
        """By each chip's name, the index of the diode on each of its channels. A light sensor has only channel 0."""
        devices: dict[str, dict[int, int]] = {}
        for index, diode in enumerate(self.diodes):
            devices.setdefault(diode.device, {})[diode.channel or 0] = index
        return devices

    def inputs(self) -> list[tuple[str, int]]:
        """For each diode, its chip's name and its place in that chip's sample."""
        chips = self.devices()
        return [(diode.device, list(chips[diode.device]).index(diode.channel or 0)) for diode in self.diodes]


class GenericSun(Table, frozen=True):
    range_suns: Positive = 1.5
    resolution_suns: NonNegative = 0.0005


def _one_for_each(volts: tuple[float | None, ...], _: DiodeConfig, channels: tuple[int, ...]) -> None:
    require(len(volts) == len(channels), "read", f"must give a value for each of the {len(channels)} channels")


SUN = Role(
    "sun",
    key="sun.diodes",
    part_key="sun",
    device="{0.device}",
    sample=Annotated[tuple[float | None, ...], quantity("a light level")],  # None where it is saturated
    generic=GenericSun,
    arguments=lambda sun, chip: (tuple(sun.devices()[chip]),),
    check=_one_for_each,
    figures=("noise",),
    rank=5,
)
