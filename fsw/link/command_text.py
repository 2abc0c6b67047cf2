"""Commands as people type them, and their descriptions for help, forms and the reference page."""

import difflib
import re
import shlex
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import cache
from typing import Literal

import msgspec
from msgspec import Struct, inspect

from haltere.fsw.environment.utc import EARLIEST_UTC, LATEST_UTC
from haltere.fsw.errors import InputError
from haltere.fsw.link.commands import COMMANDS
from haltere.fsw.link.commands.base import Command, name_of

_LONGEST_LINE = 2500
_TYPESET_MARKS = str.maketrans("\u201c\u201d\u2018\u2019\u00a0", "\"\"'' ")
_ENDS_IN_BRACKETS = re.compile(r"""([^'"#\[{]*\s)([\[{].*?[\]}])\s*(#[^'"]*|\s#.*)?""", re.DOTALL)


class Argument(Struct, frozen=True):
    name: str
    kind: Literal["text", "number", "choice", "words", "bytes"]
    description: str
    required: bool
    default: str | int | None
    choices: tuple[str, ...] = ()


class Description(Struct, frozen=True):
    name: str
    summary: str
    arguments: tuple[Argument, ...]
    read_only: bool
    dangerous: bool = False

    @property
    def usage(self) -> str:
        words = [self.name]
        for argument in self.arguments:
            word = "|".join(argument.choices) or argument.name.upper() + "..." * (argument.kind == "words")
            words.append(word if argument.required else f"[{word}]")
        return " ".join(words)


@cache
def describe_commands() -> dict[str, Description]:
    return {name: _describe(kind) for name, kind in COMMANDS.items()}


def split_line(line: str) -> list[str]:
    """Words as a shell finds them, up to a `#`. A list or a table at the end needs no quotes, and \\n breaks a line."""
    if len(line) > _LONGEST_LINE:
        raise InputError(f"a command may have {_LONGEST_LINE} characters at most")
    line = line.translate(_TYPESET_MARKS)
    if parts := _ENDS_IN_BRACKETS.fullmatch(line):
        return [*parts[1].split(), parts[2]]
    try:
        return [word.replace("\\n", "\n") for word in shlex.split(line, comments=True)]
    except ValueError as error:
        raise InputError(str(error).lower()) from None


def parse_command(words: Sequence[str]) -> Command:
    """From a name and its arguments in order, such as ["set", "magnetometer.noise_ut", "0.4"]."""
    description, texts = _find(words[0] if words else ""), list(words[1:])
    arguments = description.arguments
    values: dict[str, object] = dict(zip((argument.name for argument in arguments), texts, strict=False))
    if arguments and arguments[-1].kind == "words" and len(texts) >= len(arguments):
        values[arguments[-1].name] = texts[len(arguments) - 1 :]
    elif len(texts) > len(arguments):
        raise InputError(f"{description.name}: too many arguments (quote any with spaces); usage: {description.usage}")
    return build_command(description.name, values)


def build_command(name: str, values: Mapping[str, object]) -> Command:
    """From arguments by name, as a form gives them. Numbers may be text; an empty argument takes its default."""
    description = _find(name)
    if unknown := set(values) - {argument.name for argument in description.arguments}:
        raise InputError(f"{description.name}: has no argument {min(unknown)[:40]!r}; usage: {description.usage}")
    fields = {field.name: field.type for field in msgspec.structs.fields(COMMANDS[description.name])}
    checked = {}
    for argument in description.arguments:
        value = values.get(argument.name)
        if value is None or value == "":
            if argument.required:
                raise InputError(f"{description.name}: needs {argument.name.upper()}; usage: {description.usage}")
            continue
        try:
            checked[argument.name] = msgspec.convert(_tidy(value, argument), fields[argument.name], strict=False)
        except (ValueError, InputError) as error:
            cause = f"must be one of {', '.join(argument.choices)}" if argument.choices else _reword(error)
            raise InputError(f"{description.name}: {argument.name} {str(value)[:40]!r}: {cause}") from None
    return COMMANDS[description.name](**checked)


def format_command(command: Command) -> str:
    """One line, which `split_line` and `parse_command` turn into the same command."""
    words = [name_of(command)]
    for value in msgspec.structs.astuple(command):
        if isinstance(value, tuple):
            words += map(str, value)
        elif value is not None:
            words.append(value.hex() if isinstance(value, bytes) else str(value))
    while not words[-1]:
        words.pop()
    return "\\n".join(shlex.join(words).splitlines())


def parse_time(text: str, now: float | None) -> float:
    """POSIX seconds from ISO 8601 (UTC unless it says otherwise), POSIX seconds, or +SECONDS after `now`."""
    text = text.strip()
    if text.startswith("+") and now is None:
        raise InputError("the time on board is unknown; send set-time first")
    try:
        if re.fullmatch(r"\+[\d.]+|\d{9,10}(\.\d*)?", text):
            utc = float(text) + (now if now is not None and text.startswith("+") else 0.0)
        else:
            moment = datetime.fromisoformat(text.upper().removesuffix("UTC").strip())
            utc = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not a time; write it as 2027-03-14T09:26:53Z or +SECONDS") from None
    if not EARLIEST_UTC <= utc < LATEST_UTC:
        raise InputError(f"{text!r} is not between the years 2000 and 2100")
    return utc


def format_time(utc: float) -> str:
    return datetime.fromtimestamp(utc, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _find(spelt: str) -> Description:
    name = spelt.strip().lower().replace("_", "-")
    if name not in COMMANDS:
        close = [each for each in COMMANDS if name in each.split("-")] or difflib.get_close_matches(name[:40], COMMANDS)
        hint = f"did you mean {close[0]}?" if close else f"the commands are {', '.join(COMMANDS)}"
        raise InputError(f"{spelt[:40]!r} is not a command; {hint}")
    return describe_commands()[name]


def _tidy(value: object, argument: Argument) -> object:
    if not isinstance(value, str):
        return value
    value.encode()  # a terminal in another encoding leaves characters that cannot be sent
    if argument.kind == "choice":
        return value.strip().lower().replace("-", "_")
    if argument.kind == "bytes":
        return bytes.fromhex(value)
    if argument.kind == "words":
        return split_line(value)
    return (value.strip().lstrip("0") or "0") if argument.kind == "number" else value


def _reword(error: Exception) -> str:
    text = str(error).replace("`int | null`", "`int`").replace(", got `str`", "")
    return text.replace("Expected", "expected").replace("`int`", "a whole number").replace("`str`", "text")


def _describe(kind: type[Command]) -> Description:
    info = inspect.type_info(kind)
    assert isinstance(info, inspect.StructType)
    arguments = tuple(map(_describe_argument, info.fields))
    return Description(name_of(kind), kind.__doc__ or "", arguments, kind.read_only, kind.dangerous)


def _describe_argument(field: inspect.Field) -> Argument:
    assert isinstance(field.type, inspect.Metadata)
    inner, description = field.type.type, (field.type.extra_json_schema or {})["description"]
    default = None if field.required else field.default
    if isinstance(inner, inspect.LiteralType):
        choices = tuple(map(str, inner.values))
        return Argument(field.name, "choice", description, field.required, default, choices)
    if isinstance(inner, inspect.CollectionType):
        return Argument(field.name, "words", description, field.required, default)
    if isinstance(inner, inspect.BytesType):
        return Argument(field.name, "bytes", description, field.required, default)
    alternatives = inner.types if isinstance(inner, inspect.UnionType) else (inner,)
    is_text = any(isinstance(each, inspect.StrType) for each in alternatives)
    kind: Literal["text", "number"] = "text" if is_text else "number"
    return Argument(field.name, kind, description, field.required, default)
