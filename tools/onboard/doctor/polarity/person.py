"""What the person at the bench is asked to do."""

import os
import select
import sys
from collections.abc import Collection

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Vec
from haltere.fsw.ports import Clock
from haltere.tools.common.output import note
from haltere.tools.onboard.doctor.check import triple

_SWINGS = {"e": 1.0, "w": -1.0, "n": 0.0, "r": None}


class Person:
    """At a terminal. The requests go to standard error, so that standard output holds only the findings."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock

    def say(self, text: str) -> None:
        note(f"> {text}")

    def lay(self, up: Vec, north: Vec) -> None:
        self._ask(f"Stand it with {named(up)} up and {named(north)} to the north, by a compass. Let go; press Enter.")

    def start_turn(self) -> None:
        self.say("Turn it slowly through half a circle, anticlockwise as seen from above. Let go; press Enter.")

    def has_turned(self) -> bool:
        if not select.select([sys.stdin], [], [], 0.0)[0]:
            return False
        self._answer(())
        return True

    def light(self, face: Vec | None) -> None:
        if face is None:
            self._ask("Dim the room, and keep the lamp off. Press Enter.")
        else:
            self._ask(f"Shine the lamp straight at the whole {named(face)} face. Keep it there, and press Enter.")

    def hang(self, up: Vec) -> None:
        self._ask(f"Hang it from a thread with {named(up)} up. Let it settle, and press Enter to run the wheels.")

    def place_compass(self, coil: str, east: Vec) -> None:
        place = f"Point {named(east)} to the east, and put the compass close to it on that side"
        self._ask(f"{place}. Press Enter, and watch the needle while {coil} is pulsed.")

    def watch_needle(self, seconds: float) -> None:
        self.clock.sleep(seconds)

    def needle(self) -> float | None:
        """1 for a swing to the east, -1 for one to the west, 0 for none; or None, to see it again."""
        question = "Did the north end swing east (e), west (w) or not at all (n)? Or repeat (r)."
        return _SWINGS[self._ask(question, _SWINGS)]

    def _ask(self, text: str, choices: Collection[str] = ()) -> str:
        self.say(text)
        return self._answer(choices)

    def _answer(self, choices: Collection[str]) -> str:
        while (letter := _read_line().strip().lower()[:1]) not in choices and choices:
            self.say(f"Type one of {', '.join(choices)}.")
        return letter


def _read_line() -> str:
    """Unbuffered, or `select` would miss a line that had been read ahead."""
    line = b""
    while (byte := os.read(sys.stdin.fileno(), 1)) != b"\n":
        if not byte:
            raise InputError("the input ended; --polarity needs a person at a terminal, or --sim")
        line = (line + byte)[:80]
    return line.decode(errors="replace")


def named(direction: Vec) -> str:
    along = [f"{'+' if value > 0 else '-'}{letter}" for letter, value in zip("xyz", direction, strict=True) if value]
    return along[0] if len(along) == 1 else f"the direction {triple(direction, 2)}"
