"""The turning of the stars against the gyro. It needs no field, so a wrong orbit cannot take a tracker's blame."""

import math

import numpy as np

from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.config.roles.tracker import TrackerConfig
from haltere.fsw.health.faults import Family
from haltere.fsw.health.relations.relation import Evidence, Relation
from haltere.fsw.health.relations.sightings import Path, turn_noise
from haltere.fsw.health.window import Window

_SHARE_SIGMA = 0.06  # of the turn: the gyro's gains, and the mountings
_TIMING_SIGMA = 0.3  # of a cycle, or of a second if that is longer: a gyro does not say when its rate changed
_MISFIT_SIGMAS = 4.0
_CHARGE = 3.0  # under the alarm, since one window may hold a knock or a step in the gyro's bias
_RELIEF = 0.4


class StarTurning(Relation):
    kind = "turning"
    complaint = "the stars do not turn as the gyro says"
    is_costly = False  # only a change of rate tells anything, and that is soon over
    most_credit = 0.0  # a tracker that turns rightly may still be wrong

    def __init__(self, tracker: Family, gyro: Family, configs: tuple[TrackerConfig, GyroConfig]) -> None:
        super().__init__(tracker, gyro)
        self._configs = configs
        self.settings = configs

    def weigh(self, window: Window, flown: int, thorough: bool) -> Evidence | None:
        tracker, gyro = self.families
        if (turns := Path(window, tracker.name).beside(gyro.name)) is None:
            return None
        by_stars, by_gyro, rate = (math.sqrt(np.square(each).sum(axis=1).mean()) for each in turns)
        timing_s = _TIMING_SIGMA * max(np.diff(window.t).max(), 1.0)
        limit = _MISFIT_SIGMAS * math.hypot(turn_noise(*self._configs, window), _SHARE_SIGMA * by_gyro, timing_s * rate)
        if by_stars + by_gyro < limit:
            return None
        products = turns.tracker_S.T @ turns.gyro_S / len(turns.gyro_S)
        agreements = (self.wirings(0) @ products * self.wirings(1)).sum(axis=(1, 2))
        return Evidence(np.where(by_stars**2 + by_gyro**2 - 2.0 * agreements > limit**2, _CHARGE, -_RELIEF))
