"""What a driver should give, or cause, when its chip model is fed the bench's signals."""

import math
from typing import Any

from msgspec import Struct
from msgspec.structs import astuple

from haltere.sim.truth.bench_signals import START_UTC, BenchSignals
from haltere.tools.onboard.conformance.trial import Trial

Comparison = tuple[list[Any], list[float], str]  # found, true, and their unit
_FIX_TRIES = 8
_SOLUTION_TRIES = 40


def compare(trial: Trial, signals: BenchSignals) -> Comparison:
    reading = trial.use()
    match trial.slot.role:
        case "gyro":
            return list(reading.rate_S), list(signals.rate), "rad/s"
        case "magnetometer":
            return list(reading), list(signals.field), "T"
        case "sun":
            return list(reading), [signals.light_v] * len(reading), "V"
        case "thermometer":
            return [reading], [signals.celsius], "C"
        case "power":  # zero: it has no meter
            return [reading.battery_v or signals.state.battery_v], [signals.state.battery_v], "V"
        case "monitor":
            return list(reading), _monitored(trial.slot.table.measures, signals), "V and A"
        case "rtc":
            return [reading and reading - signals.utc(trial.clock.monotonic()) + 100.0], [100.0], "s (offset by 100)"
        case "gps":
            return _fix(trial, signals)
        case "tracker":
            reading = reading or next(filter(None, (trial.use() for _ in range(_SOLUTION_TRIES))), None)
            return list(reading.q_SI) if reading else [None], list(signals.sample.q_SI), "(scalar first)"
        case "wheel":
            trial.driver.set_speed(-100.0)
            return [signals.wheel_speed(trial.slot.index), trial.use()], [-100.0, -100.0], "rad/s"
        case "coil":
            return _coil(trial, signals)
    return _numbers(reading), _numbers(signals.sample), "in SI units"


def agrees(comparison: Comparison) -> bool:
    found, true, unit = comparison
    share = 1e-3 if unit == "m and m/s" else 0.03
    return len(found) == len(true) and all(
        one == other or (None not in (one, other) and math.isclose(one, other, rel_tol=share))
        for one, other in zip(found, true, strict=True)
    )


def _numbers(sample: Any) -> list[Any]:
    fields = astuple(sample) if isinstance(sample, Struct) else sample
    return [number for each in fields for number in _numbers(each)] if isinstance(fields, tuple) else [sample]


def _monitored(measures: str, signals: BenchSignals) -> list[float]:
    state = signals.state
    if measures == "battery":
        return [state.battery_v, state.system_a]
    axis = "xyz".index(measures)
    return [state.panel_v[axis], state.panel_a[axis]]


def _fix(trial: Trial, signals: BenchSignals) -> Comparison:
    """Against the truth at the time that the fix states, so that a wrong time shows as a wrong place."""
    fixes = [fix for fix in (trial.use() for _ in range(_FIX_TRIES)) if fix]
    if not fixes:
        return [None], [0.0], "fixes"
    position_E, velocity_E = signals.gps_solution(fixes[-1].utc - START_UTC)
    return [*fixes[-1].position_E, *(fixes[-1].velocity_E or velocity_E)], [*position_E, *velocity_E], "m and m/s"


def _coil(trial: Trial, signals: BenchSignals) -> Comparison:
    levels = (1.0, -0.5, 0.0)
    given = []
    for level in levels:
        trial.driver.drive(level)
        given.append(signals.coil_levels.get(trial.slot.index, 0.0))
    promised = [trial.driver.nearest_level(level) for level in levels]
    near = all(abs(one - other) < 0.25 for one, other in zip(promised, levels, strict=True))
    return given, promised if near else list(levels), "of full drive"
