"""Beacons and replies as CCSDS packets: one layout for each type of record, made from its fields."""

import math
import struct
import zlib
from collections.abc import Iterator
from enum import Enum
from functools import cache
from typing import Annotated, Any, Literal

from msgspec import Struct, inspect, structs
from spacepackets.ccsds.spacepacket import PacketType, SpacePacketHeader

from haltere.fsw.link import beacon_general
from haltere.fsw.link.beacon import FullBeacon, GeneralBeacon, SimpleBeacon
from haltere.fsw.link.beacon_fields import Flags
from haltere.fsw.link.commands import COMMANDS
from haltere.fsw.telemetry import about, as_plain
from haltere.tools.common.definitions import bare_type, records_in
from haltere.tools.common.output import to_json

APID = 100
LONGEST_TEXT_BYTES = 1000
FLAG_STATES = ("no", "yes", "unknown")
PREFIX = struct.Struct(">QII")  # after the primary header: the ground's UTC in milliseconds, a count, the layout's id
_USUAL_PARTS = 6  # of a list of numbers whose length depends on the spacecraft


class Acknowledged(Struct, frozen=True):
    """The spacecraft carried out a command."""

    sequence_count: Annotated[int, about("of the command's packet")]
    command: Annotated[str, about("as `haltere cmd` would take it")]
    reply: Annotated[str, about("the start of it; records also come as packets of their own")]


class Failed(Struct, frozen=True):
    """A command was refused or not sent, or had no reply and may or may not have run."""

    sequence_count: Annotated[int, about("of the command's packet")]
    command: Annotated[str, about("as `haltere cmd` would take it")]
    reason: Annotated[str, about("which of these it was")]


class Slot(Struct, frozen=True):
    """One parameter: a field of a record, or one part of it."""

    field: str
    index: int | None
    name: str
    kind: Literal["number", "whole", "flag", "text"]
    meaning: str


class Layout:
    def __init__(self, record: type[Struct]) -> None:
        self.name = record.__name__
        self.meaning = record.__doc__ or ""
        self.slots = list(_slots(record))
        # It changes with the fields, so that Yamcs with an old XTCE shows nothing rather than wrong values.
        self.id = zlib.crc32(repr([self.name, *((slot.name, slot.kind) for slot in self.slots)]).encode())

    def pack(self, record: Struct) -> bytes:
        return b"".join(_packed(slot, _value(record, slot)) for slot in self.slots)


@cache
def layouts() -> dict[type[Struct], Layout]:
    records: list[type[Struct]] = [SimpleBeacon, FullBeacon, GeneralBeacon, Acknowledged, Failed]
    for command in COMMANDS.values():
        records += records_in(command.reply)
    return {record: Layout(record) for record in records}


def records_of(reply: object) -> Iterator[Struct]:
    """The reply if it is a record, and every record within it."""
    if isinstance(reply, Struct):
        yield reply
        reply = structs.astuple(reply)
    if isinstance(reply, tuple):
        for item in reply:
            yield from records_of(item)


def to_packet(record: Struct, utc: float, count: int) -> bytes:
    layout = layouts()[type(record)]
    data = PREFIX.pack(round(utc * 1000), count % 2**32, layout.id) + layout.pack(record)
    return bytes(SpacePacketHeader(PacketType.TM, APID, count % 2**14, len(data) - 1).pack()) + data


def _slots(record: type[Struct]) -> Iterator[Slot]:
    info = inspect.type_info(record)
    assert isinstance(info, inspect.StructType)
    for field in info.fields:
        meaning = _meaning(field)
        kind = bare_type(field.type)
        if isinstance(kind, inspect.TupleType):
            parts = kind.item_types
        elif isinstance(kind, inspect.CollectionType):
            parts = (kind.item_type,) * (
                len(field.default) if isinstance(field.default, tuple) and field.default else _USUAL_PARTS
            )
        else:
            declared = field.type.type if isinstance(field.type, inspect.Metadata) else field.type
            yield Slot(field.name, None, field.name, _kind_of(kind, may_be_unknown=declared != kind), meaning)
            continue
        part = bare_type(parts[0])
        if isinstance(part, inspect.StructType):
            continue  # each goes in a packet of its own
        if (part_kind := _kind_of(part, may_be_unknown=True)) == "text":
            yield Slot(field.name, None, field.name, "text", meaning)
            continue
        for index in range(len(parts)):
            suffix = "xyz"[index] if len(parts) == 3 else index
            yield Slot(field.name, index, f"{field.name}_{suffix}", part_kind, meaning)


def _meaning(field: inspect.Field) -> str:
    if isinstance(field.type, inspect.Metadata) and field.type.extra_json_schema:
        return str(field.type.extra_json_schema.get("description", ""))
    for each in beacon_general.FULL_FIELDS:
        meanings = each.meanings if isinstance(each, Flags) else {each.name: each.meaning}
        if field.name in meanings:
            return meanings[field.name]
    return ""


def _kind_of(kind: inspect.Type, may_be_unknown: bool) -> Literal["number", "whole", "flag", "text"]:
    if isinstance(kind, inspect.IntType) and not may_be_unknown:
        return "whole"
    if isinstance(kind, inspect.IntType | inspect.FloatType):
        return "number"
    return "flag" if isinstance(kind, inspect.BoolType) else "text"


def _value(record: Struct, slot: Slot) -> Any:
    value = getattr(record, slot.field)
    if slot.index is None:
        return value
    return value[slot.index] if value and slot.index < len(value) else None


def _packed(slot: Slot, value: Any) -> bytes:
    if slot.kind == "number":
        return struct.pack(">d", math.nan if value is None else value)
    if slot.kind == "whole":
        return struct.pack(">q", min(value, 2**63 - 1))
    if slot.kind == "flag":
        return bytes([FLAG_STATES.index("unknown" if value is None else "yes" if value else "no")])
    plain = value.name.lower() if isinstance(value, Enum) else "" if value is None else as_plain(value)
    text = plain if isinstance(plain, str) else to_json(plain)
    cut = text.replace("\0", " ").encode(errors="replace")[:LONGEST_TEXT_BYTES]
    return cut.decode(errors="ignore").encode() + b"\0"
