"""Reads a spacecraft file that came by radio."""

import re
from collections.abc import Iterator
from typing import Any

import msgspec

from haltere.drivers.linux import config_file
from haltere.drivers.linux.text_file import decode_text
from haltere.drivers.parts.registry import settings_of
from haltere.fsw.config.slots import slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.operations.loads import RELEASES

_PLAIN_PART = re.compile(r"[\w +-]*")  # the name of a plug-in has a dot or a colon


def read_uploaded(content: bytes, name: str, local: Spacecraft | None) -> Spacecraft:
    """It is checked like any file. Loading a plug-in runs its code, so it may name only those that `local` does."""
    document = config_file.parse(decode_text(content, name), name)
    known = set(_parts_in(msgspec.to_builtins(local)))
    for part in _parts_in(document):
        if part not in known and not _PLAIN_PART.fullmatch(part):
            raise InputError(
                f"{name}: part {part[:60]!r} is a plug-in that the installed file does not name; "
                "send its driver as a software update"
            )
    spacecraft = config_file.spacecraft_of(document, name)
    if spacecraft.lab and not (local and local.lab):
        raise InputError(f"{name}: a [lab] table would switch the recovery ladder off; remove it")
    if local:  # a ground station may not have it
        require_burn_wires_safe(spacecraft, local, name)
    return spacecraft


def require_burn_wires_safe(spacecraft: Spacecraft, before: Spacecraft, name: str) -> None:
    """The end of a trial cannot take a burn back, so no file may make anything else switch a burn wire."""
    power, old = spacecraft.power, before.power
    wires = {channel: load for load, channel in old.channels().items() if load in RELEASES} if old else {}
    if power is None or old is None or not wires:
        return
    if power.part.lower() != old.part.lower():
        raise InputError(f"{name}: power.part: another part might switch a burn wire on; keep {old.part}")
    settings, old_settings = _power_settings(spacecraft), _power_settings(before)
    users = {f"outputs.{load}": channel for load, channel in power.channels().items()}
    users["settings.reset_line"] = settings.pop("reset_line", None)
    for key, channel in users.items():
        if channel in wires and key != f"outputs.{wires[channel]}":
            raise InputError(f"{name}: power.{key}: output {channel} is the {wires[channel]}'s burn wire")
    for key, value in settings.items():
        if value != old_settings.get(key):
            raise InputError(f"{name}: power.settings.{key}: a change might switch a burn wire on")


def _power_settings(spacecraft: Spacecraft) -> dict[str, Any]:
    """With their defaults."""
    return dict(msgspec.to_builtins(settings_of(next(slot for slot in slots(spacecraft) if slot.role == "power"))))


def _parts_in(document: object) -> Iterator[str]:
    unread = [document]
    while unread:
        value = unread.pop()
        if isinstance(value, list | tuple):
            unread += value
        elif isinstance(value, dict):
            unread += value.values()
            yield from (item for key, item in value.items() if "part" in key.lower() and isinstance(item, str))
