"""Reads a spacecraft's TOML file."""

import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from haltere.drivers.linux.text_file import read_text
from haltere.drivers.parts.description import read_spacecraft
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError, concerning

SCENARIO_TABLE = "scenario"
MAX_BYTES = 256 * 1024
# What word processors and web pages make of spaces, quotes and minus signs.
_PLAIN_MARKS = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u201c": '"', "\u201d": '"', "\u2212": "-"})
_MOST_KEY_PARTS = 32
_KEY_PART = r"""[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+(?:{_KEY_PART})[ \t]*+){{{_MOST_KEY_PARTS}}}")

Document = dict[str, Any]


def load_spacecraft(path: Path | str, overrides: Iterable[str] = ()) -> Spacecraft:
    """The file's [scenario] table, which is the simulator's truth, is dropped unread."""
    document = parse(read_text(path, MAX_BYTES), str(path))
    override(document, overrides)
    return spacecraft_of(document, str(path))


def spacecraft_of(document: Document, name: str) -> Spacecraft:
    with concerning(name):
        return read_spacecraft({key: value for key, value in document.items() if key.lower() != SCENARIO_TABLE})


def parse(text: str, name: str) -> Document:
    if _is_too_deep(text):
        raise InputError(f"{name}: has a key of more than {_MOST_KEY_PARTS} dotted parts")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        text = text.translate(_PLAIN_MARKS)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name}: is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{name}: {_explain(str(error), text)}") from None


def _is_too_deep(text: str) -> bool:
    """The parser's time and memory grow with the square of the parts in a key."""
    return any(_DEEP_KEY.search(each) for each in (text, text.translate(_PLAIN_MARKS)))


def _explain(message: str, text: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", message)
    if not place:
        return f"is not valid TOML: {message[:200]}"
    line = text.split("\n")[int(place[1]) - 1].strip()
    hint = "; write decimals with a point" if re.search(r"=\s*-?\d+,\d", line) else ""
    if not re.match(r"\[|[^#]*=", line):
        hint = "; start a title or remark with #"
    return f"line {place[1]}, {line[:60]!r}, is not valid TOML: {message[: place.start()].lower()}{hint}"


def override(document: Document, assignments: Iterable[str]) -> None:
    """Applies KEY=VALUE texts, such as `coils.0.max_dipole_a_m2=0.2`. A VALUE of `none` removes the key."""
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        parts = re.findall(r"[^.\[\]\s]+", key.lower())
        if not equals or not parts:
            raise InputError(f"--set {assignment[:60]}: write it as KEY=VALUE, such as scenario.rate_deg_s=25")
        parent: Any = document
        for part in parts[:-1]:
            slot = _slot(parent, part, key)
            parent = parent.setdefault(slot, {}) if isinstance(parent, dict) else parent[slot]
        slot = _slot(parent, parts[-1], key)
        if text.strip().lower() != "none":
            parent[slot] = _value(text)
        elif isinstance(slot, int) or slot in parent:
            del parent[slot]
        else:
            raise InputError(f"--set {key}: there is no such key to remove")


def _slot(parent: object, part: str, key: str) -> str | int:
    if isinstance(parent, dict):
        return next((spelt for spelt in parent if spelt.lower() == part), part)
    if not isinstance(parent, list):
        raise InputError(f"--set {key}: what comes before {part} is a single value, not a table")
    if not (part.isdecimal() and len(part) < 6 and int(part) < len(parent)):
        raise InputError(f"--set {key}: {part} is not a place in that list, which runs from 0 to {len(parent) - 1}")
    return int(part)


def _value(text: str) -> object:
    try:
        return text.strip() if _is_too_deep(text) else tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()
