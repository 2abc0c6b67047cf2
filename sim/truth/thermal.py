"""Temperatures: faces and wings that lag the light on them, and an inside that lags the faces."""

import math
from collections.abc import Sequence

from haltere.sim.spec.build import ThermalTruth

ROOM_C = 20.0  # at which parts have their nominal values
_FACE_OF_PLACE = {"+x": 0, "-x": 1, "+y": 2, "-y": 3, "+z": 4, "-z": 5}
_ABOVE_INSIDE_K = {"computer": 6.0, "radio": 3.0}
_START_C, _LABORATORY_C = 10.0, 22.0


class Thermal:
    def __init__(self, config: ThermalTruth, in_orbit: bool, panel_count: int = 6) -> None:
        self._config = config
        self._in_orbit = in_orbit
        self.inside_c = _START_C if in_orbit else _LABORATORY_C
        self.faces_c = [self.inside_c] * panel_count  # six faces, then the two sides of each wing

    def advance(self, seconds: float, light: Sequence[float]) -> None:
        """`light` is on each panel, as a share of full sun."""
        if not self._in_orbit:
            return
        config = self._config
        face_share = 1.0 - math.exp(-seconds / config.face_lag_s)
        for face, celsius in enumerate(self.faces_c):
            settled_c = config.dark_c + (config.sunlit_c - config.dark_c) * min(light[face], 1.0)
            self.faces_c[face] += (settled_c - celsius) * face_share
        settled_c = sum(self.faces_c[:6]) / 6 + config.self_heating_k
        self.inside_c += (settled_c - self.inside_c) * (1.0 - math.exp(-seconds / config.inside_lag_s))

    def at(self, place: str) -> float:
        if place in _FACE_OF_PLACE:
            return self.faces_c[_FACE_OF_PLACE[place]]
        return self.inside_c + _ABOVE_INSIDE_K.get(place, 0.0)
