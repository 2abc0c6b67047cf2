"""The stuck-value check: a reading that never changes, or never comes, is not believed. It compares no sensors."""

import math
from collections.abc import Sequence

from msgspec import Struct, field

from haltere.fsw.config.roles.role import numbered
from haltere.fsw.events import Finding
from haltere.fsw.geometry.vectors import ZERO, Mat, Vec, norm
from haltere.fsw.sensing.calibration import ALL_AXES, Usable

AXES = "xyz"
_PINNED_SAMPLES = 6
_STUCK_SAMPLES = 40
_FAST = math.radians(45.0)
_SHORTEST_SWING_S = 0.9
_NONE_STUCK = [False, False, False]
_FROZEN_REPEATS = 10
_MOST_BLANKS = 60
_LIT_SIGMAS = 6.0


class Stillness(Struct):
    """For how many samples each axis of a sensor has given exactly the same value."""

    last: Vec = ZERO
    counts: list[int] = field(default_factory=lambda: [0, 0, 0])
    stuck: list[bool] = field(default_factory=lambda: [False, False, False])
    finest_step: float = math.inf

    def observe(self, raw: Vec, noise: float) -> None:
        last = self.last
        counts = self.counts
        # Where the steps are coarser than the noise, a healthy axis stands still too.
        coarse = self.finest_step >= 2.0 * noise
        for axis in (0, 1, 2):
            if raw[axis] == last[axis]:
                counts[axis] += 1
                if counts[axis] >= _STUCK_SAMPLES and not coarse:
                    self.stuck[axis] = True
                continue
            if counts[axis]:
                counts[axis] = 0
                self.stuck[axis] = False
            if coarse:
                self.finest_step = min(self.finest_step, abs(raw[axis] - last[axis]))
                coarse = self.finest_step >= 2.0 * noise
        self.last = raw

    def pin_down(self) -> None:
        """For a gyro on a body that is known to turn slowly: a fast rate that stands still is stuck at once."""
        if max(self.counts) >= _PINNED_SAMPLES:
            for axis, rate in enumerate(self.last):
                self.stuck[axis] |= abs(rate) > _FAST and self.counts[axis] >= _PINNED_SAMPLES


class FieldSwing(Struct):
    """Whether the field moves by less than a radian from one sample to the next."""

    t: float = -math.inf
    last: Vec = ZERO
    slow_swings: int = 0  # in a row

    def observe(self, t: float, field_B: Vec) -> None:
        if not 0.0 <= t - self.t < _SHORTEST_SWING_S:
            self.slow_swings = self.slow_swings + 1 if math.dist(field_B, self.last) < norm(field_B) else 0
            self.t, self.last = t, field_B

    @property
    def is_slow(self) -> bool:
        """In a fast tumble a small swing may be a whole turn and a little, so a lone one proves nothing."""
        return self.slow_swings > 2


class Sensor:
    """A gyro or a magnetometer, less the axes that are excluded or stuck."""

    def __init__(self, role: str, index: int, mounting: Mat, noise: float, excluded: Sequence[str]) -> None:
        self.name = numbered(role, index)
        self.index = index
        self.mounting = mounting
        self.noise = noise
        x, y, z = (self.name not in excluded and f"{self.name} {letter}" not in excluded for letter in AXES)
        self._admitted = ALL_AXES if x and y and z else (x, y, z)

    def usable(self, stillness: Stillness) -> Usable:
        if stillness.stuck == _NONE_STUCK:
            return self._admitted
        x, y, z = (admitted and not stuck for admitted, stuck in zip(self._admitted, stillness.stuck, strict=True))
        return (x, y, z)

    def findings(self, stillness: Stillness) -> list[Finding]:
        if stillness.stuck == _NONE_STUCK:
            return []
        axes = zip(AXES, self._admitted, stillness.stuck, strict=True)
        stuck = [letter for letter, admitted, is_stuck in axes if admitted and is_stuck]
        return [Finding(self.name, "stuck", "convicted", f"{self.name} {letter} is stuck") for letter in stuck]


class LightStillness(Struct):
    """Of all the photodiodes."""

    blanks: list[int]  # cycles in a row in which others gave a reading, and this one did not
    last: tuple[float | None, ...] = ()
    repeats: int = 0

    def observe(self, levels: tuple[float | None, ...]) -> None:
        if levels.count(None) == len(levels):
            return
        self.repeats = self.repeats + 1 if levels == self.last else 0
        self.last = levels
        if None not in levels:
            self.blanks = [0] * len(levels)
        else:
            self.blanks = [(count + 1) * (level is None) for count, level in zip(self.blanks, levels, strict=True)]

    def frozen(self, noise: float) -> bool:
        """Every reading has been exactly the same for a while, and not for want of light."""
        return self.repeats > _FROZEN_REPEATS and any(level and level > _LIT_SIGMAS * noise for level in self.last)

    def findings(self, names: dict[int, str], noise: float) -> list[Finding]:
        if self.frozen(noise):
            return [Finding("photodiodes", "stuck", "convicted", "the photodiodes are frozen")]
        silent = [name for index, name in names.items() if self.blanks[index] > _MOST_BLANKS]
        return [Finding(name, "silent", "convicted", f"{name} gives no reading") for name in silent]
