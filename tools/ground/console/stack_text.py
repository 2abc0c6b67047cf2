"""A command stack as the operator writes it: a command on each line, checked before any time on the air is spent."""

from collections.abc import Sequence
from contextlib import suppress
from difflib import SequenceMatcher

from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.fsw.link import packets
from haltere.fsw.link.command_text import parse_command, split_line
from haltere.fsw.link.commands.base import Command
from haltere.fsw.operations.handlers import check_command
from haltere.fsw.operations.outlook import Outlook

MAX_COMMANDS = 200


class Step(Struct):
    line: int
    text: str
    command: Command | None
    state: str  # "ready" or "wrong"; then "sent", and one of a command's last states
    remark: str = ""
    sent: float | None = None  # by the ground's clock

    @property
    def is_spent(self) -> bool:
        return self.state not in ("ready", "wrong")


def read_stack(text: str) -> list[Step]:
    lines = enumerate(text.removeprefix("\ufeff").splitlines(), start=1)
    written = [(number, line.strip()) for number, line in lines if line.strip() and not line.strip().startswith("#")]
    if len(written) > MAX_COMMANDS:
        raise InputError(f"a stack holds up to {MAX_COMMANDS} commands, not {len(written)}")
    steps = []
    for number, line in written:
        try:
            command = parse_command(split_line(line))
            packets.encode_command(command)
            steps.append(Step(number, line, command, "ready"))
        except InputError as error:
            steps.append(Step(number, line, None, "wrong", str(error)))
    return steps


def check_steps(steps: Sequence[Step], outlook: Outlook) -> None:
    """Runs flight's checks on what is still to be sent, after letting what has run take its effect."""
    utc = outlook.utc
    for step in steps:
        if step.command and step.state == "acknowledged":
            outlook.utc = step.sent or utc
            with suppress(InputError):
                check_command(outlook, step.command)
    outlook.utc = utc
    outlook.schedule = tuple(entry for entry in outlook.schedule if utc is None or entry.utc > utc)
    for step in steps:
        if step.command and not step.is_spent:
            try:
                check_command(outlook, step.command)
                step.state, step.remark = "ready", ""
            except InputError as error:
                step.state, step.remark = "wrong", str(error)


def keep_spent(old: Sequence[Step], new: Sequence[Step]) -> None:
    """A command that was sent stays so when the text is edited, even if its line is moved or spelt anew."""
    before, after = ([step.command for step in steps] for steps in (old, new))
    blocks = SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks()
    places = {block.a + offset: block.b + offset for block in blocks for offset in range(block.size)}
    for index, step in enumerate(old):
        if not step.is_spent:
            continue
        moved = (
            place for place, each in enumerate(new) if each.command == step.command and place not in places.values()
        )
        place = places[index] if index in places else next(moved, None)
        if place is not None:
            places[index] = place
            new[place].state = step.state
            new[place].remark = step.remark
            new[place].sent = step.sent
