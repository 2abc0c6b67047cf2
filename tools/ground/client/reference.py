"""The command reference, made from the definitions.

After changing a command or a reply:  python -m haltere.tools.ground.client.reference > docs/telecommand-reference.md
"""

from typing import Any, get_args

from msgspec import Struct, structs

from haltere.fsw.link.command_text import describe_commands
from haltere.fsw.link.commands import COMMANDS
from haltere.tools.common.definitions import records_in

_PLAIN_REPLIES = {str: "text", int: "a number", float: "a number", bytes: "bytes"}
_TRANSFERS = (
    ("download [PATH|SEGMENT...]", "Fetch files, log segments such as 7 or 12-20, or the newest, into --out."),
    ("upload FILE [NAME|PATH]", "Send a file to the upload folder, or to a path. Like download, it resumes."),
)


def help_rows() -> list[tuple[str, str]]:
    commands = [(each.usage, each.summary.replace("`", "'")) for each in describe_commands().values()]
    return [*commands, *_TRANSFERS]


def reply_types() -> list[type[Struct]]:
    """Every record that a reply can hold, wherever it is defined, in order of name."""
    found = {kind for command in COMMANDS.values() for kind in records_in(command.reply)}
    return sorted(found, key=lambda kind: kind.__name__)


def reference_page() -> str:
    lines = [
        "# Telecommand reference",
        "",
        "Made from the definitions in `fsw/link/commands/` by `python -m haltere.tools.ground.client.reference`.",
        "[Telecommands](telecommands.md) explains how to send them.",
        "",
        "## Commands",
        "",
        _row("Command", "What it does", "Arguments", "Reply"),
        "|---|---|---|---|",
    ]
    for name, description in describe_commands().items():
        arguments = "<br>".join(
            f"`{each.name}`: {each.description}" + (f" (default {each.default})" if each.default else "")
            for each in description.arguments
        )
        lines.append(_row(f"`{description.usage}`", description.summary, arguments, _reply(COMMANDS[name].reply)))
    lines += ["", "## Replies", "", "Fields travel in this order."]
    for kind in reply_types():
        lines += ["", f"### {kind.__name__}", "", kind.__doc__ or "", "", _row("Field", "Meaning"), "|---|---|"]
        lines += [_row(f"`{field.name}`", get_args(field.type)[1].description) for field in structs.fields(kind)]
    return "\n".join(lines) + "\n"


def _reply(kind: Any) -> str:
    if kind in _PLAIN_REPLIES:
        return _PLAIN_REPLIES[kind]
    if items := get_args(kind):
        return f"list of {_reply(items[0])}"
    return f"[{kind.__name__}](#{kind.__name__.lower()})"


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


if __name__ == "__main__":
    print(reference_page(), end="")
