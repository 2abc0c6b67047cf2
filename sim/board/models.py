"""Finds the model of a part: a chip model of ours, a plug-in's own, or the generic stand-in for its role."""

import importlib
import pkgutil
from collections.abc import Callable
from functools import cache
from typing import Any

from haltere.drivers.parts import plug_in
from haltere.drivers.parts.registry import GENERIC, find, settings_of
from haltere.fsw.config.slots import Slot
from haltere.sim.board import chips
from haltere.sim.board.chip import Part
from haltere.sim.board.chips.mount import Mount
from haltere.sim.board.generic import STAND_INS, GenericSensor

Model = Callable[[Mount], Part]


@cache
def chip_models() -> dict[str, Model]:
    """By part name."""
    modules = (
        importlib.import_module(each.name) for each in pkgutil.iter_modules(chips.__path__, f"{chips.__name__}.")
    )
    return {name: model for module in modules for name, model in getattr(module, "MODELS", {}).items()}


def model_of(slot: Slot) -> tuple[Model | None, Any]:
    """The model and its settings. There is no model here for a device that needs more of the world than signals."""
    stand_in = STAND_INS.get(slot.role, GenericSensor)
    if plug_in.is_named(slot.part):
        if model := plug_in.model_class(slot.part.strip()):
            return model, settings_of(slot)
        return stand_in, slot.kind.generic()
    name = find(slot.role, slot.part).name
    return (stand_in if name == GENERIC else chip_models().get(name)), settings_of(slot)
