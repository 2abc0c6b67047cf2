"""Finds a wheel that turns the other way than it says, from the body's answer to its changes of speed."""

import math
from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.roles.wheel import WheelConfig
from haltere.fsw.control.wheels.actuation import TORQUE_SHARE
from haltere.fsw.geometry.vectors import Mat, Vec, add, add_scaled, apply, cross, norm, scale, sub, unit

_STEP_S = 0.95
_NUDGE_RATE = math.radians(0.2)  # what a nudge does to the body
_NUDGES = (1.0, -1.0, -1.0, 1.0, 1.0, -1.0, -1.0, 1.0)  # they leave neither a rate nor a turn behind
_FASTEST_RATE = math.radians(15.0)
_SAMPLES = 12
_SIGMAS = 6.0


class WheelPolarity:
    """Each wheel is nudged once after a start, because slow changes of speed would never show its sign."""

    def __init__(self, wheels: Sequence[WheelConfig], inertia: Mat) -> None:
        self._wheels = wheels
        self._inertia = inertia
        self._per_speed_B = [scale(unit(wheel.axis), wheel.rotor_inertia_kg_m2) for wheel in wheels]
        self._nudge_speeds = [self._nudge(wheel) for wheel in wheels]
        self._nudges_left = [list(_NUDGES) for _ in wheels]
        self._last: tuple[float, Vec, list[float]] | None = None
        self._rows: list[list[Vec]] = []
        self._due = False

    def observe(self, t: float, rate_B: Vec | None, speeds: Sequence[float | None]) -> int | None:
        """Call every cycle with the gyro's reading. Gives a reversed wheel's index."""
        self._due = False
        if self._last and t - self._last[0] < _STEP_S:
            return None
        last = self._last
        self._last = None
        if rate_B is None or norm(rate_B) > _FASTEST_RATE:
            return None
        known = [math.nan if speed is None else speed for speed in speeds]
        self._last = (t, rate_B, known)
        self._due = last is not None
        return self._add_step(last, self._last) if last else None

    def nudges(self, in_use: Sequence[bool]) -> list[float]:
        """The change of each wheel's speed that the test asks for in this cycle."""
        changes = [0.0] * len(self._wheels)
        for index, left in enumerate(self._nudges_left if self._due else ()):
            if left and in_use[index]:
                changes[index] = left.pop() * self._nudge_speeds[index]
                break
        return changes

    def _nudge(self, wheel: WheelConfig) -> float:
        momentum = _NUDGE_RATE * norm(apply(self._inertia, unit(wheel.axis)))
        momentum = min(momentum, 0.5 * TORQUE_SHARE * wheel.max_torque_n_m * _STEP_S, 0.1 * wheel.max_momentum)
        return momentum / wheel.rotor_inertia_kg_m2

    def _add_step(self, before: tuple[float, Vec, list[float]], after: tuple[float, Vec, list[float]]) -> int | None:
        """A row holds what each wheel says it gained, and then what the body lost."""
        changes = [0.0 if math.isnan(new - old) else new - old for old, new in zip(before[2], after[2], strict=True)]
        if all(abs(change) <= 0.4 * nudge for change, nudge in zip(changes, self._nudge_speeds, strict=True)):
            return None
        seconds = after[0] - before[0]
        rate_B = scale(add(before[1], after[1]), 0.5)
        total_B = apply(self._inertia, rate_B)
        for per_speed_B, speed in zip(self._per_speed_B, after[2], strict=True):
            total_B = add_scaled(total_B, per_speed_B, 0.0 if math.isnan(speed) else speed)
        row = map(scale, self._per_speed_B, changes)
        lost_B = add_scaled(apply(self._inertia, sub(before[1], after[1])), cross(total_B, rate_B), seconds)
        self._rows = [*self._rows[1 - _SAMPLES :], [*row, lost_B]]
        return self._judge() if len(self._rows) >= 4 else None

    def _judge(self) -> int | None:
        columns = np.array(self._rows).transpose(0, 2, 1).reshape(-1, len(self._wheels) + 1)
        said = columns[:, :-1]
        unexplained = columns[:, -1] - said.sum(axis=1)
        normal = said.T @ said
        # The faint prior holds a wheel that has not moved at its configured sign.
        covariance = np.linalg.inv(normal + 1e-4 * np.trace(normal) * np.eye(len(normal)))
        errors = covariance @ said.T @ unexplained
        noise = math.sqrt(np.sum((unexplained - said @ errors) ** 2) / (len(said) - len(normal)))
        index = int(np.argmin(errors))
        gain = 1.0 + errors[index]
        if -1.6 < gain < -0.5 and errors[index] < -_SIGMAS * noise * math.sqrt(covariance[index, index]):
            self._rows = []
            self._last = None
            self._nudges_left[index] = [-nudge for nudge in self._nudges_left[index]]  # so that they still cancel
            return index
        return None
