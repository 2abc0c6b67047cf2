"""The attitudes, and the one lens, that best put known stars on their spots."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from haltere.fsw.geometry.rotations import from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import Array
from haltere.tools.onboard.stars.lens import Lens

_ITERATIONS = 3
_LEAST_SCATTER_PX = 0.05
_USUAL_SCATTER_PX = 0.3  # counts as two more stars, so that a few stars that happen to fit well claim no less


class View(NamedTuple):
    """One picture's attitude, and its pairs of a spot and a star."""

    matrix_CI: Array
    spots: Array
    stars_I: Array


class LensDoubt(NamedTuple):
    """How far a lens may be from what is believed of it, as sigmas."""

    focal_share: float
    distortion: float


UNCALIBRATED = LensDoubt(0.05, 0.025)
CALIBRATED = LensDoubt(0.002, 1e-4)  # the focal length follows the temperature


class Fit(NamedTuple):
    lens: Lens
    views: list[View]
    scatter_px: float  # of a spot, along one axis
    covariance_C: Array  # of the first view's attitude


def misses(lens: Lens, view: View) -> Array:
    """Each spot less its star, in pixels."""
    return lens.straighten(view.spots) - lens.project(view.stars_I @ view.matrix_CI.T)


def fit_views(views: Sequence[View], believed: Lens, doubt: LensDoubt) -> Fit:
    """Gauss-Newton, on a small turn of each view, the focal length's logarithm and the distortion."""
    lens, fitted, scatter = believed, list(views), _USUAL_SCATTER_PX
    turns = 3 * len(views)
    prior = np.array([0.0] * turns + [doubt.focal_share**-2] + [doubt.distortion**-2] * len(lens.distortion))
    for _ in range(_ITERATIONS):
        residuals = np.concatenate([misses(lens, view).ravel() for view in fitted])
        jacobian = np.vstack([_jacobian(lens, view, index, len(views)) for index, view in enumerate(fitted)])
        moved = np.concatenate([np.zeros(turns), _unknowns(lens) - _unknowns(believed)])
        covariance = np.linalg.pinv(jacobian.T @ jacobian / scatter**2 + np.diag(prior), hermitian=True, rcond=1e-14)
        step = -covariance @ (jacobian.T @ residuals / scatter**2 + prior * moved)
        fitted = [_turned(view, turn) for view, turn in zip(fitted, step[:turns].reshape(-1, 3), strict=True)]
        log_focal, *distortion = (_unknowns(lens) + step[turns:]).tolist()
        lens = replace(lens, focal_px=math.exp(log_focal), distortion=tuple(distortion))
        left = residuals + jacobian @ step
        freedom = max(0, len(left) - turns - len(_unknowns(lens)))
        scatter = max(_LEAST_SCATTER_PX, math.sqrt((left @ left + 4 * _USUAL_SCATTER_PX**2) / (freedom + 4)))
    return Fit(lens, fitted, scatter, covariance[:3, :3])


def _unknowns(lens: Lens) -> Array:
    return np.array([math.log(lens.focal_px), *lens.distortion])


def _turned(view: View, turn_C: Array) -> View:
    x, y, z = turn_C.tolist()
    return view._replace(matrix_CI=np.array(to_matrix(from_rotation_vector((x, y, z)))) @ view.matrix_CI)


def _jacobian(lens: Lens, view: View, index: int, views: int) -> Array:
    """Of `misses`, flattened."""
    projected = lens.project(view.stars_I @ view.matrix_CI.T)
    u, v = (projected / lens.focal_px).T
    jacobian = np.zeros((len(u), 2, 3 * views + len(_unknowns(lens))))
    turn = slice(3 * index, 3 * index + 3)
    jacobian[:, 0, turn] = lens.focal_px * np.column_stack([-u * v, 1.0 + u * u, -v])
    jacobian[:, 1, turn] = lens.focal_px * np.column_stack([-1.0 - v * v, u * v, u])
    jacobian[:, :, 3 * views] = -projected
    jacobian[:, :, 3 * views + 1 :] = view.spots[:, :, None] * lens.distortion_terms(view.spots)[:, None, :]
    return jacobian.reshape(2 * len(u), -1)
