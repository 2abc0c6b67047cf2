"""The geometry of the wheels in use: what they can give about each axis, and how to share it out."""

import math
from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.roles.wheel import WheelConfig
from haltere.fsw.geometry.vectors import Vec, add_scaled, apply, dot, mat, unit, vec

_LEAST_SPAN = 0.2  # a direction that the wheels reach less than this is taken as out of their reach
_SPARE_BIAS = 0.25  # of top speed: four wheels turn against each other at this, to stay away from stiction


class WheelArray:
    """Lists have an entry for every wheel of the spacecraft. Those not `in_use` get no share."""

    def __init__(self, wheels: Sequence[WheelConfig], in_use: Sequence[bool]) -> None:
        self.wheels = tuple(wheels)
        self.in_use = tuple(in_use)
        axes = np.array([unit(wheel.axis) for wheel in wheels]).reshape(-1, 3) * np.reshape(in_use, (-1, 1))
        spans, directions = np.linalg.eigh(axes.T @ axes)
        reached = spans > _LEAST_SPAN**2
        shares = axes @ (directions[:, reached] / spans[reached]) @ directions[:, reached].T
        self.rank = int(reached.sum())
        self.spans_all_axes = self.rank == 3
        self._axes_B = [vec(row) for row in axes]
        self._shares = [vec(row) for row in shares]  # each wheel's momentum for a unit of momentum about each body axis
        self._reach = mat(axes.T @ shares)
        self.has_spare = sum(in_use) == 4 and self.spans_all_axes
        if self.has_spare:
            spare = np.linalg.svd(axes.T)[2][-1]
            self._spare: list[float] = (spare * math.copysign(1.0, spare[np.abs(spare) > 0.01][0])).tolist()

    def reachable(self, vector_B: Vec) -> Vec:
        """The part of a torque or momentum that these wheels can give."""
        return apply(self._reach, vector_B)

    def momentum_limit(self, direction_B: Vec | None = None) -> float:
        """About a unit vector, or about the weakest direction."""
        return self._limit([wheel.max_momentum for wheel in self.wheels], direction_B)

    def torque_limit(self, direction_B: Vec | None = None) -> float:
        return self._limit([wheel.max_torque_n_m for wheel in self.wheels], direction_B)

    def speeds_for(self, momentum_B: Vec) -> list[float]:
        """The least speeds that give this momentum, or this change of it."""
        return [
            dot(share, momentum_B) / wheel.rotor_inertia_kg_m2
            for share, wheel in zip(self._shares, self.wheels, strict=True)
        ]

    def momentum_B(self, speeds: Sequence[float]) -> Vec:
        total_B = (0.0, 0.0, 0.0)
        for axis_B, wheel, speed in zip(self._axes_B, self.wheels, speeds, strict=True):
            total_B = add_scaled(total_B, axis_B, wheel.rotor_inertia_kg_m2 * speed)
        return total_B

    def rebalancing(self, speeds: Sequence[float]) -> list[float]:
        """If it `has_spare`: the change of speeds that brings the wheels to their bias, unfelt by the body."""
        pairs = list(zip(self._spare, self.wheels, strict=True))
        wanted = _SPARE_BIAS * min(wheel.max_momentum for wheel in self.wheels) / max(map(abs, self._spare))
        present = sum(
            part * wheel.rotor_inertia_kg_m2 * speed for (part, wheel), speed in zip(pairs, speeds, strict=True)
        )
        return [part * (wanted - present) / wheel.rotor_inertia_kg_m2 for part, wheel in pairs]

    def _limit(self, limits: Sequence[float], direction_B: Vec | None) -> float:
        loads = [abs(dot(share, direction_B or unit(share))) for share in self._shares]
        return min((limit / load for limit, load in zip(limits, loads, strict=True) if load > 1e-6), default=0.0)
