"""Reads a file as flight will when it is tried, before any time on the air is spent on it."""

from haltere.drivers.linux import config_file
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.base import name_of
from haltere.fsw.link.commands.plan import RunPlan
from haltere.fsw.link.commands.repair import TrySoftware, TrySpacecraft
from haltere.fsw.link.plan_file import is_plan, read_plan
from haltere.fsw.operations.handlers.plan import check_plan
from haltere.fsw.operations.outlook import Outlook
from haltere.tools.onboard.repair import package
from haltere.tools.onboard.repair.spacecraft_file import read_uploaded


def trial_for(name: str, data: bytes, installed: Spacecraft | None) -> str | None:
    """The command that puts it to use; None for any other kind of file. Raises InputError if flight would refuse it."""
    if data.startswith(package.MARK) or name.lower().endswith(".hup"):
        package.decode(data, name)
        return name_of(TrySoftware)
    if is_plan(data) or name.lower().endswith(".plan"):
        check_plan(Outlook(installed, installed, None), name, read_plan(data, name))
        return name_of(RunPlan)
    if ".toml" not in name.lower():
        return None
    if len(data) > config_file.MAX_BYTES:
        raise InputError(f"{name}: is larger than the {config_file.MAX_BYTES:,} bytes of a spacecraft file")
    read_uploaded(data, name, installed)
    return name_of(TrySpacecraft)
