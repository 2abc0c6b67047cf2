"""The bulk link, and the older commands that name its files by number."""

from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.science import LISTED_FILES, ListScience, QueueBulk, ScienceFile, SendBulk
from haltere.fsw.operations.activities.transfers import Transfers
from haltere.fsw.operations.files.ledger import Order
from haltere.fsw.operations.handlers.base import check, handler
from haltere.fsw.operations.handlers.files import file_entries
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook
from haltere.fsw.storage.files import Files
from haltere.fsw.storage.series import SCIENCE, SERIES


@check
def _check_list(outlook: Outlook, command: ListScience) -> None:
    if outlook.spacecraft and outlook.spacecraft.science is None:
        raise InputError("this spacecraft has no science table")


@handler
def _list_science(mission: Mission, t: float, command: ListScience) -> object:
    outgoing = mission.activity(Transfers).outgoing

    def listing(files: Files) -> list[ScienceFile]:
        found = []
        for entry in file_entries(mission.areas.all[SCIENCE.folder], outgoing, files):
            number = SCIENCE.number(entry.path.rpartition("/")[2]) or 0
            if number > command.after and entry.state != "growing":
                found.append(ScienceFile(number, entry.size, entry.state == "sent"))
        return found[:LISTED_FILES]

    return mission.disk.run(SCIENCE.folder, listing)


@handler
def _send_bulk(mission: Mission, t: float, command: SendBulk) -> object:
    mission.activity(Transfers).require_downlink().send_for(t, command.seconds)
    return f"sending for {command.seconds} s"


@handler
def _queue_bulk(mission: Mission, t: float, command: QueueBulk) -> object:
    path = f"{command.kind}/{SERIES[command.kind].name(command.number)}"
    wanted = None if command.pieces == "all" else bytes.fromhex("0" * (len(command.pieces) % 2) + command.pieces)
    return mission.activity(Transfers).require_downlink().queue(Order(path, numbered=True, wanted=wanted))
