"""One spacecraft's simulated electronics: its chips on their buses, its serial ports, and their supplies."""

from typing import Any

from haltere.fsw.config.slots import Slot, multiplexer_name, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.config.wiring import OnI2c
from haltere.fsw.ports import Clock
from haltere.sim.board.chip import Chip, Part
from haltere.sim.board.chips.kernel import KernelDevice
from haltere.sim.board.chips.mount import Mount
from haltere.sim.board.chips.tca9548a import Tca9548aChip
from haltere.sim.board.device_files import SimHost
from haltere.sim.board.generic import StandIn
from haltere.sim.board.models import model_of
from haltere.sim.board.serial_port import LinkPort
from haltere.sim.truth.signals import Signals


class SimulatedHardware:
    """`chips` holds every device by name; see `Part` for the faults that each can be given.

    Building it reports the outputs that start on to `signals.switch_output`.
    """

    def __init__(self, spacecraft: Spacecraft, signals: Signals, clock: Clock, adapter: str = "bcm2835") -> None:
        self._spacecraft = spacecraft
        self._signals = signals
        self._clock = clock
        self._slots = {slot.name: slot for slot in slots(spacecraft)}
        self._channels = spacecraft.power.channels() if spacecraft.power else {}
        self._outputs_on: set[int] = set()
        self._fed_by: dict[Part, int] = {}  # the power output of each part that has one
        self._timed: list[Part] = []
        self.power_cycles = 0  # of the whole satellite, by its power board
        self.host = SimHost(clock, spacecraft.bus.speed_hz, adapter)
        self.bus = self.host.bus(spacecraft.bus.i2c)
        self.bus.host = self.host
        self.chips: dict[str, Part] = {}
        self.link_port = LinkPort(spacecraft.link.baud, clock)
        for slot in self._slots.values():
            self._build(slot)
        self._add("link", self.link_port, "radio")
        self.gps_port: Any = self.host.ports.get(spacecraft.gps.port) if spacecraft.gps else None

    def fit(self, name: str, part: Part) -> None:
        """Connects a model where the spacecraft's file puts the device of this name."""
        slot = self._slots[name]
        if isinstance(part, StandIn):
            self.host.stand_ins[name] = part
        elif isinstance(part, KernelDevice):
            self.host.kernel[part.path] = part
        elif isinstance(part, Chip):
            self._connect(slot.wiring, slot.table.address, part)
        else:
            self.host.ports[slot.table.port] = part.joined(self.host.ports.get(slot.table.port))
        self._add(name, part, slot.supply)

    def fit_port(self, name: str, path: str, port: Part) -> None:
        """For a serial port that has no driver behind it."""
        self.host.ports[path] = port
        self._add(name, port, None)

    def run_timers(self) -> None:
        """Carries out delayed switching. Call it as time passes, in case flight has gone quiet."""
        for part in self._timed:
            part.run_timers()

    def process_died(self) -> None:
        for part in self.chips.values():
            part.process_died()

    def set_power(self, on: bool) -> None:
        """Of the whole satellite. The power board then brings up the loads that start on."""
        for part in self.chips.values():
            if not (part.has_own_battery or part in self._fed_by):
                part.set_power(on)

    def _cycle_power(self) -> None:
        self.power_cycles += 1
        self.set_power(False)
        self.set_power(True)

    def _build(self, slot: Slot) -> None:
        model, settings = model_of(slot)
        if model is None:
            return
        sharing = tuple(other for other in self._slots.values() if self._place(other) == self._place(slot))
        part = self.chips.get(sharing[0].name)
        if part is None or isinstance(part, StandIn | KernelDevice):
            spacecraft = self._spacecraft
            mount = Mount(
                slot, sharing, settings, spacecraft, self._signals, self._clock, self._switched, self._cycle_power
            )
            part = model(mount)
        self.fit(slot.name, part)

    def _place(self, slot: Slot) -> tuple[object, ...]:
        table = slot.table
        if isinstance(table, OnI2c):
            return (slot.part, table.bus(self._spacecraft.bus), table.branch, slot.table.address)
        return (slot.part, getattr(table, "port", slot.name), getattr(table, "address", None))

    def _connect(self, wiring: OnI2c, address: int, chip: Chip) -> None:
        bus = self.host.bus(wiring.bus(self._spacecraft.bus))
        if wiring.mux_channel is None:
            bus.chips[address] = chip
            return
        multiplexer = bus.chips.get(wiring.mux_address)
        if not isinstance(multiplexer, Tca9548aChip):
            multiplexer = bus.chips[wiring.mux_address] = Tca9548aChip(self._clock)
            bus.multiplexers.append(multiplexer)
            self._add(multiplexer_name(self._spacecraft, wiring), multiplexer, None)
        multiplexer.branches.setdefault(address, {})[wiring.mux_channel] = chip

    def _add(self, name: str, part: Part, supply: str | None) -> None:
        self.chips[name] = part
        if type(part).run_timers is not Part.run_timers and part not in self._timed:
            self._timed.append(part)
        if supply in self._channels:
            self._fed_by[part] = self._channels[supply]
            part.set_power(self._channels[supply] in self._outputs_on)

    def _switched(self, channel: int, on: bool) -> None:
        if on:
            self._outputs_on.add(channel)
        else:
            self._outputs_on.discard(channel)
        for part, feeding in self._fed_by.items():
            if feeding == channel:
                part.set_power(on)
        self._signals.switch_output(channel, on)
