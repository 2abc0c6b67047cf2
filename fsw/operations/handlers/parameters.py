"""Changes to the spacecraft file's values."""

from haltere.fsw.config.battery import require_fit_for_voltage
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.estimation.determination import Determination
from haltere.fsw.link.commands.parameters import (
    GetParameter,
    ListParameters,
    RevertParameters,
    SaveParameters,
    SetParameter,
)
from haltere.fsw.operations import parameters
from haltere.fsw.operations.handlers.base import check, handler
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook


@check
def _check_get(outlook: Outlook, command: GetParameter) -> None:
    parameters.require_known(outlook.spacecraft, command.key)


@handler
def _get(mission: Mission, t: float, command: GetParameter) -> object:
    return mission.tuning.read(command.key)


@check
def _check_list(outlook: Outlook, command: ListParameters) -> None:
    parameters.require_known(outlook.spacecraft, command.prefix)


@handler
def _list(mission: Mission, t: float, command: ListParameters) -> object:
    return mission.tuning.read(command.prefix)


@check
def _check_set(outlook: Outlook, command: SetParameter) -> None:
    if spacecraft := outlook.spacecraft:
        changes = parameters.read_changes(spacecraft, command.key, command.value)
        changed = parameters.with_changes(spacecraft, changes)
        if changed.estimator != spacecraft.estimator:
            Determination(changed)  # only the filter knows the names that its table may hold
        _require_likely(spacecraft, changed, outlook.battery_v)
        outlook.spacecraft = changed
    else:
        parameters.check_alone(command.key, command.value)


def _require_likely(before: Spacecraft, after: Spacecraft, battery_v: float | None) -> None:
    """What a file is only warned of is refused here, since nobody on board could heed a warning."""
    if after.body != before.body and (doubts := set(after.body.doubts()) - set(before.body.doubts())):
        raise InputError(doubts.pop())
    if after.power and before.power and (after.power, after.battery) != (before.power, before.battery):
        try:
            require_fit_for_voltage(after.battery, after.power, battery_v or before.power.recovered_battery_v)
        except ValueError as error:
            raise InputError(str(error)) from None


@handler
def _set(mission: Mission, t: float, command: SetParameter) -> object:
    changed = mission.tuning.change(command.key, command.value)
    asked_s = mission.attitude.spacecraft.operations.no_contact_s
    if asked_s > mission.no_contact_s and any(each.key == "operations.no_contact_s" for each in changed):
        mission.events.report(t, "parameters", f"recovery still begins after the file's {mission.no_contact_s:g} s")
    return changed


@handler
def _save(mission: Mission, t: float, command: SaveParameters) -> object:
    mission.tuning.save()
    return f"saved; changes from the file: {len(mission.state.parameters)}"


@check
def _check_revert(outlook: Outlook, command: RevertParameters) -> None:
    if command.to == "file":
        outlook.spacecraft = outlook.file


@handler
def _revert(mission: Mission, t: float, command: RevertParameters) -> object:
    mission.tuning.revert(to_file=command.to == "file")
    return f"reverted; changes from the file: {len(mission.state.parameters)}"
