"""Every fault that a spacecraft is searched for, from its file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from haltere.fsw.config.roles.role import numbered
from haltere.fsw.config.roles.sun import DiodeConfig
from haltere.fsw.config.roles.tracker import TRACKER
from haltere.fsw.config.slots import slots_of
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.events import ORBIT
from haltere.fsw.geometry.vectors import ZERO, Vec, dot, sub, unit
from haltere.fsw.health.faults import COMMON, RARE, VAGUE, Family, Fault, both, claim, sound
from haltere.fsw.health.triads import gyro_faults, magnetometer_faults, tracker_faults

DEAD = -1.0
STUCK = -2.0
_ALIKE = 0.98  # the cosine between two parts that could be exchanged and nobody would know

# A wiring is how far the sun's height over the Earth's edge may be from the model's, in radians.
RIGHT_ORBIT = sound(np.radians([1.5]))
SLIPPED_TIME = Fault(np.radians([7.0]), claim("wrong", "the time or the orbit is a little off", ORBIT), COMMON)
# It is vague, but starts nearer than most such faults: for a while, many a miswiring fits what it does to the light.
WRONG_ORBIT = Fault(np.zeros(1), claim("wrong", "the orbit or the time is wrong", ORBIT), RARE, breaks=("*",))


@dataclass(frozen=True)
class Catalogue:
    gyros: tuple[Family, ...]
    magnetometers: tuple[Family, ...]
    photodiodes: Family
    coils: Family
    wheels: Family
    orbit: Family
    trackers: tuple[Family, ...]

    @classmethod
    def of(cls, spacecraft: Spacecraft) -> "Catalogue":
        gyros, magnetometers = enumerate(spacecraft.gyros), enumerate(spacecraft.magnetometers)
        return cls(
            tuple(gyro_faults(numbered("gyro", index), each) for index, each in gyros),
            tuple(magnetometer_faults(numbered("magnetometer", index), each) for index, each in magnetometers),
            _photodiode_faults(spacecraft.sun.diodes if spacecraft.sun else ()),
            _actuator_faults("coil", [(each.name, each.axis) for each in spacecraft.coils], may_be_dead=True),
            _actuator_faults("wheel", [(each.name, each.axis) for each in spacecraft.wheels], may_be_dead=False),
            Family(ORBIT, (RIGHT_ORBIT, SLIPPED_TIME, WRONG_ORBIT)),
            tuple(map(tracker_faults, slots_of(spacecraft, TRACKER))),
        )


def _photodiode_faults(diodes: Sequence[DiodeConfig]) -> Family:
    """A wiring says, for each photodiode, which reading is its own; or that it is DEAD or STUCK."""
    names = [f"photodiode {diode.name}" for diode in diodes]
    own = np.arange(len(diodes), dtype=float)
    dead, others = [], []
    for index, name in enumerate(names):
        claims = claim("dead", f"{name} is dead", name)
        dead.append(Fault(np.where(own == index, DEAD, own), claims, COMMON, left_out=(name,)))
        claims = claim("stuck", f"{name} is stuck", name)
        others.append(Fault(np.where(own == index, STUCK, own), claims, RARE, left_out=(name,)))
    for pair in _unlike_pairs([diode.normal for diode in diodes]):
        wiring = own.copy()
        mend: dict[str, Vec | None] = {}
        for one, other in (pair, pair[::-1]):
            wiring[one] = other
            mend[f"sun.diodes.{one}.normal"] = diodes[other].normal
            if diodes[one].position_m != diodes[other].position_m:
                mend[f"sun.diodes.{one}.position_m"] = diodes[other].position_m
        text = f"photodiodes {diodes[pair[0]].name} and {diodes[pair[1]].name} are exchanged"
        others.append(Fault(wiring, claim("exchanged", text, *(names[each] for each in pair)), COMMON, mend=mend))
    others += [both(one, other, np.minimum(one.wiring, other.wiring)) for one, other in combinations(dead, 2)]
    claims = claim("wrong", "the photodiodes fit no direction of the sun", "photodiodes")
    others.append(Fault(own, claims, VAGUE, breaks=("*",), left_out=tuple(names)))
    return Family("photodiodes", (sound(own), *dead, *others), [diode.normal for diode in diodes])


def _actuator_faults(role: str, parts: Sequence[tuple[str, Vec]], may_be_dead: bool) -> Family:
    """A wiring has a row for each actuator: its true axis, in terms of the axes that the file gives them all."""
    names = [f"{role} {name}" for name, _ in parts]
    axes = [axis for _, axis in parts]
    own = np.eye(len(parts))
    by_part: list[list[Fault]] = []
    for index, name in enumerate(names):
        mend = {f"{role}s.{index}.axis": sub(ZERO, axes[index])}
        claims = claim("reversed", f"{name} is reversed", name)
        by_part.append([Fault(own - 2.0 * np.diag(own[index]), claims, COMMON, mend=mend)])
        if may_be_dead:
            claims = claim("dead", f"{name} gives no torque", name)
            by_part[-1].append(Fault(own - np.diag(own[index]), claims, COMMON, left_out=(name,)))
    faults = [fault for each in by_part for fault in each]
    for ones, others in combinations(by_part, 2):
        faults += [both(one, other, one.wiring @ other.wiring) for one, other in product(ones, others)]
    if len(parts) > 2:  # one misunderstanding reverses them all
        every = by_part[0][0]
        for reversal, *_ in by_part[1:]:
            every = both(every, reversal, -own)
        faults.append(replace(every, prior=RARE, count=1))
    for pair, signs in product(_unlike_pairs(axes), product((1.0, -1.0), repeat=2)):
        wiring = own.copy()
        mend = {}
        text = f"{role}s {parts[pair[0]][0]} and {parts[pair[1]][0]} are exchanged"
        for one, other, sign in zip(pair, pair[::-1], signs, strict=True):
            wiring[one] = sign * own[other]
            mend[f"{role}s.{one}.axis"] = axes[other] if sign > 0.0 else sub(ZERO, axes[other])
            text += "" if sign > 0.0 else f", {parts[one][0]} backwards"
        claims = claim("exchanged", text, *(names[each] for each in pair))
        faults.append(Fault(wiring, claims, COMMON if min(signs) > 0.0 else RARE, mend=mend))
    return Family(f"{role}s", (sound(own), *faults), axes)


def _unlike_pairs(directions: Sequence[Vec]) -> list[tuple[int, int]]:
    pairs = combinations(range(len(directions)), 2)
    return [(one, other) for one, other in pairs if dot(unit(directions[one]), unit(directions[other])) < _ALIKE]
