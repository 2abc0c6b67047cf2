"""Makes a board safe before it is used, and after flight has ended in any way."""

from contextlib import suppress

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import DeviceError
from haltere.fsw.ports import Board, Coil

_TRIES = 5


def switch_coils_off(spacecraft: Spacecraft, board: Board) -> None:
    """If one will not go off, cuts the power to all of them (flight restores it) and raises DeviceError."""
    stuck = [config.name for config, coil in zip(spacecraft.coils, board.coils, strict=True) if not _zero(coil)]
    if not stuck:
        return
    outcome = "its power could not be cut"
    if board.power and spacecraft.power and spacecraft.power.outputs.coils is not None:
        with suppress(DeviceError):
            board.power.switch(spacecraft.power.outputs.coils, False)
            outcome = "the power to the coils is now off"
    raise DeviceError(f"coil {', '.join(stuck)} did not answer; {outcome}")


def rest_coils(board: Board) -> None:
    for coil in board.coils:
        with suppress(DeviceError):  # one dead driver must not spare the others; its own `start` reports it
            coil.drive(0.0)


def _zero(coil: Coil) -> bool:
    for _ in range(_TRIES):
        with suppress(DeviceError):
            coil.drive(0.0)
            return True
    return False
