"""Finds photodiodes that are dead or stuck: their reading stands still where it should not."""

from msgspec import Struct

from haltere.fsw.config.roles.sun import SunConfig
from haltere.fsw.estimation.sources.source import SourceStatus
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings

_STILL_SIGMAS = 6.0
_PROOF_S = 12.0
_FROZEN_REPEATS = 10
_MOST_BLANKS = 60
_LIT = 0.25
_FAR_OFF = 0.35  # more than an antenna's shadow takes
_MISSING_LIGHT = 0.12


class Stillness(Struct, array_like=True):
    level: float = 0.0
    wrong_s: float = 0.0  # for how long this level has been contradicted
    latest: float | None = None
    repeats: int = 0  # of exactly the same reading
    blanks: int = 0  # cycles in a row in which others gave a reading, and it did not

    @property
    def stuck(self) -> bool:
        return self.wrong_s > _PROOF_S


class DiodeWatch:
    """A photodiode that is dropped comes back by itself as soon as its reading moves."""

    def __init__(self, config: SunConfig, excluded: tuple[str, ...]) -> None:
        self.memory = [Stillness() for _ in config.diodes]
        self._names = [f"photodiode {diode.name}" for diode in config.diodes]
        self._excluded = excluded
        self._band = _STILL_SIGMAS * config.noise

    def screened(self, levels: tuple[float | None, ...]) -> tuple[float | None, ...]:
        kept = levels
        others_read = levels.count(None) < len(levels)
        for index, (level, stillness) in enumerate(zip(levels, self.memory, strict=False)):
            if level is None:
                stillness.blanks += others_read
                continue
            stillness.blanks = 0
            stillness.repeats = stillness.repeats + 1 if level == stillness.latest else 0
            stillness.latest = level
            if abs(level - stillness.level) > self._band:
                stillness.level = level
                stillness.wrong_s = 0.0
            elif stillness.wrong_s > _PROOF_S:
                kept = (*kept[:index], None, *kept[index + 1 :])
        return (None,) * len(levels) if self._frozen() else kept

    def _frozen(self) -> bool:
        """Every reading has been exactly the same for a while, and not for want of light."""
        lit = False
        for each in self.memory:
            if each.blanks:
                continue
            if each.repeats <= _FROZEN_REPEATS:
                return False
            lit |= each.latest is not None and each.latest > self._band
        return lit

    def observe(self, readings: Readings, environment: Environment, status: SourceStatus) -> None:
        """After the filter's update."""
        levels = readings.sun.levels
        if environment.sunlight == 0.0:
            # Real daylight, at a wrong time or place, would light more than one.
            wrong = [index for index, level in enumerate(levels) if level and level > 0.5 * self._band]
            wrong = [index for index in wrong if len(wrong) == 1 and self.memory[index].level > 2.0 * self._band]
        elif status.last_fused_t == readings.t and max(map(abs, status.innovation)) > _MISSING_LIGHT:
            wrong = self._contradicted(levels, status)
        else:
            return
        if len(wrong) == 1:
            self.memory[wrong[0]].wrong_s += min(readings.interval_s, 5.0)

    def suspects(self) -> list[str]:
        if self._frozen():
            return ["the photodiodes are frozen"]
        found: list[str] = []
        for name, stillness in zip(self._names, self.memory, strict=True):
            if stillness.blanks > _MOST_BLANKS and name not in self._excluded:
                found.append(f"{name} gives no reading")
            elif stillness.stuck:
                found.append(f"{name} is {'stuck' if stillness.level > self._band else 'dead'}")
        return found

    def _contradicted(self, levels: tuple[float | None, ...], status: SourceStatus) -> list[int]:
        wrong: list[int] = []
        supported = False  # another one sees the sun where the estimate puts it
        for index, (level, miss) in enumerate(zip(levels, status.innovation, strict=True)):
            if level is None:
                continue
            if abs(miss) > _FAR_OFF or (level < 0.5 * self._band and miss < -_MISSING_LIGHT):
                wrong.append(index)
            elif level > _LIT:
                supported = True
        return wrong if supported else []
