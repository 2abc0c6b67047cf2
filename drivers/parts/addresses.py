"""Checks that every I2C device is at an address that its part can have, and that no two would answer at once."""

from collections.abc import Sequence
from itertools import combinations

from haltere.drivers.parts.registry import part_of
from haltere.fsw.config.slots import Slot, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError


def describe(addresses: Sequence[int]) -> str:
    ordered = sorted(addresses)
    if len(ordered) > 2 and ordered[-1] - ordered[0] == len(ordered) - 1:
        return f"{ordered[0]:#04x} to {ordered[-1]:#04x}"
    return " or ".join(f"{address:#04x}" for address in ordered)


def check_addresses(spacecraft: Spacecraft) -> None:
    on_i2c = [slot for slot in slots(spacecraft) if part_of(slot).addresses]
    for slot in on_i2c:
        allowed = part_of(slot).addresses
        if slot.table.address not in allowed:
            cause = f"the {slot.part} answers at {describe(allowed)}, not {slot.table.address:#04x}"
            raise InputError(f"{slot.key}.address: {cause}")
    for number in {slot.wiring.bus(spacecraft.bus) for slot in on_i2c}:
        _check_bus([slot for slot in on_i2c if slot.wiring.bus(spacecraft.bus) == number])


def bus_numbers(spacecraft: Spacecraft) -> list[int | str]:
    """The I2C buses that must exist. With no devices at all, that is the main one."""
    devices = slots(spacecraft)
    used = {slot.wiring.bus(spacecraft.bus) for slot in devices if part_of(slot).addresses}
    return sorted(used, key=str) if devices else [spacecraft.bus.i2c]


def _check_bus(on_bus: list[Slot]) -> None:
    multiplexers = {slot.table.mux_address: slot.key for slot in on_bus if slot.wiring.branch}
    for slot in on_bus:
        if user := multiplexers.get(slot.table.address):
            raise InputError(f"{slot.key}.address: {slot.table.address:#04x} is taken by the multiplexer of {user}")
    for first, second in combinations(on_bus, 2):
        if first.table.address != second.table.address:
            continue
        one, other = first.wiring.branch, second.wiring.branch
        if one == other and first.part == second.part and part_of(first).shares_chip:
            _check_outputs(first, second)
        elif one == other or None in (one, other):
            raise InputError(
                f"{second.key}.address: {second.table.address:#04x} is already taken by {first.key}; "
                "give one of them another address or bus (i2c), or each its own mux_channel"
            )


def _check_outputs(first: Slot, second: Slot) -> None:
    """Of two devices on one chip."""
    if first.role != second.role:
        return
    if first.role != "coil":
        raise InputError(f"{second.key}.address: that chip is already {first.key}")
    if both := set(first.table.channels or ()) & set(second.table.channels or ()):
        raise InputError(f"{second.key}.channels: {min(both)} is used twice")
    if first.table.channel is not None and first.table.channel == second.table.channel:
        raise InputError(f"{second.key}.channel: {first.table.channel} is used twice")
