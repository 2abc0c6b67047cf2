"""Half a turn about each axis, from a known heading, gives the direction of each gyro's and magnetometer's axes.

Only changes count, so neither need be calibrated. The heading is what shows a magnetometer with all three axes
reversed, whose field turns just as a sound one's does.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from haltere.fsw.config.roles.gyro import GYRO
from haltere.fsw.config.roles.magnetometer import MAGNETOMETER
from haltere.fsw.config.slots import Slot
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError, SaturationError
from haltere.fsw.geometry.vectors import IDENTITY, ZERO, Array, unit, vec
from haltere.fsw.health.faults import Fault
from haltere.tools.onboard.doctor.check import Check
from haltere.tools.onboard.doctor.polarity.bench import STEP_S, Bench, not_checked
from haltere.tools.onboard.doctor.polarity.judge import Misfit, no_misfit

_TRIES = 3
_LONGEST_TURN_S = 120.0
_LEAST_TURN = 1.0  # radians
_LEAST_CHANGE_UT = 5.0
_OFFSET_SIGMA_UT = 1.5
_NORTH = (1, 2, 0)  # the axis that starts to the north, for each that is up
_WEST = (2, 0, 1)


@dataclass(frozen=True)
class Turn:
    """One sensor's raw readings, in rad/s or microtesla."""

    before: Array
    during: Array
    after: Array
    summed: Array  # over time, less the reading at rest


def check_turns(bench: Bench) -> Iterator[Check]:
    gyros, magnetometers = bench.usable(GYRO), bench.usable(MAGNETOMETER)
    if not (sensors := gyros + magnetometers):
        return
    by_axis = []
    for up in range(3):
        if (turn := _noticed_turn(bench, sensors, up)) is None:
            yield from (not_checked(slot.name, f"no sensor felt the turn about {'xyz'[up]}") for slot in sensors)
            return
        by_axis.append(turn)
    turns = dict(zip((slot.name for slot in sensors), zip(*by_axis, strict=True), strict=True))
    for slot in magnetometers:
        changes = np.zeros((3, 3))
        changes[_NORTH, :] = [np.dot(slot.table.matrix, turn.before - turn.after) for turn in turns[slot.name]]
        yield _weigh(bench, slot, changes, _LEAST_CHANGE_UT, partial(_offset_misfit, slot.name, turns[slot.name]))
    witness = next((slot for slot in bench.usable(MAGNETOMETER) if slot.name in bench.proved), None)
    senses = _senses(witness, turns[witness.name]) if witness else np.ones(3)
    for slot in gyros:
        yield _weigh(bench, slot, senses[:, None] * [turn.summed for turn in turns[slot.name]], _LEAST_TURN)


def _weigh(bench: Bench, slot: Slot, answers: Array, least: float, misfit: Misfit = no_misfit) -> Check:
    """`answers` has a row for each of the body's axes, and a column for each of the sensor's."""
    measured = {
        f"{slot.name} {letter}": unit(vec(column)) if np.linalg.norm(column) > least else ZERO
        for letter, column in zip("xyz", answers.T, strict=True)
    }
    check, fits = bench.judge.weigh(slot.name, measured, misfit)
    if fits and all(map(bench.judge.admits, measured)):
        bench.proved.add(slot.name)
    return check


def _noticed_turn(bench: Bench, sensors: Sequence[Slot], up: int) -> list[Turn] | None:
    for _ in range(_TRIES):
        turns = _turn(bench, sensors, up)
        for slot, turn in zip(sensors, turns, strict=True):
            if slot.kind is GYRO and np.linalg.norm(turn.summed) > _LEAST_TURN:
                return turns
            if slot.kind is MAGNETOMETER and math.dist(turn.before, turn.after) > _LEAST_CHANGE_UT:
                return turns
        bench.person.say("No sensor felt that turn.")
    return None


def _turn(bench: Bench, sensors: Sequence[Slot], up: int) -> list[Turn]:
    person, clock = bench.person, bench.board.clock

    def read() -> Array:
        return np.array([_read(bench, slot) for slot in sensors])

    person.lay(IDENTITY[up], IDENTITY[_NORTH[up]])
    before = bench.mean(read)
    times, during = [clock.monotonic()], [before]
    person.start_turn()
    while not person.has_turned():
        if clock.monotonic() - times[0] > _LONGEST_TURN_S:
            raise InputError(f"the turn took over {_LONGEST_TURN_S:.0f} s, in which a gyro drifts; start again")
        clock.sleep(STEP_S)
        with suppress(SaturationError):  # a jerk
            during.append(read())
            times.append(clock.monotonic())
    summed = np.tensordot(np.diff(times), (np.array(during) - before)[1:], axes=1)
    return list(map(Turn, before, np.swapaxes(during, 0, 1), bench.mean(read), summed))


def _read(bench: Bench, slot: Slot) -> Array:
    sample = bench.board.devices[slot.name].read()
    return np.array(sample.rate_S) if slot.kind is GYRO else 1e6 * np.array(sample)


def _senses(magnetometer: Slot, turns: Sequence[Turn]) -> Array:
    """-1 for each turn that was made clockwise after all: half way, the north is then where the west was."""
    to_body = np.dot(magnetometer.table.mounting, magnetometer.table.matrix)
    bulges = [(turn.during - 0.5 * (turn.before + turn.after)) @ to_body[_WEST[up]] for up, turn in enumerate(turns)]
    return np.array([-np.sign(each.max() + each.min()) for each in bulges])


def _offset_misfit(name: str, turns: Sequence[Turn], spacecraft: Spacecraft, _: Fault) -> float:
    """Half way between the two ends, the field is vertical. That shows whether the calibration moved with the axes."""
    config = getattr(spacecraft, name)
    middles_S = np.array([0.5 * (turn.before + turn.after) for turn in turns]) - config.offset_ut
    level_B = middles_S @ np.dot(config.mounting, config.matrix).T * (1.0 - np.eye(3))
    return float(np.square(level_B / _OFFSET_SIGMA_UT).sum()) / 2.0
