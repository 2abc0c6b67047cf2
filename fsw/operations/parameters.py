"""Parameters: the configuration file's values under dotted keys, with the ground's changes laid over them."""

import difflib
import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import msgspec

from haltere.fsw.config.convert import convert
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError

# Wiring and identity. A wrong value here could cut the spacecraft off, and drivers read them only at the start.
_FIXED = re.compile(
    r"(.*\.)?(part|address|port|baud|channels?|name|place|format|range_deg_s|rated_v|i2c|mux_channel|mux_address|measures)"
    r"|(.*\.)?settings(\..*)?|(power\.monitors|rtc|science\.receivers)(\..*)?|science\.range_period_s"
    r"|(bus|orbit|limits|power\.outputs)\..*|loop\.rate_hz|link\.(callsign|framing|downlink_mhz|uplink_mhz)"
    r"|payloads\.\d+\.(program|load|power_w|(in|out)box_mb|devices|groups|memory_mb|hang_s)"
    r"|operations\.((radio_)?quiet_s|quiet_restarts|air_baud|log_mb|trust_system_clock|full_duplex|state_on_storage)"
)


def settable_values(spacecraft: Spacecraft) -> dict[str, str]:
    """Every parameter's value, as JSON."""
    return {key: _to_json(value) for key, value in _leaves(spacecraft, "") if not _FIXED.fullmatch(key)}


def matching(values: Mapping[str, str], key: str) -> dict[str, str]:
    """The parameter called `key`, or those in the table of that name."""
    key = normal_key(key)
    if found := {each: value for each, value in values.items() if each == key or each.startswith(f"{key}.")}:
        return found
    if _FIXED.fullmatch(key):
        raise InputError(f"{key}: is fixed by the configuration file")
    close = difflib.get_close_matches(key, values, n=1)
    raise InputError(f"{key}: no such parameter" + (f"; did you mean {close[0]}?" if close else ""))


def normal_key(key: str) -> str:
    return re.sub(r"\[(\d+)\]", r".\1", key.strip().lower())


def read_changes(spacecraft: Spacecraft, key: str, text: str) -> dict[str, str]:
    """What `set KEY TEXT` asks for, as JSON by key. A table sets several parameters at once."""
    values = settable_values(spacecraft)
    changes = {}
    for leaf, value in _leaves(parse_value(key, text), normal_key(key)):
        leaf = normal_key(leaf)
        if leaf not in matching(values, leaf):
            raise InputError(f"{leaf}: is a table; set one of its keys, or give {{key = value, ...}}")
        changes[leaf] = _to_json(value)
    if not changes:
        raise InputError(f"{key}: the table is empty")
    return changes


def with_changes(spacecraft: Spacecraft, changes: Mapping[str, str]) -> Spacecraft:
    """The changed spacecraft, checked exactly as a configuration file is."""
    if not changes:
        return spacecraft
    values = settable_values(spacecraft)
    tables = msgspec.json.decode(msgspec.json.encode(spacecraft))
    for key, text in changes.items():
        if key not in values:
            raise InputError(f"{key}: no such parameter")
        *path, last = key.split(".")
        table = tables
        for step in path:
            table = table[int(step) if isinstance(table, list) else step]
        table[last] = json.loads(text)
    return convert(tables, Spacecraft)


def require_known(spacecraft: Spacecraft | None, key: str) -> None:
    """Without a spacecraft, it is enough that some could have this parameter or table."""
    if key.strip() and spacecraft:
        matching(settable_values(spacecraft), key)
    elif key.strip() and (_FIXED.fullmatch(normal_key(key)) or type_of(normal_key(key)) is None):
        matching({}, key)


def check_alone(key: str, text: str) -> None:
    """What can be told of `set KEY TEXT` without the rest of the spacecraft."""
    for leaf, value in _leaves(parse_value(key, text), normal_key(key)):
        require_known(None, leaf)
        convert(value, type_of(normal_key(leaf)), leaf)


def type_of(key: str) -> Any:
    """The annotation of a parameter or a table, with its range; None if no spacecraft has it."""
    kind: Any = Spacecraft
    for step in key.split("."):
        while get_origin(kind) in (Annotated, Union, UnionType):
            kind = next(each for each in get_args(kind) if each is not NoneType)
        if get_origin(kind) is tuple and step.isdecimal():
            kind = get_args(kind)[0]
        elif isinstance(kind, type) and issubclass(kind, msgspec.Struct):
            kind = next((field.type for field in msgspec.structs.fields(kind) if field.encode_name == step), None)
        else:
            return None
    return kind


def _leaves(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, msgspec.Struct):
        value = msgspec.structs.asdict(value)
    elif isinstance(value, list | tuple) and value and isinstance(value[0], dict | msgspec.Struct):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _leaves(item, f"{key}.{name}" if key else name)
    elif "." in key or value not in (None, ()):  # a part that the spacecraft lacks cannot be added
        yield key, value


def parse_value(key: str, text: str) -> object:
    if text.count("[") + text.count("{") > 40:
        raise InputError(f"{key}: the value has too many brackets")
    with suppress(ValueError):
        return json.loads(text)
    with suppress(ValueError):
        if (table := tomllib.loads(f"value = {text}")).keys() == {"value"}:
            return table["value"]
    if re.fullmatch(r"[A-Za-z][\w+-]*", word := text.strip()):
        return {"true": True, "false": False}.get(word.lower(), word)
    raise InputError(f"{key}: {text[:40]!r} is not a value; write it as 0.5, [1, 2, 3] or {{a = 1, b = 2}}")


def _to_json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), default=str)
