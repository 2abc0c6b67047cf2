"""The truth of sensors that need no signal of their own. A module lists its makers in `INSTRUMENTS`, by role."""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, Protocol

from haltere.fsw.config.convert import convert
from haltere.fsw.config.slots import Slot, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.sim.truth.plant import TruthState


class Instrument(Protocol):
    def measure(self, state: TruthState, t: float, start_utc: float) -> Any:
        """A sample of its role, with every error. It is read at `t`, which may be a little after the state's time."""


Maker = Callable[[Slot, Any, int], Instrument]  # given the settings of its role's generic part, and the seed


def instruments_of(spacecraft: Spacecraft, seed: int) -> dict[str, Instrument]:
    """By device. Behind a real part stands the generic one's truth, with its default settings."""
    instruments = {}
    for slot in slots(spacecraft):
        if make := _makers().get(slot.role):
            settings = convert(slot.table.settings if slot.part == "generic" else {}, slot.kind.generic)
            instruments[slot.name] = make(slot, settings, seed)
    return instruments


@cache
def _makers() -> dict[str, Maker]:
    modules = (import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__))
    return {role: maker for module in modules for role, maker in module.INSTRUMENTS.items()}
