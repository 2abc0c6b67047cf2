"""Skies to photograph, and pictures that hold no sky."""

import erfa
import numpy as np
from scipy.spatial.transform import Rotation

from haltere.sim.truth.star_picture import Earth, Optics, StarCamera
from haltere.tools.onboard.stars.catalogue import Catalogue

OPTICS = Optics(width=640, height=480, fov_deg=30.0, hot_pixels=60)
STILL = np.zeros(3)


def bright_star_catalogue(path):
    """Harvard's binary form of the Yale catalogue: a sky that the solver's own catalogue did not make."""
    entry = [
        ("number", "<f4"),
        ("ra", "<f8"),
        ("dec", "<f8"),
        ("type", "S2"),
        ("magnitude", "<i2"),
        ("motion", "<f4", 2),
    ]
    stars = np.fromfile(path, entry, offset=28)
    stars = stars[stars["ra"] != 0]
    years = 26
    ra, dec = stars["ra"] + years * stars["motion"][:, 0], stars["dec"] + years * stars["motion"][:, 1]
    return erfa.s2c(ra, dec), stars["magnitude"] / 100


def solvers_own_sky():
    return Catalogue(OPTICS.fov_deg).around(np.array([0, 0, 1.0]), np.pi)


def attitude(seed):
    return Rotation.random(rng=seed).as_matrix()


def error_C(solution, matrix_CI):
    return Rotation.from_matrix(solution.view.matrix_CI @ matrix_CI.T).as_rotvec()


def false_picture(seed, sky):
    """By turns: noise, random dots, a mirrored sky, and glare over dots. The dots are as bright as the true stars."""
    rng = np.random.default_rng(seed)
    stars_I, magnitudes = sky
    dots = Rotation.random(len(stars_I), rng=rng).apply([0, 0, 1])
    optics = OPTICS._replace(hot_pixels=int(rng.integers(300)), exposure_s=rng.uniform(0.02, 0.3))
    matrix_CI = attitude(seed)
    if seed % 4 == 0:
        return np.clip(500 + 20 * rng.standard_t(rng.uniform(2, 8), (480, 640)), 0, 4095).astype(np.uint16)
    if seed % 4 == 1:
        return StarCamera(optics, dots, magnitudes, seed).expose(matrix_CI, STILL)
    if seed % 4 == 2:
        return np.flip(StarCamera(optics, stars_I, magnitudes, seed).expose(matrix_CI, STILL), rng.integers(2))
    glare = Earth(
        matrix_CI[2] * np.cos(0.3) + matrix_CI[0] * np.sin(0.3), rng.uniform(0.05, 0.5), 10 ** rng.uniform(3, 5)
    )
    return StarCamera(optics, dots, magnitudes, seed).expose(matrix_CI, STILL, glare)
