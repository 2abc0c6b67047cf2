"""What every telecommand has in common."""

from typing import Annotated, Any, ClassVar

from msgspec import Meta, Struct

Count = Annotated[int, Meta(ge=0, lt=2**32)]


class Command(Struct, frozen=True, array_like=True, forbid_unknown_fields=True):
    reply: ClassVar[Any] = str
    read_only: ClassVar[bool] = False  # it changes nothing
    idempotent: ClassVar[bool] = False  # running it again is harmless, so it leaves no receipt and no event
    dangerous: ClassVar[bool] = False  # it is hard to take back, or can carry one that is, so an operator is asked
    restarts: ClassVar[bool] = False  # flight ends soon after it has acknowledged this

    @property
    def changed_parameters(self) -> str | None:
        """The key, or the table, whose values it may change; empty for any. The ground then doubts its copy."""
        return None


class Query(Command, frozen=True):
    read_only = True
    idempotent = True


def name_of(command: Command | type[Command]) -> str:
    return str(command.__struct_config__.tag)
