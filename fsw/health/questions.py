"""What the rivals that are not yet refuted call for: to hold back from vouching, or to try an actuator."""

from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import Array
from haltere.fsw.health.faults import Claim, Family, Fault
from haltere.fsw.health.proof import Proof
from haltere.fsw.health.window import Window

# By less than this, a rival wiring could not put the attitude far out.
_FIELD_APART = 0.25  # radians
_LIGHT_APART = 0.3  # of full sun
_SURELY_DAY = 0.15  # radians of the sun over the Earth's edge


Untested = dict[str, list[int]]  # by family: which of its faults


def untested(
    spacecraft: Spacecraft, proof: Proof, flown: dict[Family, Fault], window: Window | None, before: Untested
) -> Untested:
    """The rivals that would have given the filter another direction."""
    trackers = [each.name for each, fault in flown.items() if each.name.startswith("tracker") and not fault.left_out]
    sees_stars = window and any(moment.readings.others.get(name) for moment in window.moments for name in trackers)
    found: Untested = {}
    for family, rivals in proof.unrefuted().items():
        if flown[family].breaks or family.has_any(spacecraft.estimator.overruled):
            continue
        if family.name == "photodiodes" and spacecraft.magnetometers and not sees_stars:
            # What they told the filter earlier is still in its attitude and its gyro's bias.
            earlier = [each for index, each in enumerate(family.faults) if index in before.get(family.name, ())]
            rivals = [
                each for each in rivals if each in earlier or (window and _lit_apart(flown[family], each, window))
            ]
        elif family.name.startswith("magnetometer") and (spacecraft.sun or spacecraft.gyros):
            if window:
                readings_ut = window.field_ut(family.name)[1].T
                rivals = [each for each in rivals if _field_apart(flown[family], each, readings_ut)]
        else:  # it gives no direction that counts, or no relation could show that to be wrong
            continue
        if rivals:
            found[family.name] = [family.faults.index(each) for each in rivals]
    return found


def actuators_to_try(spacecraft: Spacecraft, proof: Proof, group: Sequence[Claim]) -> tuple[tuple[int, ...], bool]:
    """The coils, and whether the wheels. The coils' answers test the gyro and the magnetometer too."""
    rivals = [fault for faults in proof.unrefuted().values() for fault in faults if fault.count == 1]
    claims = [*group, *(claim for fault in rivals for claim in fault.claims)]
    excluded = set(spacecraft.estimator.excluded)
    parts = {part for claim in claims if excluded.isdisjoint(claim.parts) for part in claim.parts}
    every = any(part.startswith(("gyro", "magnetometer")) for part in parts)
    coils = [index for index, coil in enumerate(spacecraft.coils) if every or f"coil {coil.name}" in parts]
    return tuple(coils), any(part.startswith("wheel") for part in parts)


def _lit_apart(flown: Fault, rival: Fault, window: Window) -> bool:
    if not rival.mend:  # by day, the filter takes broken photodiodes for a sun on their blind side
        return window.is_dark and bool((window.sun_heights > _SURELY_DAY).all())
    own, other = (window.levels[:, np.maximum(each.wiring, 0).astype(int)] for each in (flown, rival))
    return bool((np.abs(other - own) > _LIGHT_APART).any())


def _field_apart(flown: Fault, rival: Fault, readings_ut: Array) -> bool:
    apart = np.linalg.norm((rival.wiring - flown.wiring) @ readings_ut, axis=0)
    return bool((apart > _FIELD_APART * np.linalg.norm(readings_ut[:3], axis=0)).any())
