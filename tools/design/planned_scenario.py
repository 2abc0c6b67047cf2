"""Fits a scenario's start, length and orbit to the plan that it is to fly."""

import json
import math
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from haltere.drivers.linux.text_file import read_bytes
from haltere.fsw.control.riccati import TYPICAL_FIELD
from haltere.fsw.control.schedule import Schedule
from haltere.fsw.environment.tle import Tle
from haltere.fsw.errors import InputError, concerning
from haltere.fsw.link.command_text import format_time
from haltere.fsw.link.plan_file import MOST_BYTES, Plan, read_plan
from haltere.fsw.operations.handlers.plan import check_plan
from haltere.fsw.operations.outlook import Outlook
from haltere.sim.loading import load_scenario
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.space.orbit import period_s
from haltere.tools.common.options import with_duration, within

_DETUMBLING_SHARE = 0.5  # of the coils' full torque
_LONGEST_SETTLING_S = 86_400.0
_GOING_BACK_S = 180.0
_OTHER_ORBIT_M = 50e3


def load_with_plan(
    source: str,
    settings: Sequence[str],
    orbits: float | None,
    seconds: float | None,
    path: Path | None,
    settle_s: float | None,
) -> tuple[Scenario, bytes]:
    """The arguments are those of `haltere sim`. Also gives the plan's file, which is empty if there is none."""
    changes = with_duration(list(settings), orbits, seconds)
    scenario = load_scenario(source, changes)
    if path is None:
        if settle_s is not None:
            raise InputError("--settle goes with --plan")
        return scenario, b""
    within("--settle", settle_s, 0, _LONGEST_SETTLING_S)
    data = read_bytes(path, MOST_BYTES)
    plan = read_plan(data, str(path))
    check_plan(Outlook(scenario.spacecraft, scenario.spacecraft, None), str(path), plan)
    first_utc = min(step.begin_utc for step in plan.steps)
    start_utc = math.floor(first_utc - (_settling_s(scenario) if settle_s is None else settle_s))
    changes.append(f"scenario.orbit.start={format_time(start_utc)}")
    if orbits is None and seconds is None:
        changes.append(f"scenario.seconds={max(step.end_utc for step in plan.steps) + _GOING_BACK_S - start_utc}")
    if plan.orbit and not scenario.truth.orbit.tle:
        changes.append(f"scenario.orbit.tle={json.dumps(plan.orbit)}")
    with concerning(f"{path}: cannot be flown from {format_time(start_utc)}"):
        fitted = load_scenario(source, changes)
        return replace(fitted, warnings=(*scenario.warnings, *_orbit_warnings(scenario, fitted, plan))), data


def _settling_s(scenario: Scenario) -> float:
    """To learn the time, to detumble, and then an orbit for the filter."""
    spacecraft, truth = scenario.spacecraft, scenario.truth
    momentum = max(spacecraft.body.inertia_kg_m2) * math.radians(truth.rate_deg_s)
    dipole = min((coil.max_dipole_a_m2 for coil in spacecraft.coils), default=math.inf)
    detumble_s = momentum / (_DETUMBLING_SHARE * dipole * Schedule(spacecraft.loop).duty * TYPICAL_FIELD)
    time_s = truth.gps_first_fix_s if spacecraft.gps else truth.time_set_s
    return min(max(time_s, detumble_s) + period_s(truth.orbit), _LONGEST_SETTLING_S)


def _orbit_warnings(given: Scenario, fitted: Scenario, plan: Plan) -> list[str]:
    own, flown = given.truth.orbit, fitted.truth.orbit
    if own.tle and plan.orbit:
        states_N = [Tle(text).state_N(plan.steps[-1].utc) for text in (own.tle, plan.orbit)]
        if not (states_N[0] and states_N[1]) or math.dist(states_N[0][0], states_N[1][0]) > _OTHER_ORBIT_M:
            return ["the plan was made for another orbit than this scenario's"]
    elif 1e3 * abs(own.altitude_km - flown.altitude_km) > _OTHER_ORBIT_M:
        return [f"the orbit is the plan's, {flown.altitude_km:.0f} km high, and not the scenario's"]
    return []
