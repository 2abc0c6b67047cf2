"""Faults of any device that flight talks to."""

import zlib

from haltere.sim.faults.kinds.base import FaultKind, Target, device_names
from haltere.sim.spec.faults import Fault


def _silence(target: Target, fault: Fault, starting: bool) -> None:
    if starting:
        target.hardware.chips[fault.device].nack(target.seconds_left(fault))


def _make_flaky(target: Target, fault: Fault, starting: bool) -> None:
    if starting:
        seed = target.seed + zlib.crc32(f"{fault} {fault.at_s}".encode())
        target.hardware.chips[fault.device].nack_at_rate(fault.value or 0.0, seed, target.seconds_left(fault))


def _freeze(target: Target, fault: Fault, starting: bool) -> None:
    if starting:
        target.hardware.chips[fault.device].freeze(target.seconds_left(fault))


def _reset(target: Target, fault: Fault, starting: bool) -> None:
    if starting:
        target.hardware.chips[fault.device].reset()


def _block(target: Target, fault: Fault, starting: bool) -> None:
    if starting:
        target.hardware.chips[fault.device].block_next_read(fault.duration_s or 0.0)


KINDS = (
    FaultKind("dead", "any device does not answer, or its serial port vanishes", _silence, device_names),
    FaultKind(
        "flaky",
        "a share `value` of any device's transfers fail",
        _make_flaky,
        device_names,
        ("value",),
        value_range=(0.0, 1.0),
    ),
    FaultKind(
        "frozen",
        "any device repeats old data; a coil's driver ignores commands, and the link is dead until its power is cycled",
        _freeze,
        device_names,
    ),
    FaultKind("reset", "any device falls back to its power-on state", _reset, device_names),
    FaultKind("blocked", "one read of any device takes `duration_s`", _block, device_names, ("duration_s",)),
)
