"""Time and orbit."""

import math

from haltere.fsw.environment.cross_check import APART_M
from haltere.fsw.environment.navigation import OLDEST_TLE_S, Navigator
from haltere.fsw.environment.timescales import DAY_S
from haltere.fsw.environment.tle import Tle
from haltere.fsw.environment.utc import Trust
from haltere.fsw.errors import InputError
from haltere.fsw.link.command_text import format_time, parse_time
from haltere.fsw.link.commands.navigation import RevertTle, SetTime, UploadTle
from haltere.fsw.operations.activities.timekeeping import Timekeeping
from haltere.fsw.operations.handlers.base import check, handler
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook

_OLDER_S = 7 * DAY_S
_FORCE = "add `force` to take it all the same"


@check
def _check_set_time(outlook: Outlook, command: SetTime) -> None:
    if command.utc.strip().lower() != "now":  # the station puts its time in as it sends that
        outlook.utc = parse_time(command.utc, outlook.utc)


@handler
def _set_time(mission: Mission, t: float, command: SetTime) -> object:
    clock = mission.attitude.navigator.clock
    utc = parse_time(command.utc, clock.at(t))
    mission.attitude.set_utc(utc - (t - mission.attitude.latest.samples.t))  # it takes the time of the latest samples
    if Timekeeping in mission.activities:
        mission.activity(Timekeeping).note_time(t)
    hold = "; the schedule is held until GPS or another set-time agrees" if clock.trust is Trust.STEPPED else ""
    return f"the time is {format_time(utc)}{hold}"


@check
def _check_tle(outlook: Outlook, command: UploadTle) -> None:
    epoch_utc = Tle(command.tle).epoch_utc
    if not command.force and outlook.utc is not None and abs(outlook.utc - epoch_utc) > OLDEST_TLE_S:
        days = abs(outlook.utc - epoch_utc) / DAY_S
        raise InputError(f"its epoch, {format_time(epoch_utc)}, is {days:.0f} days from the time on board; {_FORCE}")


@handler
def _upload_tle(mission: Mission, t: float, command: UploadTle) -> object:
    tle = Tle(command.tle)
    if not command.force and (objection := _objection(tle, mission.attitude.navigator)):
        raise InputError(f"{objection}; {_FORCE}")
    return _take(mission, tle)


@handler
def _revert_tle(mission: Mission, t: float, command: RevertTle) -> object:
    if mission.state.previous_tle is None:
        raise InputError("no TLE has been replaced")
    return _take(mission, Tle(mission.state.previous_tle))


def _take(mission: Mission, tle: Tle) -> str:
    present = mission.attitude.navigator.tle
    if present and present.text != tle.text:
        mission.state.previous_tle = present.text
    mission.attitude.set_tle(tle.text)
    mission.state.tle = tle.text
    return f"object {tle.catalogue_number}, epoch {format_time(tle.epoch_utc)}"


def _objection(tle: Tle, navigator: Navigator) -> str | None:
    """A catalogue number changes after launch, so a new one is no objection if the orbit is the same."""
    present = navigator.tle
    epoch = format_time(tle.epoch_utc)
    if gps_orbit := navigator.gps_orbit():
        gps_utc, position_N, _ = gps_orbit
        state_N = tle.state_N(gps_utc)
        apart_m = math.dist(state_N[0], position_N) if state_N else math.inf
        return f"it is {apart_m / 1e3:.0f} km from where GPS is" if apart_m > APART_M else None
    if present is None:
        return None
    if tle.epoch_utc < present.epoch_utc - _OLDER_S:
        return f"its epoch, {epoch}, is older than that of the one on board, {format_time(present.epoch_utc)}"
    if tle.catalogue_number != present.catalogue_number and not _is_same_orbit(tle, present):
        return f"it is of object {tle.catalogue_number}, in another orbit than {present.catalogue_number} on board"
    return None


def _is_same_orbit(tle: Tle, other: Tle) -> bool:
    state_N, other_N = tle.state_N(tle.epoch_utc), other.state_N(tle.epoch_utc)
    return state_N is not None and other_N is not None and math.dist(state_N[0], other_N[0]) < APART_M
