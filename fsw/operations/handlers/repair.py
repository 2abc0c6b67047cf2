"""Repair in orbit: trials and keys."""

from haltere.fsw.errors import InputError
from haltere.fsw.link.commands import repair as commands
from haltere.fsw.operations.activities.repair import Repair
from haltere.fsw.operations.handlers.base import check, handler
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook
from haltere.fsw.operations.uplink import Result
from haltere.fsw.operations.versions import Trial


@check
def _check_try_spacecraft(outlook: Outlook, command: commands.TrySpacecraft) -> None:
    outlook.spacecraft = outlook.file = None


@handler
def _try(mission: Mission, t: float, command: commands.TrySpacecraft | commands.TrySoftware) -> object:
    trial = Trial("software" if isinstance(command, commands.TrySoftware) else "spacecraft", 60.0 * command.minutes)
    return Result.once_stored(lambda later: mission.activity(Repair).begin_trial(later, trial, command.name))


@handler
def _confirm(mission: Mission, t: float, command: commands.Confirm) -> object:
    if mission.keys.signer is None:
        raise InputError("it must come by radio, to prove that the new version hears the ground")
    return Result.once_stored(lambda later: mission.activity(Repair).confirm())


@check
def _check_roll_back(outlook: Outlook, command: commands.RollBack) -> None:
    if command.subject == "spacecraft":
        outlook.spacecraft = outlook.file = None


@handler
def _roll_back(mission: Mission, t: float, command: commands.RollBack) -> object:
    return Result.once_stored(lambda later: mission.activity(Repair).roll_back(later, command.subject))


@handler
def _versions(mission: Mission, t: float, command: commands.GetVersions) -> object:
    return mission.activity(Repair).reports(t)


@handler
def _list_keys(mission: Mission, t: float, command: commands.ListKeys) -> object:
    return mission.keys.report()


@handler
def _retire_key(mission: Mission, t: float, command: commands.RetireKey) -> object:
    name = command.fingerprint.strip().lower()
    mission.keys.retire(name)
    return f"retired key {name}"
