"""What a prediction, an update and the passing of time each do to the covariance. All work in place."""

import numpy as np

from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.rotations import Quat, compose, from_rotation_vector, normalise, to_matrix
from haltere.fsw.geometry.vectors import Array, Vec


@Kernel
def propagate(covariance: Array, transition: Array, rate_noise: Vec, widening: Array, seconds: float) -> None:
    """`transition` holds the attitude and rate rows. The rest of that matrix is the identity, and costs nothing."""
    rows = transition.dot(covariance)
    corner = rows.dot(transition.T)
    for axis in range(3):
        density = rate_noise[axis] * float(widening[axis + 3])
        corner[axis + 3, axis + 3] += density * seconds
        if density * seconds > 1e-9:
            # Under strong noise, as on an air bearing, the turn within this one step is uncertain too.
            corner[axis, axis] += density * seconds**3 / 3.0
            corner[axis, axis + 3] += density * seconds**2 / 2.0
            corner[axis + 3, axis] += density * seconds**2 / 2.0
    _set_first_rows(covariance, rows, corner)


def transform_attitude(covariance: Array, matrix: Array) -> None:
    """Applies a matrix to the attitude's error."""
    rows = matrix.dot(covariance[:3])
    _set_first_rows(covariance, rows, rows[:, :3].copy().dot(matrix.T))


def _set_first_rows(covariance: Array, rows: Array, corner: Array) -> None:
    """And the first columns to match. `corner` is where the two cross."""
    count = len(rows)
    rows[:, :count] = corner
    covariance[:count] = rows
    covariance[:, :count] = rows.T


def turn(covariance: Array, q_BN: Quat, turn_B: Vec) -> Quat:
    """The doubt turns with the body's axes. Left behind, doubt about a lone direction would seem to be seen."""
    rotation = from_rotation_vector(turn_B)
    transform_attitude(covariance, np.array(to_matrix(rotation)))
    return normalise(compose(rotation, q_BN))


@Kernel
def fade(covariance: Array, values: Array, decay_rates: Array, noise: Array, seconds: float, scratch: Array) -> None:
    """Each state decays at its rate, and its variance grows by its density in `noise`."""
    kept = np.exp(decay_rates * -seconds)
    values *= kept
    # Rounding makes the covariance lose its symmetry, and then its meaning, within hours.
    np.add(covariance, covariance.T, scratch)
    np.dot(kept.reshape(-1, 1), (0.5 * kept).reshape(1, -1), covariance)
    cells = covariance.ravel()
    cells *= scratch.ravel()
    _add_to_diagonal(covariance, noise * seconds)


@Kernel
def project(covariance: Array, jacobian: Array, noise: Array) -> tuple[Array, Array]:
    """The covariance of the readings with the states, and with themselves."""
    projected = jacobian.dot(covariance)
    innovation_covariance = projected.dot(jacobian.T)
    _add_to_diagonal(innovation_covariance, noise)
    return projected, innovation_covariance


@Kernel
def weigh(projected: Array, innovation_covariance: Array, residuals: Array, reduction: Array) -> Array:
    """Returns the correction of the states, and puts in `reduction` what it takes off the covariance."""
    gain = projected.T.dot(np.linalg.inv(innovation_covariance))
    np.dot(gain, projected, reduction)
    correction: Array = gain.dot(residuals)
    return correction


@Kernel
def correct(
    covariance: Array, reduction: Array, values: Array, correction: Array, moved: Array, expected: Array, q_BN: Quat
) -> tuple[Quat, Vec]:
    """Applies what `weigh` found, and adds it to the running sums. Returns the new attitude, and the turn to it."""
    cells = covariance.ravel()
    cells -= reduction.ravel()
    moved += correction
    expected += reduction.ravel()[:: len(values) + 1]
    values += correction
    turn_B = (float(correction[0]), float(correction[1]), float(correction[2]))
    values[0] = values[1] = values[2] = 0.0  # the turn goes into the quaternion instead
    return turn(covariance, q_BN, turn_B), turn_B


def _add_to_diagonal(matrix: Array, values: Array) -> None:
    diagonal = matrix.ravel()[:: len(values) + 1]
    diagonal += values
