"""Finds the kind of a fault among the modules of `kinds`, and checks the fault against it."""

import difflib
import pkgutil
from functools import cache
from importlib import import_module

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.sim.faults import kinds
from haltere.sim.faults.kinds.base import FaultKind
from haltere.sim.spec.faults import Fault

_ARGUMENTS = ("value", "axis", "every_s", "cleared_by", "other", "reads")


@cache
def all_kinds() -> tuple[FaultKind, ...]:
    modules = (import_module(each.name) for each in pkgutil.iter_modules(kinds.__path__, f"{kinds.__name__}."))
    return tuple(kind for module in modules for kind in getattr(module, "KINDS", ()))


def kind_of(fault: Fault, spacecraft: Spacecraft) -> FaultKind:
    """Raises InputError("key: cause") if there is no such kind, or none for that device."""
    named = [kind for kind in all_kinds() if kind.name == fault.kind]
    if not named:
        names = sorted({kind.name for kind in all_kinds()})
        close = difflib.get_close_matches(fault.kind, names, n=1)
        hint = f"; did you mean {close[0]}?" if close else ""
        raise InputError(f"kind: {fault.kind!r} is not one of {', '.join(names)}{hint}")
    for kind in named:
        if fault.device in kind.devices(spacecraft):
            return kind
    allowed = [device for kind in named for device in kind.devices(spacecraft)]
    choices = "no device" if allowed == [""] else f"one of: {', '.join(filter(None, allowed)) or 'none on board'}"
    raise InputError(f"device: a fault of kind {fault.kind} takes {choices}")


def check_fault(fault: Fault, spacecraft: Spacecraft, key: str) -> None:
    try:
        kind = kind_of(fault, spacecraft)
    except InputError as error:
        raise InputError(f"{key}.{error}") from None
    for needed in kind.needs:
        if getattr(fault, needed) is None:
            raise InputError(f"{key}.{needed}: a fault of kind {fault.kind} needs it: {kind.meaning}")
    for argument in _ARGUMENTS:
        if getattr(fault, argument) and argument not in kind.needs + kind.may_have:
            raise InputError(f"{key}.{argument}: this fault of kind {fault.kind} takes none: {kind.meaning}")
    others = [device for device in kind.devices(spacecraft) if device != fault.device]
    if fault.other is not None and fault.other not in others:
        raise InputError(f"{key}.other: must be one of: {', '.join(others) or 'none on board'}")
    least, most = kind.value_range
    if fault.value is not None and not least <= fault.value <= most:
        raise InputError(f"{key}.value: must be from {least:g} to {most:g} for kind {fault.kind}")
    if fault.axis and len(fault.axis) != kind.axis_count:
        wanted = "two axes, such as xy" if kind.axis_count == 2 else "one axis: x, y or z"
        raise InputError(f"{key}.axis: a fault of kind {fault.kind} takes {wanted}")
