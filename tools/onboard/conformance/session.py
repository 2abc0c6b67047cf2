"""Puts a file's drivers on trial, against their chip models or on the real board."""

from collections.abc import Iterator
from contextlib import ExitStack

from haltere.drivers.board import Workshop
from haltere.drivers.linux.devices import MonotonicClock
from haltere.drivers.linux.host import LinuxHost
from haltere.drivers.parts import plug_in
from haltere.drivers.parts.registry import part_of
from haltere.fsw.config.slots import Slot, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.sim.board.clock import SimClock
from haltere.sim.board.generic import StandIn
from haltere.sim.board.hardware import SimulatedHardware
from haltere.sim.truth.bench_signals import BenchSignals
from haltere.tools.onboard.conformance import rules
from haltere.tools.onboard.conformance.trial import Trial
from haltere.tools.onboard.doctor.check import Check
from haltere.tools.onboard.doctor.session import interrupt_on_signals


def chosen_slots(spacecraft: Spacecraft, device: str | None) -> list[Slot]:
    """The named device, or else every one with a driver of the user's own."""
    checkable = [slot for slot in slots(spacecraft) if not slot.kind.only_part and part_of(slot).driver]
    if device is None:
        chosen = [slot for slot in checkable if plug_in.is_named(slot.part)]
    else:
        chosen = [slot for slot in checkable if slot.name.lower() == device.strip().lower()]
    if not chosen:
        cause = 'no part is named as "package.module:Class"' if device is None else f"no driver is for {device[:40]!r}"
        raise InputError(
            f"{cause}; the devices to choose from are {', '.join(slot.name for slot in checkable) or 'none'}"
        )
    return chosen


def check_on_model(spacecraft: Spacecraft, slot: Slot) -> Iterator[Check]:
    clock = SimClock()
    signals = BenchSignals(
        getattr(slot.table, "full_sun_v", 1.0), getattr(slot.table, "dark_v", 0.0), slot.kind.example
    )
    hardware = SimulatedHardware(spacecraft, signals, clock)
    chip = hardware.chips.get(slot.name)
    if chip is None or isinstance(chip, StandIn):
        raise InputError(f"{slot.part} has no chip model; give its class a `model`, or check it on the real --board")
    chip.set_power(True)
    context = Workshop(spacecraft, hardware.bus, clock, None, hardware.host).context(slot)
    yield from rules.check(Trial(slot, context, chip, signals))


def check_on_board(spacecraft: Spacecraft, slot: Slot) -> Iterator[Check]:
    clock = MonotonicClock()
    with ExitStack() as stack:
        interrupt_on_signals(stack)
        host = LinuxHost(stack, clock)
        context = Workshop(spacecraft, host.bus(spacecraft.bus.i2c), clock, None, host).context(slot)
        yield from rules.check(Trial(slot, context))
