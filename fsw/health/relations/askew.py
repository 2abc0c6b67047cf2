"""A star tracker that is mounted a few degrees off.

To any one other sensor, that is the same as being askew itself. So each keeps a fit of the small turn between its own
vectors and the tracker's, and the tracker is blamed only when several find the same turn.
"""

import math
from collections.abc import Iterator

import numpy as np

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.rotations import Quat, to_matrix
from haltere.fsw.geometry.vectors import Array, apply
from haltere.fsw.health.catalogue import Catalogue
from haltere.fsw.health.relations.relation import Evidence, Relation
from haltere.fsw.health.relations.sightings import Path, turn_noise, unexplained
from haltere.fsw.health.window import Window

# Of each element of the matrix by which a sensor's gains and axes are wrong.
_GYRO_SIGMA, _MAGNETOMETER_SIGMA, _TRACKER_SIGMA = 0.0175, 0.015, 0.005
_LAUNCH_SHIFT_UT = 3.0
_FIELD_NOISE_UT = 0.7  # of the model and the spacecraft's loads
_FIELD_NEWS_UT = 7.0  # those errors repeat until the field has moved by so much
_FAR_OFF = 0.35  # of a vector: that is a miswiring, which other relations find
_MOST_WEIGHT = 1e6  # of a fit, which is good to a twentieth of a degree by then. Newer rows push out the older
_WIDE_TURN = math.radians(10.0)
_LEAST_TURN = math.radians(2.5)  # a board that carries both the gyro and the magnetometer may itself be a little off
_CHANCE = 9.0  # in variances
_CHARGE = 8.0
_RELIEF = 1.0

# What a sensor saw in the body, what the tracker makes of the same, and the rows' weight: one over their variance.
_Rows = tuple[Array, Array, float]


class Askew(Relation):
    """It judges the mounting in the file. Its memory holds each witness's normal equations, for offset and matrix."""

    kind = "askew"
    complaint = "the other sensors agree that the star tracker is turned from its mounting"
    is_costly = False
    most_credit = 0.0

    def __init__(self, index: int, parts: Catalogue, spacecraft: Spacecraft) -> None:
        super().__init__(tracker := parts.trackers[index])
        self._config = spacecraft.trackers[index]
        self._gyros = list(zip(parts.gyros, spacecraft.gyros, strict=True))
        self._magnetometers = parts.magnetometers
        self._others = [each for each in parts.trackers if each is not tracker]
        self.settings = (spacecraft.gyros, spacecraft.magnetometers, [each.basis for each in self._others])
        offsets_ut = [math.hypot(each.bias_sigma_ut, _LAUNCH_SHIFT_UT) for each in spacecraft.magnetometers]
        sigmas = [(0.0, _GYRO_SIGMA)] * len(self._gyros) + [(each, _MAGNETOMETER_SIGMA) for each in offsets_ut]
        sigmas += [(0.0, _TRACKER_SIGMA)] * len(self._others)
        self._priors = [np.diag(np.square([offset, gain, gain, gain])) for offset, gain in sigmas]

    def weigh(self, window: Window, flown: int, thorough: bool) -> Evidence | None:
        path = Path(window, self.families[0].name)
        if len(self._priors) < 2 or not (attitudes_SN := path.attitudes_SN()):
            return None
        sums = np.reshape(self.memory, (-1, 4, 7)) if self.memory else np.zeros((len(self._priors), 4, 7))
        for own_sums, rows in zip(sums, self._rows(window, path, attitudes_SN), strict=True):
            if rows:
                _add(own_sums, *rows)
        self.memory[:] = sums.ravel().tolist()
        fits = [_turn_equations(own_sums, prior) for own_sums, prior in zip(sums, self._priors, strict=True)]
        turn, explained = _solve(np.sum(fits, axis=0))
        is_askew = explained - max(_solve(fit)[1] for fit in fits) > _CHANCE and np.linalg.norm(turn) > _LEAST_TURN
        return Evidence(np.full(self.cases.shape[1], _CHARGE if is_askew and flown == 0 else -_RELIEF))

    def _rows(self, window: Window, path: Path, attitudes_SN: dict[int, Quat]) -> Iterator[_Rows | None]:
        """For each witness, as the file describes it."""
        mounting = self.families[0].wirings[0]
        for gyro, config in self._gyros:
            if turns := path.beside(gyro.name):
                turn_B, rates_B = turns.gyro_S @ gyro.wirings[0].T, turns.rates_S @ gyro.wirings[0].T
                misses_B = unexplained((turns.tracker_S @ mounting.T - turn_B).ravel(), rates_B.reshape(-1, 1))
                yield turn_B, turn_B + misses_B.reshape(-1, 3), turn_noise(self._config, config, window) ** -2
            else:
                yield None
        for magnetometer in self._magnetometers:
            own_B, stars_B = [], []
            for row, reading_ut in zip(*window.field_ut(magnetometer.name), strict=True):
                if row in attitudes_SN and (environment := window.moments[row].environment):
                    own_B.append(magnetometer.wirings[0] @ reading_ut)
                    stars_B.append(1e6 * mounting @ apply(to_matrix(attitudes_SN[row]), environment.field_N))
            news = math.dist(stars_B[0], stars_B[-1]) / _FIELD_NEWS_UT if own_B else 0.0
            yield (np.array(own_B), np.array(stars_B), news / len(own_B) / _FIELD_NOISE_UT**2) if news else None
        for other in self._others:
            others_SN = Path(window, other.name).attitudes_SN()
            if row := max(others_SN.keys() & attitudes_SN.keys(), default=0):
                own_BN, stars_BN = other.wirings[0] @ to_matrix(others_SN[row]), mounting @ to_matrix(attitudes_SN[row])
                yield own_BN.T, stars_BN.T, _TRACKER_SIGMA**-2
            else:
                yield None


def _add(sums: Array, own_B: Array, stars_B: Array, weight: float) -> None:
    misses_B = stars_B - own_B
    if np.linalg.norm(misses_B) < _FAR_OFF * np.linalg.norm(own_B):
        design = np.column_stack((np.ones(len(own_B)), own_B))
        sums += weight * design.T @ np.column_stack((design, misses_B))
        sums /= max(sums[1:, 1:4].trace() / _MOST_WEIGHT, 1.0)


def _turn_equations(sums: Array, prior: Array) -> Array:
    """The normal equations of the turn alone, once the witness's own offset, gains and axes have been allowed for."""
    allowed = np.linalg.solve(np.eye(4) + sums[:, :4] @ prior, sums)
    squares, misses = allowed[1:, 1:4], allowed[1:, 4:]
    return np.column_stack((squares.trace() * np.eye(3) - squares, (misses - misses.T)[(1, 2, 0), (2, 0, 1)]))


def _solve(equations: Array) -> tuple[Array, float]:
    """The turn, and how many variances of misfit it explains."""
    turn = np.linalg.solve(equations[:, :3] + np.eye(3) / _WIDE_TURN**2, equations[:, 3])
    return np.asarray(turn), float(turn @ equations[:, 3])
