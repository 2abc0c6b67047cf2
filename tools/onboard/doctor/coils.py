"""Measures the field that each coil adds at the magnetometer."""

import math
from collections.abc import Collection, Iterator

from haltere.fsw.config.roles.coil import CoilConfig
from haltere.fsw.config.roles.magnetometer import MAGNETOMETER
from haltere.fsw.config.slots import Slot, slots_of
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import DeviceError, SaturationError
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, angle_between, apply, norm
from haltere.fsw.ports import Board, Coil
from haltere.tools.onboard.doctor.check import Check, triple

ASSUMPTION = (
    "A coil is only compared with the magnetometer, which is taken to be near its axis. Both may be wrong together, "
    "and beside a coil or rod the field runs backwards."
)
_LEVELS = (1.0, 0.4, 0.15)  # weaker each time that the magnetometer saturates
_SIGNS = (1, -1, -1, 1, -1, 1, 1, -1)  # cancels the background field, even one that drifts and curves
_SETTLE_S = 0.1
_LEAST_UT = 0.5  # a room's own field wanders by a good part of this
_ALONG_DEG = 60.0
_UNDECIDED = "the cause may be the coil, the magnetometer or where they sit; `haltere doctor --polarity` tells which"


def check_coils(spacecraft: Spacecraft, board: Board, working: Collection[str]) -> Iterator[Check]:
    """No coil is on while this generator is paused."""
    witness = coil_witness(spacecraft, board, working)
    for config, coil in zip(spacecraft.coils, board.coils, strict=True):
        name = f"coil {config.name} polarity"
        if f"coil {config.name}" not in working:
            continue
        if witness is None:
            yield Check(name, "warn", "not measured, for want of a magnetometer that works while the coil is on")
            continue
        try:
            added_B = added_field_B(coil, witness, board)
        except DeviceError as error:
            yield Check(name, "fail", str(error))
        else:
            yield _compare(name, added_B, config, witness)


def coil_witness(spacecraft: Spacecraft, board: Board, among: Collection[str]) -> Slot | None:
    """The first of these magnetometers that works while a coil is on."""
    slots = (slot for slot in slots_of(spacecraft, MAGNETOMETER) if slot.name in among)
    return next((slot for slot in slots if not getattr(board.devices[slot.name], "needs_coils_off", False)), None)


def added_field_B(coil: Coil, witness: Slot, board: Board) -> Vec:
    """In microtesla, at full positive drive."""
    for level in filter(None, map(coil.nearest_level, _LEVELS)):
        added_S = ZERO
        try:
            for sign in _SIGNS:
                coil.drive(sign * level)
                board.clock.sleep(_SETTLE_S)
                added_S = add_scaled(added_S, board.devices[witness.name].read(), 1e6 * sign / level / len(_SIGNS))
            return apply(witness.table.mounting, apply(witness.table.matrix, added_S))
        except SaturationError:
            continue
        finally:
            switch_off(coil)
    raise SaturationError("even a weak drive saturates the magnetometer; check this coil with --polarity")


def is_felt(added_B: Vec, witness: Slot) -> bool:
    noise_ut: float = witness.table.noise_ut
    return norm(added_B) >= max(3.0 * noise_ut, _LEAST_UT)  # eight sigma of the mean


def switch_off(coil: Coil) -> None:
    try:
        coil.drive(0.0)
    except DeviceError as error:
        raise DeviceError(f"{error}. THE COIL MAY STILL BE ON: cut its power") from error


def _compare(name: str, added_B: Vec, coil: CoilConfig, witness: Slot) -> Check:
    if not is_felt(added_B, witness):
        return Check(name, "fail", f"adds only {norm(added_B):.1f} uT: {_UNDECIDED}", {"field_ut": added_B})
    angle = math.degrees(angle_between(added_B, coil.axis))
    detail = f"adds {triple(added_B, 1)} uT, {angle:.0f} deg from its axis by the {witness.name}"
    measured = {"field_ut": added_B, "angle_deg": angle}
    if angle <= _ALONG_DEG:
        return Check(name, "pass", detail, measured)
    return Check(name, "fail", f"{detail}: {_UNDECIDED}", measured)
