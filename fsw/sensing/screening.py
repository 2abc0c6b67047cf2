"""Decides which axes of the gyros and magnetometers to believe."""

import math
from collections.abc import Sequence
from itertools import product

from msgspec import Struct, field

from haltere.fsw.config.roles.role import numbered
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.vectors import ZERO, Mat, Vec
from haltere.fsw.sensing.calibration import ALL_AXES, MICROTESLA, Usable
from haltere.fsw.sensing.cross_check import CrossCheck, Evidence, Fault

AXES = "xyz"
_PINNED_SAMPLES = 6
_STUCK_SAMPLES = 40
_BRISK = math.radians(10.0)  # a quiet gyro may repeat a small rate by chance
_FAST = math.radians(45.0)
_GYRO_BANDWIDTH_HZ = 5.0
_NONE_STUCK = [False, False, False]
_WORDS = {"reversed": "reversed", "swapped": "swapped", "wrong": "far off"}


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


class Findings(Struct):
    """All that the screening carries from cycle to cycle."""

    stillness: dict[str, Stillness]
    evidence: list[Evidence]


class Sensor:
    """A gyro or a magnetometer: its sample in this cycle, and the verdict on it."""

    def __init__(self, role: str, index: int, mounting: Mat, noise: float, excluded: Sequence[str]) -> None:
        self.name = numbered(role, index)
        self.index = index
        self.mounting = mounting
        self.noise = noise
        self.excluded_axes = _excluded_axes(self.name, excluded)
        self.stillness = Stillness()
        self.vector_S: Vec | None = None  # calibrated
        self.usable = ALL_AXES
        self.usable_count = 3
        self.contradicted = False  # a gyro that no magnetometer agrees with


class Screening:
    def __init__(self, spacecraft: Spacecraft) -> None:
        excluded = spacecraft.estimator.excluded
        self.gyros = [
            Sensor(
                "gyro", index, each.mounting, math.radians(each.noise_deg_s_rthz) * _GYRO_BANDWIDTH_HZ**0.5, excluded
            )
            for index, each in enumerate(spacecraft.gyros)
        ]
        self.magnetometers = [
            Sensor("magnetometer", index, each.mounting, each.noise_ut * MICROTESLA, excluded)
            for index, each in enumerate(spacecraft.magnetometers)
        ]
        self._sensors = self.gyros + self.magnetometers
        self._checks = [CrossCheck(*configs) for configs in product(spacecraft.gyros, spacecraft.magnetometers)]
        self.usable: dict[str, Usable] = {}
        self.suspects: list[str] = []
        self.gyro_lies = False
        self.miswirings: tuple[Fault, ...] = ()  # all that fit the readings, once no other kind of fault does
        self.restore(Findings({each.name: Stillness() for each in self._sensors}, [Evidence() for _ in self._checks]))

    def restore(self, findings: Findings) -> None:
        self.findings = findings
        for sensor in self._sensors:
            sensor.stillness = findings.stillness[sensor.name]
        pairs = zip(product(self.gyros, self.magnetometers), self._checks, findings.evidence, strict=True)
        self._pairs = [(gyro, magnetometer, check, evidence) for (gyro, magnetometer), check, evidence in pairs]
        self._all_well = False
        self._judge()

    def observe(self, t: float) -> None:
        """Call once every sensor has its `vector_S`, and its `stillness` has seen the raw sample."""
        troubled = False
        for sensor in self._sensors:
            if sensor.stillness.stuck != _NONE_STUCK:
                troubled = True
        for gyro, magnetometer, check, evidence in self._pairs:
            field_S = magnetometer.vector_S
            if magnetometer.excluded_axes or (troubled and True in magnetometer.stillness.stuck):
                field_S = None  # a magnetometer that lacks an axis would make any gyro look wrong
            check.observe(evidence, t, gyro.vector_S, field_S)
            if gyro.vector_S and max(gyro.stillness.counts) >= _PINNED_SAMPLES:
                troubled |= _pin_down(gyro.stillness, evidence)
            if evidence.misses or evidence.health_misfit:
                troubled = True
        if troubled or not self._all_well:
            self._judge()
        self._all_well = not troubled

    def _judge(self) -> None:
        """Works out the verdicts from the findings."""
        dropped = {sensor.name: set(sensor.excluded_axes) for sensor in self._sensors}
        self.suspects = []
        self.miswirings = ()
        for name, stillness in self.findings.stillness.items():
            for axis in range(3):
                if stillness.stuck[axis] and axis not in dropped[name]:
                    dropped[name].add(axis)
                    self.suspects.append(f"{name} {AXES[axis]} is stuck")
        pairs = [
            ((gyro.name, magnetometer.name), evidence)
            for gyro, magnetometer, _, evidence in self._pairs
            if not (dropped[gyro.name] or dropped[magnetometer.name])
        ]
        vouched = {name for pair, each in pairs if not (each.contradicted or each.accused()) for name in pair}
        for (gyro, magnetometer), evidence in pairs:
            accused = [(gyro if fault.sensor == "gyro" else magnetometer, fault) for fault in evidence.accused()]
            accused = [(name, fault) for name, fault in accused if name not in vouched] or accused
            for name, fault in accused:
                dropped[name].update(fault.axes)
            if all(fault.kind != "wrong" for _, fault in accused):
                self.miswirings += tuple(fault for _, fault in accused)
            if accused:
                self.suspects.append(", or ".join(_describe(name, fault) for name, fault in accused))
            elif evidence.contradicted:
                self.suspects.append(f"{gyro} and {magnetometer} disagree")
        self.suspects = list(dict.fromkeys(self.suspects))
        contradicted = {gyro for (gyro, _), evidence in pairs if evidence.doubts_gyro} - vouched
        self.usable = {name: (0 not in axes, 1 not in axes, 2 not in axes) for name, axes in dropped.items()}
        for sensor in self._sensors:
            sensor.usable = self.usable[sensor.name]
            sensor.usable_count = sum(sensor.usable)
            sensor.contradicted = sensor.name in contradicted
        self.gyro_lies = any(
            gyro.usable != ALL_AXES and evidence.slow_pairs > 2 for gyro, _, _, evidence in self._pairs
        )


def _pin_down(gyro: Stillness, evidence: Evidence) -> bool:
    """An axis that stands still is stuck at once if the field tells another story."""
    for axis, rate in enumerate(gyro.last):
        belied = abs(rate) > _BRISK if evidence.contradicted else abs(rate) > _FAST and evidence.slow_pairs > 2
        gyro.stuck[axis] |= belied and gyro.counts[axis] >= _PINNED_SAMPLES
    return True in gyro.stuck


def _excluded_axes(sensor: str, excluded: Sequence[str]) -> set[int]:
    return {axis for axis, letter in enumerate(AXES) if sensor in excluded or f"{sensor} {letter}" in excluded}


def _describe(sensor: str, fault: Fault) -> str:
    axes = " and ".join(AXES[axis] for axis in fault.axes)
    return f"{sensor} {axes} {'are' if len(fault.axes) > 1 else 'is'} {_WORDS[fault.kind]}"
