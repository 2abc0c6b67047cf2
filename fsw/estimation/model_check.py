"""Checks the orbit and the time against what needs no attitude: the field's strength, and day and night."""

from msgspec import Struct

from haltere.fsw.geometry.vectors import ZERO, dot, norm
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings

_PERIOD_S = 4.9
_MEMORY_S = 200.0
_WRONG_STRENGTH_UT = 8.0
_WRONG_LIGHT_S = 120.0  # longer than a fair error of the orbit moves the shadow's edge
_LIT = 0.06
_ALL_ROUND = 5  # with this many photodiodes, some see the sun or the sunlit Earth


class ModelCheck(Struct):
    t: float = -1e9
    strength_error_ut: float = 0.0  # its recent mean size
    latest_error_ut: float = 0.0
    wrong_light_s: float = 0.0

    def observe(self, readings: Readings, environment: Environment) -> None:
        seconds = min(readings.t - self.t, 2.0 * _PERIOD_S)
        if 0.0 <= seconds < _PERIOD_S or readings.field_B is None:
            return
        self.t = readings.t
        seconds = abs(seconds)
        if readings.field_is_whole and environment.field_N != ZERO:
            self.latest_error_ut = 1e6 * abs(norm(readings.field_B) - norm(environment.field_N))
            self.strength_error_ut += (self.latest_error_ut - self.strength_error_ut) * min(seconds / _MEMORY_S, 1.0)
        levels = [level for level in readings.sun.levels if level is not None]
        lit = sum(level > _LIT for level in levels)
        over_daylight = dot(environment.sun_N, environment.position_N) > 0.3 * norm(environment.position_N)
        wrong = lit > 1 if environment.sunlight == 0.0 else over_daylight and not lit and len(levels) >= _ALL_ROUND
        self.wrong_light_s = (
            min(self.wrong_light_s + seconds, 2 * _WRONG_LIGHT_S)
            if wrong
            else max(self.wrong_light_s - 0.1 * seconds, 0.0)
        )

    @property
    def wrong_light(self) -> bool:
        return self.wrong_light_s > _WRONG_LIGHT_S

    @property
    def wrong_strength(self) -> bool:
        return self.strength_error_ut > _WRONG_STRENGTH_UT
