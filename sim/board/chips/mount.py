"""What a chip model is made from. A module of this folder lists its models in `MODELS`, by part name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from haltere.fsw.config.slots import Slot
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.ports import Clock
from haltere.sim.board.chip import Part
from haltere.sim.truth.signals import Signals


@dataclass(frozen=True)
class Mount:
    slot: Slot
    sharing: tuple[Slot, ...]  # every device on its chip, itself included
    settings: Any
    spacecraft: Spacecraft
    signals: Signals
    clock: Clock
    switched: Callable[[int, bool], None]  # for a power board to call when an output changes
    cycle_power: Callable[[], None]  # likewise, to reset the whole satellite

    @property
    def config(self) -> Any:
        return self.slot.table

    @property
    def index(self) -> int:
        """Which gyro, magnetometer, diode, coil or wheel to ask `signals` about."""
        return self.slot.index

    @property
    def diode_of_input(self) -> dict[int, int]:
        return self.spacecraft.sun.devices().get(self.slot.name, {}) if self.spacecraft.sun else {}

    @property
    def on_at_boot(self) -> set[int]:
        """The power outputs that a team would set to come on by themselves."""
        channels = self.spacecraft.power.channels() if self.spacecraft.power else {}
        return {channels[load] for load in ("radio", "gps", "storage", "coils") if load in channels}

    def monitored(self) -> tuple[float, float]:
        """The volts and amperes at a monitor's inputs."""
        state = self.signals.power()
        if self.config.measures == "battery":
            return (state.battery_v, state.system_a)
        axis = "xyz".index(self.config.measures)
        return (state.panel_v[axis], state.panel_a[axis])


class Mounted(Part):
    """A model that keeps its mount, and starts in its power-on state. List it before the kind of chip."""

    def __init__(self, mount: Mount) -> None:
        super().__init__(mount.clock)
        self._mount = mount
        self._signals = mount.signals
        self._index = mount.index
        self.reset()
