"""Non-linear least squares that outliers cannot pull, with uncertainties that allow for slowly varying errors."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from haltere.fsw.geometry.vectors import Array

Mask = NDArray[np.bool_]
Residuals = Callable[[Array], Array]

OUTLIER_SIGMAS = 5.0
_MAD_TO_SIGMA = 1.4826
_STEP = 1e-6


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def robust_sigma(errors: Array) -> float:
    """The standard deviation of errors about zero, unmoved by up to half of them being wild."""
    return _MAD_TO_SIGMA * float(np.median(np.abs(errors)))


def unit_rows(vectors: Array) -> Array:
    """A row of zeros stays so."""
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300))


def every_nth(count: int, most: int) -> slice:
    return slice(None, None, -(-count // most) or 1)


def jacobian(residuals: Residuals, values: Array) -> Array:
    """By forward differences, so values must be of order one."""
    base = residuals(values)
    return np.column_stack([(residuals(values + step) - base) / _STEP for step in _STEP * np.eye(len(values))])


def solve(residuals: Residuals, start: Array, weights: Array | Mask, iterations: int = 40) -> Array:
    """Levenberg and Marquardt's method on the weighted sum of squares."""
    values, damping = start, 1e-6
    errors = residuals(values)
    cost = weights @ errors**2
    for _ in range(iterations):
        slopes = jacobian(residuals, values)
        curvature, gradient = slopes.T @ (slopes * weights[:, None]), slopes.T @ (weights * errors)
        scale = np.eye(len(values)) * (np.trace(curvature) / len(values) + 1e-30)
        while True:
            trial = values - np.linalg.solve(curvature + damping * scale, gradient)
            trial_errors = residuals(trial)
            if (trial_cost := weights @ trial_errors**2) <= cost:
                break
            damping *= 10
            if damping > 1e4:
                return values
        gain = cost - trial_cost
        values, errors, cost, damping = trial, trial_errors, trial_cost, max(damping / 10, 1e-12)
        if gain <= 1e-8 * cost + 1e-24:
            break
    return values


def solve_robustly(residuals: Residuals, start: Array, tolerance: float, priors: int = 0) -> tuple[Array, Mask]:
    """The least-squares solution for the samples that are not outliers, and which those are.

    An error within `tolerance` is never an outlier. The last `priors` residuals are constraints, and always count.
    """
    count = len(residuals(start)) - priors

    def scaled_errors(values: Array) -> Array:
        errors = residuals(values)[:count]
        return np.append(errors / max(OUTLIER_SIGMAS * robust_sigma(errors), tolerance), np.zeros(priors))

    values = start
    for _ in range(6):  # Tukey's weights find the solution; a hard cut then gives every good sample its full say
        values = solve(residuals, values, np.clip(1 - scaled_errors(values) ** 2, 0, 1) ** 2, iterations=2)
    kept = np.zeros(count + priors, dtype=bool)
    for _ in range(4):
        before, kept = kept, np.abs(scaled_errors(values)) <= 1
        if np.array_equal(before, kept):
            break
        values = solve(residuals, values, kept)
    return values, kept[:count]


def samples_per_independent_error(errors: Array) -> float:
    """1 for white noise, and more when neighbouring errors are alike: from the scatter of block means."""
    variance = float(np.mean(errors**2)) + 1e-300
    ratios = [1.0]
    for blocks in (20, 60, 200):
        if (size := len(errors) // blocks) > 1:
            means = errors[: size * blocks].reshape(blocks, size).mean(axis=1)
            ratios.append(size * float(np.mean(means**2)) / variance)
    return max(ratios)


def covariance(slopes: Array, errors: Array) -> Array:
    variance = errors @ errors / max(1, len(errors) - slopes.shape[1]) * samples_per_independent_error(errors)
    return np.asarray(variance * np.linalg.pinv(slopes.T @ slopes, hermitian=True))
