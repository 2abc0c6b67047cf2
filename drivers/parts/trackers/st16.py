"""Rocket Lab's (Sinclair's) ST-16 star tracker. It takes a while to solve, so each reading asks for the next."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated

from msgspec import Meta

from haltere.drivers.parts.nsp import PING, START_APPLICATION, Byte, NspLink
from haltere.drivers.parts.part import Context, Part
from haltere.fsw.config.roles.tracker import StarSample, TrackerConfig
from haltere.fsw.config.roles.wheel import WheelConfig
from haltere.fsw.config.slots import Slot
from haltere.fsw.config.table import Table, require
from haltere.fsw.errors import BusError, DeviceError, InputError

_COMBINATION = 0x12
# Power up, load the program and solve; then send the sequence number, return code, attitude, rate and epoch.
_SOLVE_AND_REPORT = bytes((0x0B, 0x1F, 0x00, 0x00))
_RESULT = struct.Struct("<2xII4d24xd")  # after its place in the whole result
_APPLICATION = (0x2000).to_bytes(4, "little")
_APPLICATION_START_S = 0.5
_LONGEST_SOLVE_S = 3.0
_EPOCH_SLACK_S = 0.5


class St16Settings(Table, frozen=True):
    """Check these against your tracker's interface document."""

    address: Byte = 0x0E
    host_address: Byte = 0x11  # this computer's
    good_code: Annotated[int, Meta(ge=1, lt=2**32)] = 0x7F  # the bits of the return code that a solution must have
    scalar_first: bool = True  # in its quaternion


class St16:
    def __init__(self, context: Context[TrackerConfig]) -> None:
        self._label = context.label
        self._clock = context.clock
        self._settings: St16Settings = context.settings
        self._link = NspLink(context, self._settings.address)
        self._asked_t = 0.0

    def start(self) -> Iterator[float]:
        self._link.ask(PING)
        with suppress(BusError):  # it refuses if its program is running, and may be silent while that starts
            self._link.ask(START_APPLICATION, _APPLICATION)
        yield _APPLICATION_START_S
        self._ask_for_a_solution()

    def read(self) -> StarSample | None:
        replies = self._link.replies(_COMBINATION)
        waited_s = self._clock.monotonic() - self._asked_t
        if not replies:
            if waited_s > _LONGEST_SOLVE_S:
                raise self._link.silence()
            return None
        self._ask_for_a_solution()
        return self._solution(replies[0], waited_s)

    def _ask_for_a_solution(self) -> None:
        self._link.request(_COMBINATION, _SOLVE_AND_REPORT)
        self._asked_t = self._clock.monotonic()

    def _solution(self, reply: bytes | None, waited_s: float) -> StarSample | None:
        if reply is None:
            raise DeviceError(f"{self._label}: will not take a picture; it has been reset, or is faulty")
        if len(reply) != _RESULT.size:
            raise DeviceError(f"{self._label}: its result has {len(reply)} bytes, not {_RESULT.size}")
        _, code, a, b, c, d, epoch_s = _RESULT.unpack(reply)
        if code & self._settings.good_code != self._settings.good_code:
            return None
        if not -_EPOCH_SLACK_S < epoch_s < waited_s + _EPOCH_SLACK_S:
            raise DeviceError(f"{self._label}: gives an epoch of {epoch_s:.4g} s, which is not since it was asked")
        try:
            return StarSample((a, b, c, d) if self._settings.scalar_first else (d, a, b, c), waited_s - epoch_s)
        except ValueError as error:
            raise DeviceError(f"{self._label}: {error}") from None


def _make(context: Context[TrackerConfig]) -> St16:
    tables: tuple[WheelConfig | TrackerConfig, ...] = (*context.spacecraft.wheels, *context.spacecraft.trackers)
    if sum(table.port == context.config.port for table in tables if table.part != "generic") > 1:
        raise InputError(f"{context.label}: needs {context.config.port} to itself, since it answers between cycles")
    return St16(context)


def _check(slot: Slot, settings: St16Settings) -> None:
    require(slot.table.port is not None, "port", "is needed for an ST-16")


PARTS = (
    Part(
        "tracker",
        "ST-16",
        _make,
        settings=St16Settings,
        check=_check,
        hint="check its port, baud rate and settings.address",
        set_up="starts its program, and asks for one solution after another, on a port of its own",
        doubts="all rests on one open driver, COSMOS's, which does not say that the epoch is in seconds since the "
        "request, which return codes are good, or the quaternion's order and sense",
    ),
)
