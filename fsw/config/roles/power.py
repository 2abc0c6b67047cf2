"""The power board, and separate voltage and current monitors."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from haltere.fsw.config.roles.role import Pace, Role, quantity
from haltere.fsw.config.table import Address, NonNegative, Positive, Table, require, require_distinct
from haltere.fsw.config.wiring import I2cPartTable, PartName

Output = Annotated[int, Meta(ge=0, le=127)]
Volts = Annotated[float, quantity("a voltage")]
Amperes = Annotated[float, quantity("a current")]


class PowerOutputs(Table, frozen=True):
    """The power board's channel, or the GPIO line, for each load. A load left out is not switchable."""

    boom: Output | None = None  # its burn wire
    radio: Output | None = None  # cycled when the ground is not heard
    gps: Output | None = None  # the receiver used for navigation
    storage: Output | None = None  # a memory card
    payload: Output | None = None  # whatever the mission carries
    side_gps: Output | None = None  # a second receiver
    antenna: Output | None = None  # its burn wire
    coils: Output | None = None  # the supply of the coils' drivers, cut if one sticks on
    payload2: Output | None = None  # a second payload's instrument
    payload3: Output | None = None  # a third's
    payload4: Output | None = None  # a fourth's


class MonitorConfig(I2cPartTable, frozen=True):
    """A voltage and current monitor."""

    measures: Literal["battery", "x", "y", "z"]  # the battery's voltage and the loads' current; or one axis's panels
    part: PartName  # a name from docs/devices.md, "generic", or "package.module:Class"
    address: Address = 0x40  # left out: the part's usual one
    shunt_ohm: Annotated[float, Meta(ge=1e-4, le=10)] = 0.02  # the resistor that the current flows through


class PowerConfig(I2cPartTable, frozen=True):
    """What switches the loads and measures the battery."""

    part: PartName = "P31u"  # or "gpio" for switches on GPIO lines, "generic", or "package.module:Class"
    address: Address = 0x02  # left out: the part's usual one
    outputs: PowerOutputs = PowerOutputs()  # which output feeds each load
    monitors: Annotated[tuple[MonitorConfig, ...], Meta(max_length=4)] = ()  # read in place of the board's own figures
    cells: tuple[int, int, int, int, int, int] = (4, 4, 3, 4, 0, 1)  # on +x, -x, +y, -y, +z, -z; body.cells wins
    low_battery_v: Positive = 6.9  # below this, loads are shed
    recovered_battery_v: Positive = 7.4  # above this, they come back

    def __post_init__(self) -> None:
        require(min(self.cells) >= 0 and 0 < max(self.cells) <= 100, "cells", "needs 0 to 100 cells on each face")
        require(self.recovered_battery_v > self.low_battery_v, "recovered_battery_v", "must be above low_battery_v")
        require_distinct([monitor.measures for monitor in self.monitors], "monitors", "measures")
        used: dict[int, str] = {}
        for load, channel in self.channels().items():
            owner = used.setdefault(channel, load)
            require(owner == load, f"outputs.{load}", f"channel {channel} already feeds {owner}")

    def channels(self) -> dict[str, int]:
        """The output of each load that has one."""
        outputs = {load: getattr(self.outputs, load) for load in self.outputs.__struct_fields__}
        return {load: channel for load, channel in outputs.items() if channel is not None}


class PowerSample(Struct, frozen=True):
    battery_v: Volts
    battery_mode: int  # 0 initial, 1 under-voltage, 2 safe, 3 normal, 4 full
    system_a: Amperes
    panel_v: tuple[Volts, Volts, Volts]  # the three solar inputs: x, y and z panels
    panel_a: tuple[Amperes, Amperes, Amperes]
    output_on: tuple[bool, ...]  # by channel, at least eight
    output_a: tuple[Amperes, ...]  # the first six; empty if the board does not measure them
    temperatures_c: tuple[float, ...]  # four on the board, two on the battery; may be empty


class GenericMonitor(Table, frozen=True):
    resolution_v: NonNegative = 0.001
    resolution_a: NonNegative = 0.001


def _reaches_every_output(sample: PowerSample, config: PowerConfig) -> None:
    highest = max(config.channels().values(), default=-1)
    require(len(sample.output_on) > highest, "output_on", f"must reach the highest output in use, {highest}")


POWER = Role(
    "power",
    key="power",
    sample=PowerSample,
    commands=("switch", "feed_watchdog", "hard_reset"),
    check=_reaches_every_output,
    pace=Pace.OWN,
    fused=False,
    rank=1,
)
MONITOR = Role(
    "monitor",
    key="power.monitors",
    device="monitor {0.measures}",
    sample=tuple[Volts, Amperes],
    generic=GenericMonitor,
    pace=Pace.OWN,
    fused=False,
    rank=2,
)
