"""Finds the part that a table names: one of ours, or a plug-in."""

import difflib
import importlib
import pkgutil
from functools import cache
from typing import Any

from haltere.drivers import parts
from haltere.drivers.parts import plug_in
from haltere.drivers.parts.part import Part
from haltere.fsw.config.convert import convert
from haltere.fsw.config.slots import Slot, role_named
from haltere.fsw.errors import InputError, concerning

GENERIC = "generic"
OWN_DRIVER_PAGE = "docs/own-driver.md"


@cache
def all_parts() -> tuple[Part, ...]:
    modules = pkgutil.walk_packages(parts.__path__, f"{parts.__name__}.")
    return tuple(part for each in modules for part in getattr(importlib.import_module(each.name), "PARTS", ()))


def find(role: str, name: str) -> Part:
    """Letter case is forgiven. Naming a plug-in imports it."""
    if plug_in.is_named(name):
        return plug_in.load(role, name.strip())
    known = {part.name.lower(): part for part in all_parts() if part.role == role}
    spelt = name.strip().lower()
    if spelt in known:
        return known[spelt]
    close = difflib.get_close_matches(spelt, known, n=1, cutoff=0.75)
    guess = f" (did you mean {known[close[0]].name}?)" if close else ""
    names = ", ".join(part.name for part in known.values() if part.name != GENERIC)
    raise InputError(
        f"{name[:40]!r} is not one of {names}{guess}. To simulate any part from its datasheet, write "
        f'part = "{GENERIC}"; to fly it, see {OWN_DRIVER_PAGE}'
    )


def part_of(slot: Slot) -> Part:
    with concerning(f"{slot.part_key}.part"):
        return find(slot.role, slot.part)


def settings_of(slot: Slot) -> Any:
    return convert(getattr(slot.part_table, "settings", {}), part_of(slot).settings, f"{slot.part_key}.settings")


def figures(role: str, table: Any) -> dict[str, float]:
    """How noisy the part itself is, however flight is tuned. Where the part doesn't say, the table describes it."""
    part = find(role, table.part)
    typical = part.figures(convert(table.settings, part.settings))
    return {key: typical.get(key, getattr(table, key)) for key in role_named(role).figures}
