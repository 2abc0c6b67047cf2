"""Commands for payloads."""

from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.payload import TellPayload
from haltere.fsw.operations.activities.payloads import Payloads
from haltere.fsw.operations.handlers.base import check, handler
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook
from haltere.fsw.operations.uplink import Result


@check
def _check_payload(outlook: Outlook, command: TellPayload) -> None:
    if outlook.spacecraft:
        names = [payload.name for payload in outlook.spacecraft.payloads]
        if command.name.lower() not in names:
            raise InputError(
                f"there is no payload {command.name[:40]!r}; the spacecraft file has {', '.join(names) or 'none'}"
            )


@handler
def _tell_payload(mission: Mission, t: float, command: TellPayload) -> object:
    session = mission.activity(Payloads).sessions[command.name.lower()]
    if not session.is_connected:
        raise InputError(f"the program of {session.name} is not running")
    session.orders.require_room()
    return Result.once_stored(lambda later: session.orders.add(later, " ".join(command.text)))
