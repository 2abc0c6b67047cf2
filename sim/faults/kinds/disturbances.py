"""Faults that belong to no one device."""

from haltere.fsw.geometry.vectors import ZERO, add_scaled
from haltere.sim.faults.kinds.base import FaultKind, Target
from haltere.sim.spec.faults import Fault


def _offset_field(target: Target, fault: Fault, starting: bool) -> None:
    physics = target.physics
    physics.field_offset_B = add_scaled(physics.field_offset_B, fault.vector or ZERO, 1e-6 if starting else -1e-6)


def _spike_field(target: Target, fault: Fault, starting: bool) -> None:
    target.physics.field_spike = (fault.value or 0.0) * 1e-6 * starting


def _block_gps(target: Target, fault: Fault, starting: bool) -> None:
    target.physics.gps_blocked = starting


def _drain_battery(target: Target, fault: Fault, starting: bool) -> None:
    if starting:
        target.physics.power_system.charge = fault.value or 0.0


def _add_load(target: Target, fault: Fault, starting: bool) -> None:
    target.physics.power_system.base_w += (fault.value or 0.0) * (1.0 if starting else -1.0)


def _stall(target: Target, fault: Fault, starting: bool) -> None:
    if starting:
        target.physics.clock.sleep(fault.duration_s or 0.0)


KINDS = (
    FaultKind("field_offset", "`vector` microtesla are added at the magnetometers", _offset_field, needs=("vector",)),
    FaultKind(
        "field_spikes",
        "one field sample a minute is `value` microtesla off",
        _spike_field,
        needs=("value",),
        value_range=(0.0, 1e4),
    ),
    FaultKind("gps_outage", "the receiver has no fix", _block_gps),
    FaultKind("battery", "the charge falls to `value`", _drain_battery, needs=("value",), value_range=(0.0, 1.0)),
    FaultKind("load", "`value` more watts are drawn", _add_load, needs=("value",), value_range=(0.0, 1e3)),
    FaultKind("sample_gap", "the loop stalls, and takes no sample for `duration_s`", _stall, needs=("duration_s",)),
)
