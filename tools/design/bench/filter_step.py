"""One step of our filter, beside one update of the ahrs package's four-state EKF."""

import time
from collections.abc import Callable
from importlib.util import find_spec
from statistics import fmean
from typing import NamedTuple

import numpy as np

from haltere.fsw.errors import HaltereError
from haltere.fsw.estimation.determination import Determination
from haltere.sim.flight.compilation import compiled_kernels, is_available
from haltere.tools.design.bench.flight import RecordedFlight, recorded_flight
from haltere.tools.design.bench.result import Figure, Result, missing

_TURN = 50  # steps of one, then as many of the other
_SOURCES = 3  # gyro, magnetometer and sun


class _Times(NamedTuple):
    step_us: float
    cycle_us: float
    peer_us: float | None
    steps: int
    states: int


def measure(cycles: int = 6000) -> Result:
    flight = recorded_flight(cycles)
    plain = _replay(flight)
    peer_us = plain.peer_us
    figures = [
        Figure("haltere_us", f"Haltere, {plain.states} states: predict, gyro, field and sun", plain.step_us, "us"),
        Figure("haltere_cycle_us", "Haltere, the mean over all cycles", plain.cycle_us, "us"),
        Figure("ahrs_us", "ahrs EKF, 4 states: gyro, gravity and field", peer_us, "us"),
        Figure("ratio", "our step over theirs", peer_us and plain.step_us / peer_us),
        Figure("cycle_ratio", "our mean for a cycle over their step", peer_us and plain.cycle_us / peer_us),
    ]
    notes = [f"means of {plain.steps:,} steps", *([] if peer_us else [missing("ahrs", "ahrs")])]
    if is_available():
        with compiled_kernels():
            _replay(flight)  # to compile them
            compiled = _replay(flight)
        ratio = compiled.peer_us and compiled.step_us / compiled.peer_us
        figures.append(Figure("numba_us", "our step with numba, as a simulation runs it", compiled.step_us, "us"))
        figures.append(Figure("numba_ratio", "that over theirs", ratio))
    return Result(figures, notes)


def _replay(flight: RecordedFlight) -> _Times:
    estimator = Determination(flight.spacecraft).estimator
    peer = _ahrs_update() if find_spec("ahrs") else None
    cycles = len(flight.filter_inputs)
    ours_ns: list[int] = []
    theirs_ns: list[int] = []
    all_ns = 0
    for first in range(0, cycles, _TURN):
        for readings, environment in flight.filter_inputs[first : first + _TURN]:
            start = time.thread_time_ns()
            estimator.step(readings, environment)
            spent = time.thread_time_ns() - start
            all_ns += spent
            if sum(status.last_fused_t == readings.t for status in estimator.statuses.values()) == _SOURCES:
                ours_ns.append(spent)
        while peer and len(theirs_ns) < len(ours_ns):
            start = time.thread_time_ns()
            peer()
            theirs_ns.append(time.thread_time_ns() - start)
    if not ours_ns:
        raise HaltereError("no step of the flight fused the gyro, the magnetometer and the sun together")
    return _Times(
        step_us=fmean(ours_ns) / 1e3,
        cycle_us=all_ns / cycles / 1e3,
        peer_us=fmean(theirs_ns) / 1e3 if peer else None,
        steps=len(ours_ns),
        states=len(estimator.ekf.covariance),
    )


def _ahrs_update() -> Callable[[], None]:
    from ahrs.filters import EKF

    field = np.array([20.0, 0.0, 40.0])
    ekf, q = EKF(frequency=1.0, magnetic_ref=field, mag=field[None]), np.array([1.0, 0.0, 0.0, 0.0])
    rate, gravity = np.array([1e-3, -2e-3, 1e-3]), 9.81 * ekf.a_ref

    def update() -> None:
        nonlocal q
        q = ekf.update(q, rate, gravity, field)

    return update
