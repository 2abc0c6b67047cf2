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


def untested(
    spacecraft: Spacecraft, proof: Proof, flown: dict[Family, Fault], window: Window | None, before: Sequence[str]
) -> list[str]:
    """The families with a rival that would have given another direction in this window."""
    trackers = [each.name for each, fault in flown.items() if each.name.startswith("tracker") and not fault.left_out]
    sees_stars = window and any(moment.readings.others.get(name) for moment in window.moments for name in trackers)
    found = []
    for family, rivals in proof.unrefuted().items():
        if flown[family].breaks or family.has_any(spacecraft.estimator.overruled):
            continue
        if family.name == "photodiodes" and spacecraft.magnetometers and not sees_stars:
            if window is None or (window.levels < _LIGHT_APART).all():
                # What they told the filter before sunset is still in its attitude. By day, it takes darkness for a
                # sun on their blind side, though they may be broken.
                differs = family.name in before or bool(window and window.is_dark and _is_day(window))
            else:
                differs = _lights_differ(flown[family], rivals, window.levels)
        elif family.name.startswith("magnetometer") and (spacecraft.sun or spacecraft.gyros):
            differs = window is None or _fields_differ(flown[family], rivals, window.field_ut(family.name)[1].T)
        else:  # it gives no direction that counts, or no relation could show that to be wrong
            continue
        if differs:
            found.append(family.name)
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


def _is_day(window: Window) -> bool:
    return bool((window.sun_heights > _SURELY_DAY).all())


def _lights_differ(flown: Fault, rivals: list[Fault], levels: Array) -> bool:
    own = levels[:, np.maximum(flown.wiring, 0).astype(int)]
    exchanges = [rival.wiring.astype(int) for rival in rivals if rival.mend]
    return any((np.abs(levels[:, order] - own) > _LIGHT_APART).any() for order in exchanges)


def _fields_differ(flown: Fault, rivals: list[Fault], readings_ut: Array) -> bool:
    apart = np.linalg.norm((np.array([rival.wiring for rival in rivals]) - flown.wiring) @ readings_ut, axis=1)
    return bool((apart > _FIELD_APART * np.linalg.norm(readings_ut[:3], axis=0)).any())
