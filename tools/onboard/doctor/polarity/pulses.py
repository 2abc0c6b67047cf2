"""Pulses each coil and each wheel, and finds which way it acts."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from haltere.fsw.config.roles.coil import COIL
from haltere.fsw.config.roles.gyro import GYRO
from haltere.fsw.config.roles.wheel import WHEEL
from haltere.fsw.config.slots import Slot
from haltere.fsw.errors import DeviceError, SaturationError
from haltere.fsw.geometry.vectors import IDENTITY, ZERO, Vec, dot, scale, unit, vec
from haltere.tools.onboard.doctor.check import Check
from haltere.tools.onboard.doctor.coils import added_field_B, coil_witness, is_felt, switch_off
from haltere.tools.onboard.doctor.polarity.bench import Bench, not_checked

_NEEDLE_S = 1.5
_NEEDLE_PULSES = 2
_BODY_RATE = math.radians(3.0)  # that a wheel should give
_MOST_SPEED = 0.3  # of a wheel's highest
_SIGNS = (1, -1, -1, 1)  # cancels the gyro's bias, and the thread's slow swing
_LEAST_ANSWER = 0.3  # of what is expected


def check_coils(bench: Bench) -> Iterator[Check]:
    if coils := bench.usable(COIL):
        directions = {slot.name: _dipole_direction(bench, slot) for slot in coils}
        for name in [name for name, direction in directions.items() if direction is None]:
            yield not_checked(name, "it makes a field, but the compass did not show it; hold that closer")
        if measured := {name: direction for name, direction in directions.items() if direction is not None}:
            yield bench.judge.weigh("coils", measured)[0]


def _dipole_direction(bench: Bench, slot: Slot) -> Vec | None:
    """The magnetometer suggests the line, but a compass gives the sign: beside a coil, its field runs backwards."""
    spacecraft, coil = bench.judge.spacecraft, bench.board.devices[slot.name]
    hint_B = None
    if witness := coil_witness(spacecraft, bench.board, bench.proved):
        with suppress(SaturationError):
            added_B = added_field_B(coil, witness, bench.board)
            hint_B = added_B if is_felt(added_B, witness) else None
    lines = dict.fromkeys(unit(each.axis) for each in (slot.table, *spacecraft.coils))
    for line in sorted(lines, key=lambda line: -abs(dot(line, hint_B or ZERO))):
        bench.person.place_compass(slot.name, line)
        swing = None
        while swing is None:
            for _ in range(_NEEDLE_PULSES):
                try:
                    coil.drive(1.0)
                    bench.person.watch_needle(_NEEDLE_S)
                finally:
                    switch_off(coil)
                bench.board.clock.sleep(_NEEDLE_S)
            swing = bench.person.needle()
        if swing:
            return scale(line, swing)
    return None if hint_B else ZERO


def check_wheels(bench: Bench) -> Iterator[Check]:
    """On a thread the body is free only about the vertical, so each hanging gives one part of every wheel's axis."""
    if not (wheels := bench.usable(WHEEL)):
        return
    gyro = next((slot for slot in bench.usable(GYRO) if slot.name in bench.proved), None)
    if gyro is None:
        yield Check("wheels polarity", "warn", "not checked, for want of a gyro whose three axes are known")
        return
    answers: dict[str, list[float]] = {slot.name: [] for slot in wheels}
    for up in range(3):
        bench.person.hang(IDENTITY[up])
        for slot in [slot for slot in wheels if slot.name in answers]:
            if (share := _share_along(bench, slot, gyro, up)) is None:
                del answers[slot.name]
                yield not_checked(slot.name, "it does not reach the speed that it is asked for")
            else:
                answers[slot.name].append(share)
    if any(math.hypot(*answer) < _LEAST_ANSWER for answer in answers.values()):
        yield not_checked("wheels", "the body did not answer every wheel; it must hang free, with no cable to hold it")
    elif answers:
        yield bench.judge.weigh("wheels", {name: unit(vec(answer)) for name, answer in answers.items()})[0]


def _share_along(bench: Bench, slot: Slot, gyro: Slot, up: int) -> float | None:
    """Of the wheel's momentum, along the body's axis that is up. None if the wheel does not turn."""
    config, wheel = slot.table, bench.board.devices[slot.name]
    inertia = bench.judge.spacecraft.body.inertia()[up][up]
    speed = min(_BODY_RATE * inertia / config.rotor_inertia_kg_m2, _MOST_SPEED * config.max_speed)
    reversal_s = 2.0 * speed * config.rotor_inertia_kg_m2 / config.max_torque_n_m

    def read() -> tuple[float, float]:
        return wheel.read(), dot(gyro.table.mounting[up], bench.board.devices[gyro.name].read().rate_S)

    sums = np.zeros(2)
    try:
        for sign in _SIGNS:
            wheel.set_speed(sign * speed)
            bench.board.clock.sleep(reversal_s)
            sums += sign * bench.mean(read)
    finally:
        try:
            wheel.set_speed(0.0)
        except DeviceError as error:
            raise DeviceError(f"{error}. THE WHEEL MAY STILL BE TURNING: cut its power") from error
    bench.board.clock.sleep(reversal_s)
    reached, rate = sums / len(_SIGNS)
    return float(-inertia * rate / (reached * config.rotor_inertia_kg_m2)) if reached > _LEAST_ANSWER * speed else None
