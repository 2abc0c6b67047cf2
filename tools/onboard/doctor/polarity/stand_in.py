"""Plays the person's part on a simulated satellite, about as carelessly as a person would."""

import math
from collections.abc import Collection

import numpy as np

from haltere.fsw.geometry.axes import across
from haltere.fsw.geometry.vectors import Vec, dot, unit, vec
from haltere.fsw.ports import Clock
from haltere.sim.truth import chance
from haltere.sim.truth.magnetics import Magnetics
from haltere.sim.truth.motion.handled import Handled
from haltere.tools.onboard.doctor.polarity.person import Person

_AIM_DEG = 4.0  # one sigma, about each axis
_TURN_S = 4.0
_CLEAR_SWING = 0.5  # of a coil's dipole, along the line to the compass


class StandIn(Person):
    def __init__(self, clock: Clock, satellite: Handled, magnetics: Magnetics, seed: int, aloud: bool) -> None:
        super().__init__(clock)
        self._satellite = satellite
        self._magnetics = magnetics
        self._random = chance.stream(seed, "person")
        self._aloud = aloud
        self._turned_t = 0.0
        self._east_B: Vec = (1.0, 0.0, 0.0)
        self._swing = 0.0

    def say(self, text: str) -> None:
        if self._aloud:
            super().say(text)

    def lay(self, up: Vec, north: Vec) -> None:
        askew = chance.misalignment(self._random, _AIM_DEG)
        self._satellite.lay(vec(askew @ up), vec(askew @ north))
        super().lay(up, north)

    def start_turn(self) -> None:
        super().start_turn()
        self._satellite.turn(math.radians(self._random.normal(180.0, _AIM_DEG)) / _TURN_S)
        self._turned_t = self.clock.monotonic() + _TURN_S

    def has_turned(self) -> bool:
        if done := self.clock.monotonic() >= self._turned_t:
            self._satellite.turn(0.0)
        return done

    def light(self, face: Vec | None) -> None:
        self._satellite.lamp_B = face and self._roughly(face)
        super().light(face)

    def hang(self, up: Vec) -> None:
        up_B = self._roughly(up)
        self._satellite.lay(up_B, across(up_B)[0], hanging=True)
        super().hang(up)

    def place_compass(self, coil: str, east: Vec) -> None:
        self._east_B = self._roughly(east)
        super().place_compass(coil, east)

    def watch_needle(self, seconds: float) -> None:
        super().watch_needle(seconds)
        along = dot(unit(self._magnetics.coil_dipole_B), self._east_B)
        self._swing = float(np.sign(along)) if abs(along) > _CLEAR_SWING else 0.0

    def needle(self) -> float | None:
        self.say(f"The north end swung {({1.0: 'east', -1.0: 'west'}).get(self._swing, 'not at all')}.")
        return self._swing

    def _answer(self, choices: Collection[str]) -> str:
        self.clock.sleep(1.0)
        return ""

    def _roughly(self, direction: Vec) -> Vec:
        return vec(chance.misalignment(self._random, _AIM_DEG) @ direction)
