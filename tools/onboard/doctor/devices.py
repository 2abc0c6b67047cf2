"""Finds each device, takes readings from it and runs its self-test."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from haltere.drivers.parts.part import wait_out
from haltere.drivers.parts.registry import part_of
from haltere.drivers.parts.self_test import SelfTest
from haltere.fsw.config.slots import Slot, slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import BusError, DeviceError
from haltere.fsw.geometry.vectors import angle_between
from haltere.fsw.ports import Board, Clock
from haltere.tools.onboard.doctor.check import Check, triple
from haltere.tools.onboard.doctor.readings import Reader

_AGREE_DEG = 20.0
_OFF_AT_FIRST = ("payload", "side_gps")


def check_devices(spacecraft: Spacecraft, board: Board) -> Iterator[Check]:
    """A check under each device's own name. Those that pass or warn are left running."""
    reader = Reader(spacecraft, board.clock)
    fields_ut: dict[str, Any] = {}
    for slot in slots(spacecraft):
        if (device := board.devices.get(slot.name)) is None:
            continue
        try:
            wait_out(device.start(), board.clock)
            check = reader.check(slot, device)
        except DeviceError as error:
            yield _failure(spacecraft, slot, error)
            continue
        yield check
        if slot.role == "magnetometer" and slot.supply is None:
            fields_ut[slot.name] = check.measured["field_ut"]
        if hasattr(device, "self_test"):
            yield _self_test(f"{slot.name} self-test", device, board.clock)
    yield from _agreement(fields_ut)
    yield _link(spacecraft, board)


def _failure(spacecraft: Spacecraft, slot: Slot, error: DeviceError) -> Check:
    hints = [str(error)]
    output = spacecraft.power.channels().get(slot.supply or "") if spacecraft.power else None
    if output is not None and slot.supply in _OFF_AT_FIRST:
        return Check(slot.name, "warn", f"{error}. It is fed by power output {output}, which may be off")
    if isinstance(error, BusError):
        hints += [part_of(slot).hint, "" if output is None else f"Power output {output} must be on"]
    return Check(slot.name, "fail", ". ".join(filter(None, hints)))


def _agreement(fields_ut: Mapping[str, Any]) -> Iterator[Check]:
    """Every further magnetometer against the first."""
    names = list(fields_ut)
    for name in names[1:]:
        angle = math.degrees(angle_between(fields_ut[name], fields_ut[names[0]]))
        detail = f"its field is {angle:.1f} deg from that of {names[0]}"
        if angle <= _AGREE_DEG:
            yield Check(f"{name} agreement", "pass", detail, {"apart_deg": angle})
        else:
            yield Check(
                f"{name} agreement",
                "warn",
                f"{detail}; either may be miswired, or need calibrating",
                {"apart_deg": angle},
            )


def _self_test(name: str, device: Any, clock: Clock) -> Check:
    try:
        try:
            result: SelfTest = wait_out(device.self_test(), clock)
        finally:
            wait_out(device.start(), clock)
    except DeviceError as error:
        return Check(name, "fail", str(error))
    if not result.unit:
        failed = ", ".join(result.failed_axes)
        return Check(name, "fail", f"the chip reports a fault on {failed}") if failed else Check(name, "pass", "passed")
    detail = f"responds with {triple(result.response, 0)} {result.unit}"
    measured: dict[str, object] = {"response": result.response, "lowest": result.lowest, "highest": result.highest}
    if result.failed_axes:
        limits = f"{triple(result.lowest, 0)} to {triple(result.highest, 0)}"
        advice = "keep the board still, and check that the configured part is the fitted one"
        return Check(name, "fail", f"{detail}; {', '.join(result.failed_axes)} not within {limits}: {advice}", measured)
    return Check(name, "pass", detail, measured)


def _link(spacecraft: Spacecraft, board: Board) -> Check:
    try:
        if board.link is not None:
            board.link.read(1)
    except OSError as error:
        return Check("link", "fail", str(error))
    if not spacecraft.link.has_own_callsign:
        return Check("link", "warn", "the port opens, but a real board transmits only once link.callsign is your own")
    return Check("link", "pass", "the port opens; nothing was sent")
