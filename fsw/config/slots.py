"""Every device that a spacecraft's file describes, under the name that messages, status and scenarios use."""

import pkgutil
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib import import_module
from itertools import count
from string import digits
from typing import Any

from msgspec import Struct

from haltere.fsw.config import roles
from haltere.fsw.config.roles.role import Role, numbered
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.config.wiring import OnI2c


class Slot(Struct, frozen=True):
    """The place of one device, which a part of its role fills."""

    kind: Role
    name: str
    key: str  # the path of `table` in the file
    table: Any  # the device's own, with its address or port
    part_table: Any  # the one that names its part, which is its own unless several devices share it
    index: int  # among those of its role

    @property
    def role(self) -> str:
        return self.kind.name

    @property
    def part(self) -> str:
        return self.kind.only_part or self.part_table.part

    @property
    def part_key(self) -> str:
        return self.kind.part_key or self.key

    @property
    def supply(self) -> str | None:
        """The load in power.outputs that feeds it."""
        return self.kind.supply.format(self.table) or None

    @property
    def wiring(self) -> OnI2c:
        """The main bus itself, for a table that cannot name another."""
        return self.table if isinstance(self.table, OnI2c) else OnI2c()

    def reader(self, device: Any) -> Callable[[], Any]:
        """The call that takes one sample from the device in this slot."""
        arguments = self.kind.arguments
        read: Callable[..., Any] = device.read
        return partial(read, *arguments(self.part_table, self.name)) if arguments else read


@cache
def all_roles() -> tuple[Role, ...]:
    """By rank. A role with a second place in the file, as the magnetometer has on the boom, comes twice."""
    modules = (import_module(f"{roles.__name__}.{each.name}") for each in pkgutil.iter_modules(roles.__path__))
    found = (each for module in modules for each in vars(module).values() if isinstance(each, Role))
    return tuple(sorted(dict.fromkeys(found), key=lambda role: role.rank))


def role_named(name: str) -> Role:
    return next(role for role in all_roles() if role.name == name)


def slots(spacecraft: Spacecraft) -> list[Slot]:
    """One for each device, the power board first. A converter has the table of its first diode."""
    by_name: dict[str, Slot] = {}
    for slot in slots_by_table(spacecraft):
        by_name.setdefault(slot.name, slot)
    return list(by_name.values())


def slots_by_table(spacecraft: Spacecraft) -> Iterator[Slot]:
    """As `slots`, but a converter comes once for each of its diodes."""
    for role in all_roles():
        yield from slots_of(spacecraft, role)


def slots_of(spacecraft: Spacecraft, role: Role) -> Iterator[Slot]:
    for index, (key, table) in enumerate(_tables(spacecraft, role.key), role.first_index):
        part_table = _at(spacecraft, role.part_key) if role.part_key else table
        yield Slot(role, role.device.format(table) or key, key, table, part_table, index)


def names_of(spacecraft: Spacecraft, role: Role) -> tuple[str, ...]:
    """The keys of this role's samples, in the file's order."""
    return tuple(slot.name for slot in slots_of(spacecraft, role))


def fused_tables() -> list[str]:
    """The spacecraft file's top-level tables that describe the filter's sensors."""
    keys = {role.key.partition(".")[0] for role in all_roles() if role.fused}
    return [table for table in Spacecraft.__struct_fields__ if table.rstrip(digits) in keys]


def multiplexer_name(spacecraft: Spacecraft, wiring: OnI2c) -> str:
    bus = "" if wiring.i2c in (None, spacecraft.bus.i2c) else f" bus {wiring.i2c}"
    return f"multiplexer {wiring.mux_address:#04x}{bus}"


def _tables(spacecraft: Spacecraft, key: str) -> Iterator[tuple[str, Any]]:
    """Each with its path: the items of a list, or else the table and its numbered repeats."""
    if isinstance(listed := _at(spacecraft, key), tuple):
        yield from ((f"{key}[{index}]", table) for index, table in enumerate(listed))
        return
    for index in count():
        if (table := _at(spacecraft, numbered(key, index))) is None:
            return
        yield numbered(key, index), table


def _at(table: object, path: str) -> Any:
    for step in path.split("."):
        table = getattr(table, step, None)
    return table
