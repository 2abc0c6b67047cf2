"""How a handler, and the check that goes before it, are tied to their command."""

from collections.abc import Callable
from typing import Any, TypeVar, get_args, get_type_hints

from haltere.fsw.link.commands.base import Command
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.outlook import Outlook

Handler = TypeVar("Handler", bound=Callable[[Mission, float, Any], object])
Check = TypeVar("Check", bound=Callable[[Outlook, Any], None])
HANDLERS: dict[type[Command], Callable[[Mission, float, Any], object]] = {}
_CHECKS: dict[type[Command], Callable[[Outlook, Any], None]] = {}


def _commands_of(function: Callable[..., object]) -> tuple[type[Command], ...]:
    """The type of its `command`, or each type of a union."""
    kind = get_type_hints(function)["command"]
    return get_args(kind) or (kind,)


def handler(function: Handler) -> Handler:
    HANDLERS.update(dict.fromkeys(_commands_of(function), function))
    return function


def check(function: Check) -> Check:
    """For the refusals that can be foreseen. It runs on the ground, at `schedule`, and just before the handler."""
    _CHECKS.update(dict.fromkeys(_commands_of(function), function))
    return function


def check_command(outlook: Outlook, command: Command) -> None:
    """Raises InputError with the reason why flight would refuse it."""
    if own_check := _CHECKS.get(type(command)):
        own_check(outlook, command)
    if command.restarts and outlook.armed_until:
        outlook.armed_until.clear()
