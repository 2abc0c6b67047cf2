"""A lamp on each of the six faces gives each photodiode's normal, whatever the lamp's brightness."""

import math
from collections.abc import Iterator

import numpy as np

from haltere.fsw.config.roles.sun import SUN
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import IDENTITY, ZERO, Array, Vec, dot, scale, unit, vec
from haltere.fsw.health.faults import Fault
from haltere.tools.onboard.doctor.check import Check
from haltere.tools.onboard.doctor.polarity.bench import SAMPLES, Bench, not_checked

_SATURATED = 1.5  # of full sun
_LIT_SIGMAS = 7.0  # of a mean's noise
_FACING = 0.5  # a cosine


def check_photodiodes(bench: Bench) -> Iterator[Check]:
    sun = bench.judge.spacecraft.sun
    chips = {slot.name: slot.reader(bench.board.devices[slot.name]) for slot in bench.usable(SUN)}
    if not (sun and chips):
        return
    wired = [(diode, *place) for diode, place in zip(sun.diodes, sun.inputs(), strict=True) if diode.device in chips]
    names = [f"photodiode {diode.name}" for diode, *_ in wired]
    normals = [unit(diode.normal) for name, (diode, *_) in zip(names, wired, strict=True) if bench.judge.admits(name)]
    least = _LIT_SIGMAS * sun.noise * math.sqrt(2.0 / SAMPLES)

    def read() -> list[float]:
        samples = {name: read_chip() for name, read_chip in chips.items()}
        volts = [(diode, samples[chip][place]) for diode, chip, place in wired]
        return [_SATURATED if each is None else (each - diode.dark_v) / diode.full_sun_v for diode, each in volts]

    def rise(face: Vec) -> Array:
        bench.person.light(face)
        rises = bench.mean(read) - dark
        if rises.max() < least and any(dot(normal, face) > _FACING for normal in normals):
            bench.person.say("No photodiode saw that. Bring the lamp closer.")
            bench.person.light(face)
            rises = bench.mean(read) - dark
        return np.asarray(rises)

    def misfit(_: Spacecraft, fault: Fault) -> float:
        """A dead photodiode reads darkness, and a stuck one does not."""
        lit = any(dark[names.index(name)] > least for name in fault.left_out)
        return math.inf if lit and any(claim.kind == "dead" for claim in fault.claims) else 0.0

    bench.person.light(None)
    dark = bench.mean(read)
    answers = np.array([rise(axis) - rise(scale(axis, -1.0)) for axis in IDENTITY]).T
    sizes = np.linalg.norm(answers, axis=1)
    # Unless the others stand well clear of the noise, one that shows nothing may only have had a little less light.
    if np.median(sizes[sizes > least] if sizes.max() > least else 0.0) < 3.0 * least:
        yield not_checked("photodiodes", f"they see too little; the lamp must add {3.0 * least:.0%} of full sun")
        return
    directions = [unit(vec(answer)) if size > least else ZERO for answer, size in zip(answers, sizes, strict=True)]
    yield bench.judge.weigh("photodiodes", dict(zip(names, directions, strict=True)), misfit)[0]
