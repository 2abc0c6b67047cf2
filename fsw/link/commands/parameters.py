"""Changes to the spacecraft file's values."""

from typing import Annotated, Literal

from msgspec import Meta

from haltere.fsw.link.commands.base import Command, Query
from haltere.fsw.telemetry import Parameter, about

Key = Annotated[str, Meta(max_length=100, description="a dotted configuration key, or the start of some")]


class GetParameter(Query, frozen=True, tag="get"):
    """Read a parameter, or all those of one table."""

    reply = tuple[Parameter, ...]
    key: Key


class ListParameters(Query, frozen=True, tag="list"):
    """List parameters and their values."""

    reply = tuple[Parameter, ...]
    prefix: Key = ""


class SetParameter(Command, frozen=True, tag="set"):
    """Change a parameter, or several of one table together. The change survives a restart."""

    reply = tuple[Parameter, ...]
    key: Key
    value: Annotated[str, Meta(max_length=800, description="TOML or JSON, such as 0.5, [1, 2, 3] or {a = 1, b = 2}")]

    @property
    def changed_parameters(self) -> str:
        return self.key


class SaveParameters(Command, frozen=True, tag="save"):
    """Make the present parameters the trusted set, to which `revert` and a failing loop return."""


class RevertParameters(Command, frozen=True, tag="revert"):
    """Undo parameter changes."""

    dangerous = True
    to: Annotated[Literal["saved", "file"], about("the last `save`, or the configuration file")] = "saved"

    @property
    def changed_parameters(self) -> str:
        return ""
