"""From spots to an attitude. tetra3rs proposes one; we pair the stars again, fit it, and refuse it if in doubt."""

import math
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from haltere.fsw.errors import HaltereError
from haltere.fsw.geometry.rotations import Quat, from_matrix
from haltere.fsw.geometry.vectors import Array, mat
from haltere.tools.onboard.stars.catalogue import Catalogue, ra_dec_deg
from haltere.tools.onboard.stars.fit import CALIBRATED, UNCALIBRATED, Fit, View, fit_views, misses
from haltere.tools.onboard.stars.lens import Lens

FEWEST_STARS = 6  # a pattern's four, and two to check it by
_FOV_ERROR = 0.07
_CALIBRATED_FOV_ERROR = 0.01
_MOST_STARS = 120
_FIRST_RADIUS = 0.008  # of the width, within which a spot and a star are paired before the first fit
_ROUNDS = 4
_PAIRING_SIGMAS = 4.0
_MOST_LUCK = 1e-9
_MOST_SIGMA_DEG = 0.3


class UnsolvedError(HaltereError):
    """Says why. In orbit it is an everyday outcome."""


class Solution(NamedTuple):
    lens: Lens
    view: View
    covariance_C: Array

    @property
    def q_CI(self) -> Quat:
        return from_matrix(mat(self.view.matrix_CI))

    @property
    def ra_dec_deg(self) -> tuple[float, float]:
        return ra_dec_deg(self.view.matrix_CI[2])

    @property
    def roll_deg(self) -> float:
        """How far north is counter-clockwise from the picture's up."""
        right, down, _ = self.view.matrix_CI[:, 2]
        return math.degrees(math.atan2(-right, -down)) % 360.0


def solve(spots: Array, lens: Lens, catalogue: Catalogue, is_calibrated: bool = False) -> Solution:
    """Raises UnsolvedError rather than guess."""
    if len(spots) < FEWEST_STARS:
        raise UnsolvedError(
            f"only {len(spots)} spots stand out, and {FEWEST_STARS} stars are needed; check the focus and the exposure"
        )
    matrix_CI, found_lens = _propose(spots, lens, catalogue, _CALIBRATED_FOV_ERROR if is_calibrated else _FOV_ERROR)
    believed, doubt = (lens, CALIBRATED) if is_calibrated else (found_lens, UNCALIBRATED)
    stars_I = _stars_in_view(catalogue, matrix_CI, found_lens)
    radius_px = _FIRST_RADIUS * lens.width
    for _ in range(_ROUNDS):
        view = _pair(spots, stars_I, matrix_CI, found_lens, radius_px)
        if len(view.spots) < FEWEST_STARS:
            raise UnsolvedError(f"a pattern matched, but only {len(view.spots)} stars bear it out")
        fit = fit_views([view], believed, doubt)
        matrix_CI, found_lens = fit.views[0].matrix_CI, fit.lens
        radius_px = min(radius_px, max(1.0, _PAIRING_SIGMAS * _robust_scatter_px(fit)))
    _verify(fit, len(spots), len(stars_I), radius_px)
    return Solution(fit.lens, fit.views[0], fit.covariance_C)


def _propose(spots: Array, lens: Lens, catalogue: Catalogue, fov_error: float) -> tuple[Array, Lens]:
    match = catalogue.match_pattern(spots, lens, fov_error)
    if match is None:
        raise UnsolvedError(
            f"no pattern of stars is among the {len(spots)} spots; they may be noise, hot pixels or glare, "
            f"or the view may not be {lens.fov_deg:.3g} degrees wide"
        )
    if match.parity_flip:
        raise UnsolvedError("the stars match only in a mirror; switch off the camera's flip")
    focal_px = Lens.pinhole(lens.width, lens.height, match.fov_deg).focal_px
    return match.rotation_matrix_icrs_to_camera, replace(lens, focal_px=focal_px)


def _stars_in_view(catalogue: Catalogue, matrix_CI: Array, lens: Lens) -> Array:
    stars_I, _ = catalogue.around(matrix_CI[2], math.atan(lens.corner_px / lens.focal_px))
    inside = np.abs(lens.project(stars_I @ matrix_CI.T)) < (0.5 * lens.width, 0.5 * lens.height)
    return np.asarray(stars_I[inside.all(axis=1)][:_MOST_STARS])


def _pair(spots: Array, stars_I: Array, matrix_CI: Array, lens: Lens, radius_px: float) -> View:
    """Spots and stars that are each other's nearest, and near."""
    apart = np.linalg.norm(lens.straighten(spots)[:, None] - lens.project(stars_I @ matrix_CI.T), axis=2)
    if not apart.size:
        return View(matrix_CI, spots[:0], stars_I)
    each_spot, its_star = np.arange(len(spots)), apart.argmin(axis=1)
    paired = (apart.argmin(axis=0)[its_star] == each_spot) & (apart[each_spot, its_star] < radius_px)
    return View(matrix_CI, spots[paired], stars_I[its_star[paired]])


def _robust_scatter_px(fit: Fit) -> float:
    """From the median miss, which a few wrong pairs do not move."""
    return float(np.median(np.linalg.norm(misses(fit.lens, fit.views[0]), axis=1))) / math.sqrt(math.log(4.0))


def _verify(fit: Fit, spots: int, stars: int, radius_px: float) -> None:
    # Three spots are spent on the fit. The others fall on a star by luck as often as stars cover the picture.
    paired = len(fit.views[0].spots)
    covered = min(1.0, stars * math.pi * radius_px**2 / (fit.lens.width * fit.lens.height))
    if math.comb(spots - 3, paired - 3) * covered ** (paired - 3) > _MOST_LUCK:
        raise UnsolvedError(f"a pattern matched, but {paired} stars among {spots} spots could be luck")
    sigma_deg = math.degrees(math.sqrt(np.trace(fit.covariance_C)))
    if not sigma_deg < _MOST_SIGMA_DEG:
        raise UnsolvedError(f"the {paired} stars are so close together as to leave {sigma_deg:.2g} degrees in doubt")
