"""The faults that a spacecraft's parts can have: every kind that the simulator knows, on every device that it fits."""

import itertools
import random
from collections.abc import Iterator
from typing import Any, Literal

from msgspec import Struct

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.sim.faults.catalogue import all_kinds
from haltere.sim.faults.kinds.base import FaultKind
from haltere.sim.spec.faults import Fault

Start = Literal["launch", "slow", "pointing"]
STARTS: dict[Start, str] = {"launch": "at launch", "slow": "after a slow ejection", "pointing": "while pointing"}

# How bad each kind is made. One that is not listed has no size, and lasts for good.
_SIZES: dict[str, list[dict[str, Any]]] = {
    "flaky": [{"value": 0.2}],
    "blocked": [{"duration_s": 30.0}],
    "stuck": [{"value": 100.0}],
    "gyro_bias": [{"vector": (2.0, -2.0, 2.0)}],
    "field_offset": [{"vector": (20.0, -20.0, 10.0)}],
    "field_spikes": [{"value": 100.0}],
    "gps_longitude": [{"value": 29.0}],
    "gps_time": [{"value": 9 * 3600.0}],
    "battery": [{"value": 0.05}],
    "load": [{"value": 5.0, "duration_s": 600.0}],
    "sample_gap": [{"duration_s": 4.0}],
    "restart": [{"every_s": 1200.0}],
    "reboot": [{"every_s": 1500.0}],
    "brownout": [{"duration_s": 120.0}],
    "stuck_bus": [{"duration_s": 30.0}, {"cleared_by": "reboot"}, {}],
    "hung_link": [{"cleared_by": "restart"}, {"cleared_by": "reboot"}, {"cleared_by": "power"}],
    "disk_late": [{"value": 60.0}],
    "misaligned": [{"vector": (25.0, -20.0, 10.0)}],
    "friction": [{"value": 60.0}],
    # With `reversed` and `swapped`, these are one of each sort of signed permutation.
    "miswired": [{"reads": reads} for reads in ("y,z,x", "-z,x,y", "-x,-y,-z", "-x,z,-y")],
    "mismounted": [{"reads": reads} for reads in ("y,-x,z", "x,-y,-z", "z,-y,x")],
}
_STUCK_PHOTODIODE = {"value": 0.7}
# There from the start, or never.
_WIRING_MISTAKES = ("reversed", "swapped", "miswired", "mismounted", "misaligned", "exchanged")
# A tumble or the first start makes no difference to these.
_BYSTANDERS = ("thermometer", "photodiode", "converter", "light", "optical", "gps", "pps", "monitor", "rtc")


class Item(Struct, frozen=True):
    """One row of the matrix. The time of its fault is not yet set."""

    fault: Fault

    @property
    def name(self) -> str:
        fault = self.fault
        if fault.kind == "gyro_bias":
            return f"{fault.device} bias step"
        if len(_SIZES.get(fault.kind, ())) < 2 or fault.reads:
            return str(fault)
        if fault.cleared_by:
            return f"{fault} until {fault.cleared_by}"
        return f"{fault} for {fault.duration_s:g} s" if fault.duration_s else f"{fault} for good"

    @property
    def is_wiring(self) -> bool:
        return self.fault.kind in _WIRING_MISTAKES

    @property
    def is_built_in(self) -> bool:
        return self.is_wiring or self.fault.kind in ("disk_late", "disk_missing", "saturated")

    @property
    def starts(self) -> tuple[Start, ...]:
        if self.is_wiring:  # a slow body gives the least evidence of it
            return ("launch", "slow")
        if self.fault.kind == "saturated":  # a state to start from: no real wheel gets there in an instant
            return ("launch", "slow")
        if self.fault.kind == "disk_late":
            return ("launch",)
        is_bystander = (self.fault.device or self.fault.kind).startswith(_BYSTANDERS)
        return ("pointing",) if is_bystander else ("launch", "pointing")


Combination = tuple[Start, tuple[Item, ...]]


def items_of(spacecraft: Spacecraft) -> list[Item]:
    return [Item(fault) for kind in all_kinds() for fault in _faults_of(kind, spacecraft)]


def singles(spacecraft: Spacecraft) -> list[Combination]:
    return [(start, (item,)) for item in items_of(spacecraft) for start in item.starts]


def pairs(spacecraft: Spacecraft, count: int, seed: int) -> list[Combination]:
    """Drawn evenly from all pairs. A larger `count` begins with the same ones."""
    draw = random.Random(seed)
    every_pair = list(itertools.combinations(items_of(spacecraft), 2))
    draw.shuffle(every_pair)
    drawn: list[Combination] = []
    for first, second in every_pair[:count]:
        shared = [start for start in first.starts if start in second.starts]
        if "slow" in first.starts + second.starts:
            shared = ["launch", "slow"]
        drawn.append((draw.choice(shared) if shared else "launch", (first, second)))
    return drawn


def _faults_of(kind: FaultKind, spacecraft: Spacecraft) -> Iterator[Fault]:
    devices = list(kind.devices(spacecraft))
    if len(devices) > 1 and "" in devices:  # it only stands for the first of the others
        devices.remove("")
    if not _has_the_part(kind.name, spacecraft):
        return
    if "other" in kind.needs:
        yield from (Fault(kind.name, device=one, other=other) for one, other in itertools.combinations(devices, 2))
        return
    axes: list[Any] = [None]
    if "axis" in kind.needs:
        axes = ["".join(letters) for letters in itertools.combinations("xyz", kind.axis_count)]
    for device, axis, size in itertools.product(devices, axes, _SIZES.get(kind.name, [{}])):
        is_stuck_photodiode = kind.name == "stuck" and device.startswith("photodiode")
        yield Fault(kind.name, device=device, axis=axis, **(_STUCK_PHOTODIODE if is_stuck_photodiode else size))


def _has_the_part(kind: str, spacecraft: Spacecraft) -> bool:
    needed = {"gps": spacecraft.gps, "gyro": spacecraft.gyro, "field": spacecraft.magnetometer}
    return needed.get(kind.partition("_")[0], True) is not None
