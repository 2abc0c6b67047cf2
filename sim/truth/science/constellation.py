"""An idealised GPS constellation: 30 satellites on circular orbits, in six planes."""

import math

import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.sim.truth.space.orbit import MU

COUNT = 30
_RADIUS_M = 26_559_700.0
_INCLINATION = math.radians(55.0)
_RATE = math.sqrt(MU / _RADIUS_M**3)
_PLANES, _SLOTS = np.divmod(np.arange(COUNT), 5)
_NODES = _PLANES * math.tau / 6
_PHASES = _SLOTS * math.tau / 5 + _PLANES * math.tau / COUNT
_TO_NODE = np.column_stack([np.cos(_NODES), np.sin(_NODES), np.zeros(COUNT)])
_TO_APEX = np.column_stack(
    [
        -np.sin(_NODES) * math.cos(_INCLINATION),
        np.cos(_NODES) * math.cos(_INCLINATION),
        np.full(COUNT, math.sin(_INCLINATION)),
    ]
)


def states_N(utc: float) -> tuple[Array, Array]:
    """Positions and velocities, with a row for each satellite. Row 0 is PRN 1."""
    angles = (_PHASES + _RATE * utc)[:, None]
    positions = _RADIUS_M * (np.cos(angles) * _TO_NODE + np.sin(angles) * _TO_APEX)
    velocities = _RADIUS_M * _RATE * (np.cos(angles) * _TO_APEX - np.sin(angles) * _TO_NODE)
    return positions, velocities
