"""Fits |matrix (raw - offset - terms)| to the field's strength, which needs no attitude."""

from dataclasses import dataclass, replace

import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.tools.ground.calibrate import least_squares, mag_coverage
from haltere.tools.ground.calibrate.least_squares import Mask, unit_rows

_SYMMETRIC = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])
NEVER_AN_OUTLIER = 0.02  # of the field
_TRIALS, _TRIAL_SAMPLES, _SHELL = 500, 600, 0.15
_LEAST_TERM_SENSITIVITY = 0.1
_SIGNIFICANT = 16.3  # chi-squared with three degrees of freedom, exceeded by chance once in a thousand


@dataclass(frozen=True)
class FieldFit:
    """In units in which the readings are of order one."""

    raw: Array
    strength: Array
    drivers: Array  # a column for each temperature or current that moves the offset, with zero mean and unit spread
    values: Array  # six matrix elements, the offset, then three for each driver
    kept: Mask
    matrix_is_free: bool = True

    @property
    def matrix(self) -> Array:
        return np.take(self.values, _SYMMETRIC)

    @property
    def offset(self) -> Array:
        return self.values[6:9]

    @property
    def terms(self) -> Array:
        return self.values[9:].reshape(-1, 3)

    def corrected(self, values: Array) -> Array:
        return np.asarray((self.raw - values[6:9] - self.drivers @ values[9:].reshape(-1, 3)) @ values[_SYMMETRIC])

    def directions(self) -> Array:
        """Of the samples that were kept."""
        return unit_rows(self.corrected(self.values)[self.kept])

    def coverage(self) -> float:
        return mag_coverage.coverage(self.directions(), self.strength[self.kept])

    def errors(self) -> Array:
        return self._residuals(self._free())

    def solved(self) -> "FieldFit":
        free, kept = least_squares.solve_robustly(self._residuals, self._free(), NEVER_AN_OUTLIER)
        return replace(self, values=self._whole(free), kept=kept)

    def covariance(self) -> Array:
        """Of the offset and the terms."""
        slopes = least_squares.jacobian(self._residuals, self._free())
        first = 6 if self.matrix_is_free else 0
        return least_squares.covariance(slopes[self.kept], self.errors()[self.kept])[first:, first:]

    def _free(self) -> Array:
        return self.values if self.matrix_is_free else self.values[6:]

    def _whole(self, free: Array) -> Array:
        return free if self.matrix_is_free else np.concatenate([self.values[:6], free])

    def _residuals(self, free: Array) -> Array:
        corrected = self.corrected(self._whole(free))
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", corrected, corrected)) - self.strength)


def start_from(raw: Array, strength: Array, offset: Array, symmetric_matrix: Array) -> FieldFit:
    values = np.concatenate([symmetric_matrix[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], offset])
    return FieldFit(raw, strength, np.empty((len(raw), 0)), values, np.ones(len(raw), dtype=bool))


def find_sphere(raw: Array, strength: Array) -> tuple[Array, float]:
    """Centre, and radius at unit strength, of the sphere that most samples from most directions lie near.

    Each trial goes through five samples picked at random, so that wild readings spoil only their own trials.
    """
    generator = np.random.default_rng(0)
    middle = np.median(raw, axis=0)
    size = float(np.median(np.abs(raw - middle))) or float(np.abs(raw - middle).max())
    points = (raw - middle) / size
    # Half the trials favour samples taken in motion, in case the board lay still for most of the time.
    steps = np.linalg.norm(np.diff(points, axis=0, prepend=points[-1:]), axis=1)
    motion = np.minimum(steps, np.percentile(steps[steps > 0], 95)) ** 2
    odds = (None, motion / motion.sum())
    picks = np.vstack([generator.choice(len(raw), (_TRIALS // 2, 5), p=each) for each in odds])
    design = np.column_stack([2 * points, np.ones(len(raw)), strength**2])
    centres = (np.linalg.pinv(design[picks], rcond=1e-10) @ np.sum(points[picks] ** 2, axis=2, keepdims=True))[:, :3, 0]
    radii = np.mean(np.linalg.norm(points[picks] - centres[:, None], axis=2) / strength[picks], axis=1) + 1e-30
    judges = least_squares.every_nth(len(raw), _TRIAL_SAMPLES)

    def support(trial: int) -> float:
        around = points[judges] - centres[trial]
        misses = (np.linalg.norm(around, axis=1) / (radii[trial] * strength[judges]) - 1) / _SHELL
        near = np.abs(misses) < 1
        directions = np.count_nonzero(np.bincount(mag_coverage.cell_of(unit_rows(around[near]))))
        return float(np.sum(1 - misses[near] ** 2) ** 2 * directions)

    best = max(range(_TRIALS), key=support)
    return middle + size * centres[best], size * float(radii[best])


def separable(fit: FieldFit, driver: Array) -> bool:
    """Whether a term that follows `driver` can be told from everything that the fit has already."""
    directions = fit.directions()
    weights = mag_coverage.shares(directions)
    known = mag_coverage.sensitivities(directions, fit.strength[fit.kept])[:, : 9 if fit.matrix_is_free else 3]
    known = np.column_stack([known, *(directions * each[:, None] for each in fit.drivers[fit.kept].T)])
    new, roots = directions * driver[fit.kept, None], np.sqrt(weights)[:, None]
    unexplained = new - known @ np.linalg.lstsq(known * roots, new * roots, rcond=None)[0]
    return mag_coverage.weakest(unexplained, weights) >= _LEAST_TERM_SENSITIVITY


def with_term(fit: FieldFit, driver: Array) -> FieldFit:
    """Not yet solved."""
    return replace(fit, drivers=np.column_stack([fit.drivers, driver]), values=np.append(fit.values, np.zeros(3)))


def significant_terms(fit: FieldFit) -> list[bool]:
    covariance = fit.covariance()
    blocks = (covariance[start : start + 3, start : start + 3] for start in range(3, len(covariance), 3))
    return [
        bool(term @ np.linalg.pinv(block) @ term > _SIGNIFICANT and np.abs(term).max() > 1e-5)
        for term, block in zip(fit.terms, blocks, strict=True)
    ]
