"""Makes a plan, and writes it with its report."""

from datetime import UTC, datetime
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.goals.looks import boresight_B, look_goal
from haltere.fsw.environment.horizon import Horizon
from haltere.fsw.environment.timescales import DAY_S
from haltere.fsw.environment.tle import Tle
from haltere.fsw.errors import InputError
from haltere.fsw.link.command_text import format_time
from haltere.fsw.link.plan_file import Look, Plan, Step, is_plan, write_plan
from haltere.fsw.operations.handlers.pointing import require_holdable
from haltere.fsw.operations.outlook import Outlook
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.space.orbit import first_state
from haltere.sim.truth.tracking import fitted_tle
from haltere.tools.common.output import require_new
from haltere.tools.ground.passes.prediction import Sky
from haltere.tools.ground.plan.choosing import Chooser
from haltere.tools.ground.plan.reserves import Reserves
from haltere.tools.ground.plan.targets import Target
from haltere.tools.ground.plan.track import Track
from haltere.tools.ground.plan.turning import Turning

_STALE_DAYS = 7.0


class Request(Struct, frozen=True):
    start_utc: float
    hours: float
    payload: str = ""
    hold_s: float = 5.0
    reserve: float = 0.3
    pass_priority: float = 1.0


def default_payload(spacecraft: Spacecraft) -> str:
    """The one named camera, or else the only one."""
    names = [payload.name for payload in spacecraft.payloads]
    if "camera" not in names and len(names) > 1:
        raise InputError(f"say which payload looks, with --payload {' or '.join(names)}")
    return "camera" if "camera" in names else "".join(names)


def orbit_for(scenario: Scenario, start_utc: float, seed: int) -> str:
    """The file's elements, or else elements for the scenario's orbit. The seed draws what that leaves open."""
    orbit = scenario.truth.orbit
    dated = replace(orbit, start=orbit.start or datetime.fromtimestamp(start_utc, UTC))
    return scenario.spacecraft.orbit.tle or orbit.tle or fitted_tle(*first_state(dated, seed))


def orbit_warnings(orbit: Tle, request: Request) -> list[str]:
    days = max(abs(request.start_utc + seconds - orbit.epoch_utc) for seconds in (0, 3600.0 * request.hours)) / DAY_S
    stale = f"the plan reaches {days:.0f} days from the elements' epoch, so a real spacecraft may come early or late"
    return [stale] if days > _STALE_DAYS else []


def choose(scenario: Scenario, orbit: Tle, targets: list[Target], request: Request) -> Chooser:
    spacecraft = scenario.spacecraft
    axis_B = boresight_B(spacecraft, request.payload)
    require_holdable(Outlook(spacecraft, spacecraft, None), look_goal(axis_B, 0.0, 0.0, 0.0, 0.0))
    track = Track(orbit, request.start_utc, request.start_utc + 3600.0 * request.hours)
    skies = [Sky(orbit, Horizon(station)) for station in spacecraft.stations]
    passes = [each for sky in skies for each in sky.passes(track.start_utc, track.end_utc)]
    turning = Turning(spacecraft, track, axis_B, request.hold_s)
    reserves = Reserves(scenario, track, turning, passes, request.reserve)
    chooser = Chooser(track, turning, reserves, passes, request.pass_priority)
    chooser.choose(targets)
    return chooser


def plan_text(chosen: Chooser, orbit: Tle, request: Request, title: str) -> str:
    steps = []
    for shot, lead_s in zip(chosen.shots, chosen.leads_s(), strict=True):
        target = shot.target
        place = (target.latitude_deg, target.longitude_deg, target.altitude_m)
        steps.append(
            Step(shot.view.utc, Look(target.name, *place, lead_s, request.hold_s, shot.roll_deg, request.payload))
        )
    remarks = {each.rise_utc: f"pass over {each.station}, until {format_time(each.set_utc)}" for each in chosen.passes}
    return write_plan(Plan(tuple(steps), "\n".join(orbit.lines)), title, remarks)


def report_path(out: Path) -> Path:
    """Beside the plan. An earlier plan is replaced with its report; any other file is not."""
    require_new(out, force=True)
    if out.is_file() and (start := _start_of(out)) and not is_plan(start):
        raise InputError(f"{out}: already exists, and is not a plan; give another name")
    return out.with_name(f"{out.name}.html")


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)
