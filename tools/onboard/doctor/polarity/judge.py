"""Finds the faults, among those that flight knows, that turn the directions in the file into the measured ones."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from haltere.fsw.config.roles.gyro import GYRO
from haltere.fsw.config.roles.magnetometer import MAGNETOMETER
from haltere.fsw.config.slots import slots_of
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import ZERO, Vec, angle_between, unit, vec
from haltere.fsw.health.catalogue import Catalogue
from haltere.fsw.health.faults import Fault
from haltere.fsw.health.responses import mended
from haltere.tools.onboard.doctor.check import Check, triple

_TOLERANCE = math.radians(30.0)  # for a person's aim

Directions = dict[str, Vec]  # in the body, by the names of `estimator.excluded`; zero for a part that did not answer
Misfit = Callable[[Spacecraft, Fault], float]  # of a fault and the file that it gives


def no_misfit(spacecraft: Spacecraft, fault: Fault) -> float:
    return 0.0


class Judge:
    """Flight holds two faults at a time. Here each part is measured by itself, so there may be any number."""

    def __init__(self, spacecraft: Spacecraft) -> None:
        self.spacecraft = spacecraft  # with all that has been found mended
        self.changes: dict[str, Any] = {}

    def admits(self, part: str) -> bool:
        return not any(f"{part} ".startswith(f"{name} ") for name in self.spacecraft.estimator.excluded)

    def weigh(self, family: str, measured: Directions, misfit: Misfit = no_misfit) -> tuple[Check, bool]:
        """Also whether the file, once mended, fits. `misfit` decides between faults that give the same directions."""
        measured = {part: direction for part, direction in measured.items() if self.admits(part)}
        name = f"{family} polarity"
        figures: dict[str, object] = {"directions": measured}
        faults, mend, unexplained = _explain(self.spacecraft, family, measured, misfit)
        if unexplained:
            seen = "; ".join(
                f"{part} points along {triple(measured[part], 2)}" if any(measured[part]) else f"{part} shows nothing"
                for part in unexplained
            )
            return Check(name, "fail", f"no wiring explains this, so do it again with care: {seen}", figures), False
        if not faults:
            return Check(name, "pass", "as the file says", figures), True
        self.spacecraft = mended(self.spacecraft, mend)
        self.changes |= mend
        claims = [claim for fault in faults for claim in sorted(fault.claims, key=str)]
        figures["findings"] = [{"part": part, "kind": claim.kind} for claim in claims for part in claim.parts]
        return Check(name, "fail", "; ".join(claim.text for claim in claims), figures), True


def _explain(
    spacecraft: Spacecraft, family: str, measured: Directions, misfit: Misfit
) -> tuple[list[Fault], dict[str, Any], list[str]]:
    """Takes one fault after another, while that leaves fewer parts unexplained. So a part that fits is never blamed."""
    faults: list[Fault] = []
    mend: dict[str, Any] = {}
    unexplained = _unexplained(spacecraft, measured)
    while unexplained:
        trials = []
        for fault in _faults(spacecraft, family):
            change = dict(fault.mend)
            if fault.left_out:
                change["estimator.excluded"] = (*spacecraft.estimator.excluded, *fault.left_out)
            trial = mended(spacecraft, change)
            left = _unexplained(trial, measured)
            if len(left) < len(unexplained) and set(fault.left_out) <= set(unexplained) - set(left):
                trials.append(((len(left), fault.prior + misfit(trial, fault)), fault, change, trial, left))
        if not trials:
            break
        _, fault, change, spacecraft, unexplained = min(trials, key=lambda each: each[0])
        faults.append(fault)
        mend |= change
    return faults, mend, unexplained


def _faults(spacecraft: Spacecraft, family: str) -> list[Fault]:
    parts = Catalogue.of(spacecraft)
    families = (*parts.gyros, *parts.magnetometers, parts.photodiodes, parts.coils, parts.wheels)
    faults = next(each for each in families if each.name == family).faults
    return [fault for fault in faults if fault.count == 1 and "*" not in fault.breaks]


def _unexplained(spacecraft: Spacecraft, measured: Mapping[str, Vec]) -> list[str]:
    filed = filed_directions(spacecraft) | dict.fromkeys(spacecraft.estimator.excluded, ZERO)
    return [part for part, direction in measured.items() if not _alike(direction, filed[part])]


def _alike(one: Vec, other: Vec) -> bool:
    return angle_between(one, other) < _TOLERANCE if any(one) and any(other) else one == other


def filed_directions(spacecraft: Spacecraft) -> Directions:
    directions = {}
    for slot in (*slots_of(spacecraft, GYRO), *slots_of(spacecraft, MAGNETOMETER)):
        for letter, column in zip("xyz", np.transpose(slot.table.mounting), strict=True):
            directions[f"{slot.name} {letter}"] = vec(column)
    directions |= {f"photodiode {each.name}": each.normal for each in (spacecraft.sun.diodes if spacecraft.sun else ())}
    directions |= {f"coil {each.name}": each.axis for each in spacecraft.coils}
    directions |= {f"wheel {each.name}": each.axis for each in spacecraft.wheels}
    return {part: unit(direction) for part, direction in directions.items()}
