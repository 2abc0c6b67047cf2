"""What the spacecraft remembers across restarts, and its checksummed, versioned encoding."""

import struct
import zlib
from typing import Any

import msgspec
from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.fsw.telemetry import ScheduleEntry

MAGIC = b"HALTERE-STATE\0"
VERSION = 1
_HEADER = struct.Struct("<14sHQI")  # magic, version, generation, length; then the body, then a CRC-32 of both


class Receipt(Struct, frozen=True):
    """The answer to the latest command, so that a retry gets it again even after a restart."""

    identity: bytes
    outcome: int
    body: bytes


class State(Struct):
    """New fields need a default, and old ones keep their type and meaning: every version reads what another wrote."""

    boots: int = 0
    stop_cause: str | None = None  # None while running
    quiet_elapsed_s: float = 0.0
    counter: int = 0
    counter_lost: bool = False  # old commands may have been forgotten
    receipt: Receipt | None = None
    commands: int = 0
    heard: bool = False  # there has been contact since the quiet time ended
    uncontacted_s: float = 0.0  # running time since the last contact, or the top of the recovery ladder
    silenced: bool = False
    mode: str = "auto"
    tle: str | None = None
    parameters: dict[str, str] = {}  # dotted key to JSON, where it differs from the file
    saved_parameters: dict[str, str] = {}
    schedule: list[ScheduleEntry] = []
    scheduled_ever: int = 0
    loads: dict[str, bool] = {}  # as commanded
    attempts: dict[str, int] = {}
    out: dict[str, bool] = {}
    unheard_s: float = 0.0  # running time since the last contact
    silence_left_s: float | None = None  # None is for good
    previous_tle: str | None = None
    antenna_wait_s: float | None = None  # until the next unprompted burn; below zero, how long that is overdue
    crashes: int = 0  # in a row
    outage_s: float = 0.0  # for which the radio's port or the bus has not worked
    watchdog_owed: bool = False  # the ground has been heard since the power board's watchdog was fed
    unfed_s: float = 86_400.0  # running time since then
    uncontacted_unit_s: float | None = None  # the `no_contact_s` that `uncontacted_s` was counted against
    scheduled_before_mode: int = 0  # `scheduled_ever` when the ground last set the mode directly
    coils_off_yields: bool = False  # a time-tagged command switched them off, so a low battery has them back
    sections: dict[str, dict[str, Any]] = {}  # see `Memory.section`


def encode_state(state: State | dict[str, Any], generation: int) -> bytes:
    body = msgspec.msgpack.encode(state, enc_hook=lambda numpy_value: numpy_value.tolist())
    record = _HEADER.pack(MAGIC, VERSION, generation, len(body)) + body
    return record + zlib.crc32(record).to_bytes(4, "little")


def decode_state(data: bytes) -> tuple[int, dict[str, Any]] | None:
    """Generation and the state's fields; None for a damaged copy. Anything after the checksum is padding."""
    if len(data) < _HEADER.size or not data.startswith(MAGIC):
        return None
    _, version, generation, length = _HEADER.unpack_from(data)
    end = _HEADER.size + length
    if data[end : end + 4] != zlib.crc32(data[:end]).to_bytes(4, "little"):
        return None
    if version > VERSION:
        raise InputError(f"the stored state is version {version}, and this Haltere reads up to {VERSION}")
    try:
        return generation, msgspec.msgpack.decode(data[_HEADER.size : end], type=dict[str, Any])
    except (ValueError, msgspec.DecodeError):
        return None
