"""Telecommands that a scenario has the simulated ground send."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.config.table import NonNegative, Table
from haltere.fsw.errors import concerning
from haltere.fsw.link.command_text import parse_command, split_line
from haltere.fsw.link.commands.base import Command


class PlannedCommand(Table, frozen=True):
    """A telecommand, carried out as if it had just come up the link."""

    command: Annotated[str, Meta(max_length=1000)]  # as after `haltere cmd`, such as "point sun"
    at_s: NonNegative = 0.0  # when it is sent

    def __post_init__(self) -> None:
        with concerning("command"):
            self.parsed()

    def parsed(self) -> Command:
        return parse_command(split_line(self.command))
