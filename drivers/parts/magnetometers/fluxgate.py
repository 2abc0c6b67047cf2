"""A three-axis fluxgate with analogue outputs, on inputs 0, 1 and 2 of an ADS1115."""

from collections.abc import Iterator
from typing import Annotated

from msgspec import Meta

from haltere.drivers.parts.light.ads1115 import Ads1115
from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.config.table import Table
from haltere.fsw.errors import SaturationError
from haltere.fsw.geometry.vectors import Vec, vec


class FluxgateSettings(Table, frozen=True):
    """From the fluxgate's datasheet."""

    ut_per_v: Annotated[float, Meta(ge=1, le=1000)] = 30.0  # the scale of its outputs
    zero_v: Annotated[float, Meta(ge=0.5, le=2.5)] = 2.0  # what it gives in no field; it swings as far either way


class Fluxgate:
    def __init__(self, context: Context[MagnetometerConfig]) -> None:
        self._label = context.label
        self._settings: FluxgateSettings = context.settings
        self._converter = Ads1115(context.i2c(), context.clock, 2.0 * self._settings.zero_v)

    def start(self) -> Iterator[float]:
        return self._converter.start()

    def read(self) -> Vec:
        zero_v, ut_per_v = self._settings.zero_v, self._settings.ut_per_v
        volts = [each for each in self._converter.read((0, 1, 2)) if each is not None and 0.0 < each < 2.0 * zero_v]
        if len(volts) < 3:
            raise SaturationError(f"{self._label}: the field is beyond {zero_v * ut_per_v:g} uT")
        return vec([1e-6 * ut_per_v * (each - zero_v) for each in volts])


PARTS = (
    Part(
        "magnetometer",
        "fluxgate",
        Fluxgate,
        addresses=range(0x48, 0x4C),
        settings=FluxgateSettings,
        typical={"noise_ut": 0.004, "bias_sigma_ut": 0.02},
        set_up="any analogue fluxgate, with x, y and z on inputs 0, 1 and 2 of an ADS1115",
    ),
)
