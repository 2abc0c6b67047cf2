"""Star trackers that lie, or are mounted wrongly."""

import math

import numpy as np

from haltere.fsw.config.roles.tracker import TRACKER
from haltere.fsw.config.slots import names_of
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.geometry.rotations import NO_ROTATION, from_matrix, from_rotation_vector
from haltere.fsw.geometry.vectors import IDENTITY, ZERO, mat, scale
from haltere.sim.faults.kinds.base import FaultKind, Target
from haltere.sim.spec.faults import Fault
from haltere.sim.truth.instruments.tracker import TrackerTruth


def _trackers(spacecraft: Spacecraft) -> tuple[str, ...]:
    return names_of(spacecraft, TRACKER)


def _truth(target: Target, fault: Fault) -> TrackerTruth:
    truth = target.physics.instruments[fault.device]
    assert isinstance(truth, TrackerTruth)
    return truth


def _mismount(target: Target, fault: Fault, starting: bool) -> None:
    """A camera cannot be mounted as its mirror image, so one of those is taken to look the other way."""
    rows = np.array([scale(IDENTITY[axis], sign) for axis, sign in fault.signed_axes])
    rows[2] *= np.linalg.det(rows)
    _truth(target, fault).turn = from_matrix(mat(rows)) if starting else NO_ROTATION


def _misalign(target: Target, fault: Fault, starting: bool) -> None:
    _truth(target, fault).turn = from_rotation_vector(scale(fault.vector or ZERO, math.radians(starting)))


def _solve_falsely(target: Target, fault: Fault, starting: bool) -> None:
    _truth(target, fault).added_false_share = (1.0 if fault.value is None else fault.value) * starting


def _stick(target: Target, fault: Fault, starting: bool) -> None:
    _truth(target, fault).is_stuck = starting


def _blind(target: Target, fault: Fault, starting: bool) -> None:
    _truth(target, fault).is_blinded = starting


KINDS = (
    FaultKind("mismounted", "a tracker's axes lie along those of its own in `reads`", _mismount, _trackers, ("reads",)),
    FaultKind("misaligned", "a tracker is turned by `vector` degrees", _misalign, _trackers, ("vector",)),
    FaultKind(
        "false_solutions",
        "all a tracker's solutions are false, or the share `value`",
        _solve_falsely,
        _trackers,
        may_have=("value",),
        value_range=(0.0, 1.0),
    ),
    FaultKind("repeating", "a tracker gives its last solution again and again, as new", _stick, _trackers),
    FaultKind("blinded", "a tracker answers, but finds no stars", _blind, _trackers),
)
