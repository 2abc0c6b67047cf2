"""The whole check of a board, in order."""

from collections.abc import Iterator

from haltere.drivers.coils_off import rest_coils
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.ports import Board
from haltere.tools.onboard.doctor.check import Check
from haltere.tools.onboard.doctor.coils import check_coils
from haltere.tools.onboard.doctor.devices import check_devices
from haltere.tools.onboard.doctor.timing import check_bus_time


def examine(spacecraft: Spacecraft, board: Board) -> Iterator[Check]:
    """Switches no power output and transmits nothing."""
    rest_coils(board)
    yield from (Check("body", "warn", doubt) for doubt in spacecraft.body.doubts())
    working = set()
    for check in check_devices(spacecraft, board):
        if check.status != "fail":
            working.add(check.name)
        yield check
    yield from check_coils(spacecraft, board, working)
    yield check_bus_time(spacecraft, board, working)


def left_unchecked(spacecraft: Spacecraft) -> Iterator[Check]:
    questions = {
        "which way the gyro's axes point": spacecraft.gyros,
        "which way the magnetometer's axes point": spacecraft.magnetometers,
        "whether each photodiode sees light, and from where": spacecraft.sun,
        "which way each coil pushes": spacecraft.coils,
        "which way each wheel turns": spacecraft.wheels,
    }
    if unchecked := [question for question, parts in questions.items() if parts]:
        yield Check("not checked", "warn", f"{'; '.join(unchecked)}. Run `haltere doctor --polarity`")
