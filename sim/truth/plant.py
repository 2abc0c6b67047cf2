"""The plant: whatever moves the simulated spacecraft and says what surrounds it."""

from typing import Protocol

from msgspec import Struct

from haltere.fsw.config.spacecraft import LabConfig
from haltere.fsw.geometry.rotations import NO_ROTATION, Quat, to_matrix
from haltere.fsw.geometry.vectors import ZERO, Mat, Vec, scale, unit
from haltere.sim.truth.wheels.rotors import WheelMotion


class TruthState(Struct, frozen=True):
    """In a laboratory N is the room, and position and velocity are zero."""

    t: float
    q_BN: Quat
    dcm_BN: Mat
    omega_BN_B: Vec
    position_N: Vec
    velocity_N: Vec
    field_N: Vec
    sun_N: Vec
    sunlight: float


class Plant(Protocol):
    start_utc: float
    state: TruthState

    def advance(self, t: float, dipole_B: Vec, wheels: WheelMotion | None = None) -> None:
        """Moves `state` on to time `t`, under the spacecraft's mean dipole since the last call.

        `wheels` is their momentum over that time. It is given only if there are wheels.
        """

    def release_boom(self) -> None: ...


def room_state(lab: LabConfig, t: float, q_BN: Quat, omega_BN_B: Vec) -> TruthState:
    field_N, lamp_N = scale(lab.field_ut or ZERO, 1e-6), unit(lab.lamp or ZERO)
    return TruthState(t, q_BN, to_matrix(q_BN), omega_BN_B, ZERO, ZERO, field_N, lamp_N, float(lab.lamp is not None))


class Bench:
    """A spacecraft standing still in a laboratory."""

    start_utc = 1.8e9

    def __init__(self, lab: LabConfig) -> None:
        self._lab = lab
        self.state = room_state(lab, 0.0, NO_ROTATION, ZERO)

    def advance(self, t: float, dipole_B: Vec, wheels: WheelMotion | None = None) -> None:
        self.state = room_state(self._lab, t, NO_ROTATION, ZERO)

    def release_boom(self) -> None:
        pass
