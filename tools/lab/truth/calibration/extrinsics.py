"""The camera's rotation in the room, from the calibration plate seated at known yaws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import Quat, rotation_angle
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.pictures import Image
from haltere.tools.lab.truth.cameras.camera import Camera
from haltere.tools.lab.truth.geometry import (
    angles_between,
    from_euler,
    matrix_of,
    nearest_rotation,
    quaternion_of,
    tilt,
    to_euler,
)
from haltere.tools.lab.truth.targets.layout import Layout
from haltere.tools.lab.truth.tracking.detector import TagDetector, explain_absence
from haltere.tools.lab.truth.tracking.pose import PoseSolver

MIN_POSITIONS = 3
MISPLACED = math.radians(1.5)


@dataclass(frozen=True)
class PlateView:
    name: str
    yaw_deg: float
    rotation_CP: Array


@dataclass(frozen=True)
class Position:
    name: str
    yaw_deg: float
    seen_yaw_deg: float
    seen_tilt_deg: float
    residual_deg: float
    used: bool

    def complaint(self) -> str:
        return (
            f"the {self.yaw_deg:g} degree position ({self.name}) is misplaced by {self.residual_deg:.1f} degrees: "
            f"the plate lies at a yaw of {self.seen_yaw_deg:.1f} and is tilted by {self.seen_tilt_deg:.1f}"
        )


@dataclass(frozen=True)
class Extrinsics:
    q_CL: Quat
    positions: tuple[Position, ...]

    @property
    def camera_deg(self) -> Array:
        """Roll, pitch and yaw of the camera in the room."""
        return np.degrees(to_euler(self.q_CL))

    @property
    def rms_deg(self) -> float:
        return math.sqrt(np.mean([position.residual_deg**2 for position in self.positions if position.used]))


class PlateMeter:
    def __init__(self, camera: Camera, plate: Layout) -> None:
        self._solver = PoseSolver(camera, plate)
        self._detector = TagDetector(plate.family)

    def measure(self, images: Sequence[Image], name: str, yaw_deg: float) -> PlateView:
        """The mean over one or more pictures of the plate at rest."""
        plate, rotations = self._solver.layout, []
        for image in images:
            self._solver.camera.require_size(image, name)
            if solution := self._solver.solve(self._detector.detect(image)):
                rotations.append(solution.fits[0].pose_CB.rotation)
        if not rotations:
            raise InputError(f"{name}: {explain_absence(images[-1], plate.family, plate.tags)}")
        stack = np.array(rotations)
        return PlateView(name, yaw_deg, nearest_rotation(stack[_largest_agreement(stack)].sum(axis=0)))


def solve_extrinsics(views: Sequence[PlateView]) -> Extrinsics:
    """Least squares over the positions that agree, which must be most of them. The rest are marked unused."""
    if len(views) < MIN_POSITIONS:
        raise InputError(f"the plate must be seen in at least {MIN_POSITIONS} positions, not {len(views)}")
    each_CL = _camera_rotations(views, 1.0)
    agreeing = _largest_agreement(each_CL)
    needed = max(len(views) // 2 + 1, MIN_POSITIONS)
    if len(agreeing) < needed and len(_largest_agreement(_camera_rotations(views, -1.0))) >= needed:
        raise InputError("the plate was turned the wrong way: yaw grows clockwise, seen from above")
    rotation_CL = nearest_rotation(each_CL[agreeing].sum(axis=0))
    positions = tuple(_position(view, rotation_CL, index in agreeing) for index, view in enumerate(views))
    if len(agreeing) < needed:
        complaints = "; ".join(position.complaint() for position in positions if not position.used)
        raise InputError(f"only {len(agreeing)} of {len(views)} plate positions agree. Judged by those, {complaints}")
    return Extrinsics(quaternion_of(rotation_CL), positions)


def _seated(yaw_deg: float) -> Array:
    return matrix_of(from_euler((0.0, 0.0, math.radians(yaw_deg))))


def _camera_rotations(views: Sequence[PlateView], sense: float) -> Array:
    return np.array([view.rotation_CP @ _seated(sense * view.yaw_deg) for view in views])


def _largest_agreement(rotations: Array) -> list[int]:
    angles = angles_between(rotations)
    centre = np.minimum(angles, MISPLACED).sum(axis=1).argmin()
    return [int(index) for index in np.flatnonzero(angles[centre] < MISPLACED)]


def _position(view: PlateView, rotation_CL: Array, used: bool) -> Position:
    seen_PL = view.rotation_CP.T @ rotation_CL
    q_PL = quaternion_of(seen_PL)
    residual = rotation_angle(quaternion_of(seen_PL @ _seated(view.yaw_deg).T))
    yaw_deg = view.yaw_deg + (math.degrees(to_euler(q_PL)[2]) - view.yaw_deg + 180.0) % 360.0 - 180.0
    return Position(view.name, view.yaw_deg, yaw_deg, math.degrees(tilt(q_PL)), math.degrees(residual), used)
