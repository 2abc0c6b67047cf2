"""A star tracker against the magnetometer: its attitude, with the model, says where the field should be."""

import math

import numpy as np

from haltere.fsw.geometry.rotations import to_matrix
from haltere.fsw.geometry.vectors import ZERO, Vec, angle_between, apply, norm, vec
from haltere.fsw.health.faults import Family
from haltere.fsw.health.relations.relation import Evidence, Relation, against_chance
from haltere.fsw.health.relations.sightings import Sighting, sightings
from haltere.fsw.health.relations.strength import Strength
from haltere.fsw.health.window import FIELD_COLUMNS, Window

_FEWEST_SAMPLES, _MOST_SAMPLES = 4, 16
_ANGLE_SIGMA = 0.03  # of the model, the time, and the magnetometer's gains and mounting
_MISFIT_SIGMAS = 4.0
_LONE_MISFITS = 1  # in a window: the filter's gate is enough for a rare false solution
_MOST_CHARGE = 10.0
_CHARGE_BY_SHARE = 40.0
_MOST_CREDIT = 2.0
_NEW_GEOMETRY = 0.4  # radians


class Stars(Relation):
    kind = "stars"
    complaint = "the field is not where the star tracker says that it should be"
    is_costly = False  # a tracker that lies must not wait its turn

    def __init__(self, tracker: Family, strength: Strength) -> None:
        super().__init__(tracker, *strength.families)
        self.settings = strength.settings
        self._strength = strength

    def weigh(self, window: Window, flown: int, thorough: bool) -> Evidence | None:
        tracker, magnetometer, _ = self.families
        rows, readings_ut = window.field_ut(magnetometer.name)
        seen = sightings(window, tracker.name)
        foreseen = {place: _foresee(window, seen[row]) for place, row in enumerate(rows) if row in seen}
        places = list(foreseen)[:: math.ceil(len(foreseen) / _MOST_SAMPLES) or 1]
        if len(places) < _FEWEST_SAMPLES:
            return None
        expected_S, turned = (np.array(each) for each in zip(*(foreseen[place] for place in places), strict=True))
        offset_ut, offset_sigma_ut = self._strength.offset_ut()
        offset_S = np.linalg.solve(magnetometer.wirings[self.cases[1, flown], :, :3], offset_ut)
        measured_B = (readings_ut[places] - offset_S @ np.eye(3, FIELD_COLUMNS)) @ magnetometer.wirings.transpose(
            0, 2, 1
        )
        measured_B /= np.linalg.norm(measured_B, axis=2, keepdims=True)
        strengths_ut = 1e6 * np.linalg.norm(expected_S, axis=1)
        expected_B = (1e6 * expected_S / strengths_ut[:, None]) @ tracker.wirings.transpose(0, 2, 1)
        limits = _MISFIT_SIGMAS * np.hypot(_ANGLE_SIGMA, offset_sigma_ut / strengths_ut) + turned
        cosines = expected_B.transpose(1, 0, 2) @ measured_B.transpose(1, 2, 0)  # by sample and the two wirings
        misfits = (cosines < np.cos(np.minimum(limits, math.pi))[:, None, None]).sum(axis=0)
        shares = np.maximum(misfits - _LONE_MISFITS, 0) / len(places)
        charges = np.minimum(_CHARGE_BY_SHARE * shares, _MOST_CHARGE)[self.cases[0], self.cases[1]]
        charges = against_chance(charges, _MOST_CREDIT)
        # A mounting that is wrong by a turn about the field fits for as long as the field stays put.
        moved = angle_between(vec(self.memory), expected_S[-1]) if self.memory else 0.0
        self.memory[:] = expected_S[-1].tolist()
        return Evidence(np.where(charges > 0.0, charges, charges * min(moved / _NEW_GEOMETRY, 1.0)))


def _foresee(window: Window, sighting: Sighting) -> tuple[Vec, float]:
    """The field in the tracker's axes, and how far the body may have turned since the exposure."""
    rate = norm(window.moments[sighting.row].readings.rate_B or ZERO)
    return apply(to_matrix(sighting.q_SN), sighting.field_N), abs(sighting.age_s) * rate
