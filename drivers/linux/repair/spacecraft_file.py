"""Reads a spacecraft file that came by radio."""

import re
from collections.abc import Iterator

import msgspec

from haltere.drivers.linux import config_file
from haltere.drivers.linux.text_file import decode_text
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
        _require_no_load_on_a_burn_wire(spacecraft, local, name)
    return spacecraft


def _require_no_load_on_a_burn_wire(spacecraft: Spacecraft, local: Spacecraft, name: str) -> None:
    """A load is switched on and left on, and the end of a trial cannot take a burn back."""
    if spacecraft.power is None or local.power is None:
        return
    wires = {channel: load for load, channel in local.power.channels().items() if load in RELEASES}
    for load, channel in spacecraft.power.channels().items():
        if load not in RELEASES and channel in wires:
            raise InputError(f"{name}: power.outputs.{load}: output {channel} is the {wires[channel]}'s burn wire")


def _parts_in(document: object) -> Iterator[str]:
    unread = [document]
    while unread:
        value = unread.pop()
        if isinstance(value, list | tuple):
            unread += value
        elif isinstance(value, dict):
            unread += value.values()
            yield from (item for key, item in value.items() if "part" in key.lower() and isinstance(item, str))
