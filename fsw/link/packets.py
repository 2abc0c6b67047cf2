"""Commands and replies as authenticated packets, each the payload of one AX.25 UI frame. Nothing is encrypted."""

import hashlib
import struct
from enum import IntEnum

import msgspec
from msgspec import Struct, structs

from haltere.fsw.errors import InputError
from haltere.fsw.link.commands import COMMANDS
from haltere.fsw.link.commands.base import Command, name_of
from haltere.fsw.link.seals import TAG_BYTES, seal, unseal

MIN_KEY_BYTES = 16
FRAGMENT_BYTES = 224  # with header and tag, the 256 bytes that every TNC takes
MAX_FRAGMENTS = 64
ALL_FRAGMENTS = 2**MAX_FRAGMENTS - 1
MAX_BODY_BYTES = 950
SHORT_BODY_BYTES = 212  # with header and tag, the same 256 bytes
NO_SESSION = bytes(8)
UNKNOWN = "this flight software does not know it"  # how every release ends its refusal of a newer command

REQUEST_MARK = b"HC\x01"  # the last byte is the version
REPLY_MARK = b"HR\x01"
_REQUEST = struct.Struct(">3sQ8sBQ")
_FRAGMENT = struct.Struct(">3s8sBBBBB")


class Outcome(IntEnum):
    ACKNOWLEDGED = 0  # the body is the command's reply
    REFUSED = 1  # the body is the reason
    STALE = 2  # not run now; the body is the counter to exceed, and the session


class Request(Struct, frozen=True):
    counter: int
    session: bytes
    attempt: int  # 0 for the first transmission
    wanted: int  # a bit for each fragment of the reply that is still missing
    body: bytes

    @property
    def identity(self) -> bytes:
        """The same for every retry of one command."""
        return hashlib.sha256(self.counter.to_bytes(8, "big") + self.body).digest()[:8]


class Fragment(Struct, frozen=True):
    identity: bytes
    attempt: int
    outcome: int
    stored: bool  # whether the counter and any change would survive a power cut
    index: int
    count: int
    data: bytes


def seal_request(key: bytes, request: Request) -> bytes:
    header = _REQUEST.pack(REQUEST_MARK, request.counter, request.session, request.attempt, request.wanted)
    return seal(key, header + request.body)


def open_request(key: bytes, payload: bytes) -> Request | None:
    """None unless the holder of the key made exactly these bytes."""
    if not _is_sealed(key, payload, REQUEST_MARK, _REQUEST.size):
        return None
    _, counter, session, attempt, wanted = _REQUEST.unpack_from(payload)
    return Request(counter, session, attempt, wanted, payload[_REQUEST.size : -TAG_BYTES])


def seal_reply(key: bytes, request: Request, outcome: Outcome, stored: bool, body: bytes) -> list[bytes]:
    """The fragments that the request still wants."""
    pieces = [body[start : start + FRAGMENT_BYTES] for start in range(0, len(body), FRAGMENT_BYTES)]
    shared = (REPLY_MARK, request.identity, request.attempt, outcome, stored)
    return [
        seal(key, _FRAGMENT.pack(*shared, index, len(pieces)) + piece)
        for index, piece in enumerate(pieces)
        if request.wanted >> index & 1 or len(pieces) == 1
    ]


def open_fragment(key: bytes, payload: bytes) -> Fragment | None:
    if not _is_sealed(key, payload, REPLY_MARK, _FRAGMENT.size):
        return None
    _, identity, attempt, outcome, stored, index, count = _FRAGMENT.unpack_from(payload)
    return Fragment(identity, attempt, outcome, bool(stored), index, count, payload[_FRAGMENT.size : -TAG_BYTES])


def encode_command(command: Command) -> bytes:
    """Defaults at the end are left out, so that flight software from before those arguments takes the command."""
    values = list(structs.astuple(command))
    for field in reversed(structs.fields(command)):
        if field.required or values[-1] != field.default:
            break
        values.pop()
    body = msgspec.msgpack.encode([name_of(command), *values])
    if len(body) > MAX_BODY_BYTES:
        raise InputError(f"the command takes {len(body)} bytes, and a frame holds {MAX_BODY_BYTES}")
    return body


def decode_command(body: bytes) -> Command:
    try:
        items = msgspec.msgpack.decode(body, type=list)
        if not items or items[0] not in COMMANDS:
            raise ValueError(UNKNOWN)
        return msgspec.convert(items, COMMANDS[items[0]])
    except (ValueError, TypeError, msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"unreadable command: {str(error)[:120]}") from None


def _is_sealed(key: bytes, payload: bytes, mark: bytes, header_bytes: int) -> bool:
    return payload.startswith(mark) and len(unseal(key, payload)) >= header_bytes
