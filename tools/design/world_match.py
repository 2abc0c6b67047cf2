"""Whether a flight program describes the satellite that a world simulates."""

import math
from collections.abc import Iterator
from typing import Any

import msgspec

from haltere.fsw.config.spacecraft import Spacecraft

# These say what flight does. The others say what the satellite is.
_FLIGHTS_OWN = ("loop", "link", "orbit", "estimator", "control", "operations", "stations", "limits", "goals")


def differences(spacecraft: Spacecraft, flights: dict[str, Any]) -> tuple[list[str], list[str]]:
    """In words: those in the hardware, and those in flight's own settings."""
    worlds = msgspec.msgpack.decode(msgspec.msgpack.encode(spacecraft))
    hardware: list[str] = []
    settings: list[str] = []
    for table in sorted(worlds, key=lambda table: table != "name"):
        (settings if table in _FLIGHTS_OWN else hardware).extend(_compare(table, flights.get(table), worlds[table]))
    return hardware, settings


def _compare(key: str, flights: Any, worlds: Any) -> Iterator[str]:
    if isinstance(flights, dict) and isinstance(worlds, dict):
        for name in worlds:
            if name in flights:  # an update may know other keys
                yield from _compare(f"{key}.{name}", flights[name], worlds[name])
    elif isinstance(flights, list) and isinstance(worlds, list) and len(flights) == len(worlds):
        for index, pair in enumerate(zip(flights, worlds, strict=True)):
            yield from _compare(f"{key}[{index}]", *pair)
    elif not _is_same(flights, worlds):
        yield f"{key} is {_in_words(key, flights)} in flight's file, and {_in_words(key, worlds)} in the world's"


def _is_same(flights: Any, worlds: Any) -> bool:
    if isinstance(flights, float) and isinstance(worlds, float):  # two processors may derive other last digits
        return math.isclose(flights, worlds, abs_tol=1e-15)
    return bool(flights == worlds or (flights in (None, []) and worlds in (None, [])))


def _in_words(key: str, value: Any) -> str:
    if value is None:
        return "left out"
    if isinstance(value, dict):
        return "given"
    if isinstance(value, list):
        return f"a list of {len(value)}"
    return f"{value:#04x}" if key.endswith("address") and isinstance(value, int) else repr(value)[:60]
