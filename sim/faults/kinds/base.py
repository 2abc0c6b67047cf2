"""What a kind of fault is, and what it can act on."""

import math
from collections.abc import Callable, Sequence

from msgspec import Struct

from haltere.fsw.config.slots import multiplexer_name, slots, slots_by_table
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.sim.board.hardware import SimulatedHardware
from haltere.sim.spec.faults import Fault
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.physics import Physics


class Target(Struct, frozen=True):
    """What a fault can act on."""

    scenario: Scenario
    seed: int
    physics: Physics
    hardware: SimulatedHardware

    def seconds_left(self, fault: Fault) -> float:
        return fault.at_s + (fault.duration_s or math.inf) - self.physics.clock.monotonic()


class FaultKind(Struct, frozen=True):
    """A module of this package lists its own in `KINDS`. Kinds for different devices may share a name."""

    name: str
    meaning: str
    # Called with True as the fault starts, and with False as it ends. None: the simulated computer acts on it.
    act: Callable[[Target, Fault, bool], None] | None
    devices: Callable[[Spacecraft], Sequence[str]] = lambda spacecraft: [""]
    needs: tuple[str, ...] = ()  # keys of `Fault` that must be given
    may_have: tuple[str, ...] = ()  # of value, axis, every_s and cleared_by
    value_range: tuple[float, float] = (0.0, 1e9)
    axis_count: int = 1


def device_names(spacecraft: Spacecraft) -> list[str]:
    """Every device that flight talks to."""
    multiplexed = (slot.wiring for slot in slots_by_table(spacecraft) if slot.wiring.branch)
    multiplexers = sorted({multiplexer_name(spacecraft, wiring) for wiring in multiplexed})
    # The power board comes last, so that a list of choices starts with the sensors.
    names = [slot.name for slot in sorted(slots(spacecraft), key=lambda slot: slot.role in ("power", "monitor"))]
    return [*names, "link", *multiplexers]


def exchange(plugs: list[int], names: Sequence[str], fault: Fault) -> None:
    """The plugs of a fault's two devices change places. A second call puts them back."""
    first, second = (plugs.index(names.index(name)) for name in (fault.device, fault.other or ""))
    plugs[first], plugs[second] = plugs[second], plugs[first]
