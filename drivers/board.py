"""Builds a spacecraft's drivers from its configuration."""

from functools import partial
from typing import Any, cast

from haltere.drivers.host import Host
from haltere.drivers.linux.i2c import Bus
from haltere.drivers.parts import plug_in
from haltere.drivers.parts.description import require_real_parts
from haltere.drivers.parts.guard import Guard
from haltere.drivers.parts.part import Context
from haltere.drivers.parts.registry import part_of, settings_of
from haltere.drivers.routing import Branch, Lane, Multiplexers, SlowTime
from haltere.fsw.config.roles.coil import COIL
from haltere.fsw.config.roles.wheel import WHEEL
from haltere.fsw.config.slots import Slot, names_of, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.ports import Board, Clock, SerialPort


def build_board(
    spacecraft: Spacecraft,
    bus: Bus,
    clock: Clock,
    gps_port: SerialPort | None = None,
    link_port: SerialPort | None = None,
    host: Host | None = None,
) -> Board:
    """`bus` is anything with smbus2's methods. Nothing is sent: each device is set up by its own `start`.

    `host` has the other buses, ports, files and lines. Left out, it is the bus's own `host`, if that has one.
    It needs only the methods that this spacecraft's parts use.
    """
    host = host or getattr(bus, "host", None)
    workshop = Workshop(spacecraft, bus, clock, gps_port, host)
    devices = {slot.name: device for slot in slots(spacecraft) if (device := workshop.device(slot)) is not None}
    downlink = spacecraft.science.downlink if spacecraft.science else None
    bulk_link = host.serial(downlink.port, downlink.baud) if host and downlink else None
    return assemble(spacecraft, devices, clock, link_port, bulk_link)


def assemble(
    spacecraft: Spacecraft,
    devices: dict[str, Any],
    clock: Clock,
    link_port: SerialPort | None = None,
    bulk_link: SerialPort | None = None,
) -> Board:
    """Of devices given by name."""
    coils, wheels = (tuple(devices[name] for name in names_of(spacecraft, role)) for role in (COIL, WHEEL))
    return Board(clock, devices, link_port, bulk_link, coils, wheels, devices.get("power"), devices.get("rtc"))


class Workshop:
    """Makes the drivers of one board, which share its buses."""

    def __init__(
        self, spacecraft: Spacecraft, bus: Bus, clock: Clock, gps_port: SerialPort | None, host: Host | None
    ) -> None:
        self._spacecraft = spacecraft
        self._bus = bus
        self._clock = clock
        self._gps_port = gps_port
        self._host = host
        self._slow_time = SlowTime()
        self._multiplexers: dict[int | str, Multiplexers] = {}
        self._shared: dict[object, Any] = {}

    def device(self, slot: Slot) -> Any:
        """None for a receiver that has been given no port."""
        if self._host and hasattr(self._host, "stand_in") and (stand_in := self._host.stand_in(slot.name)):
            return stand_in
        driver = part_of(slot).driver
        if driver is None:
            return require_real_parts(self._spacecraft)
        if slot.role == "gps" and self._gps_port is None:
            return None
        context = self.context(slot)
        return Guard(slot.kind, driver, context) if plug_in.is_named(slot.part) else driver(context)

    def context(self, slot: Slot) -> Context[Any]:
        context = partial(
            Context,
            name=slot.name,
            part=part_of(slot).name,
            config=slot.table,
            settings=settings_of(slot),
            spacecraft=self._spacecraft,
            clock=self._clock,
            given_host=self._host,
            given_port=self._gps_port if slot.role == "gps" else None,
            shared=self._shared,
        )
        number = slot.wiring.bus(self._spacecraft.bus)
        bus = self._bus if number == self._spacecraft.bus.i2c else context(bus=self._bus).host.bus(number)
        multiplexers = self._multiplexers.setdefault(number, Multiplexers(bus))
        branch = Branch(multiplexers, *slot.wiring.branch) if slot.wiring.branch else None
        return context(bus=cast(Bus, Lane(bus, self._clock, self._slow_time, branch)))
