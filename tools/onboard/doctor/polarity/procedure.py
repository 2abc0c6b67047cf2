"""The whole check, in order, and the lines that mend the file."""

import json
from collections.abc import Iterator, Mapping
from operator import attrgetter
from typing import Any

from haltere.drivers.coils_off import rest_coils
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import DeviceError
from haltere.fsw.ports import Board
from haltere.tools.onboard.doctor.check import Check
from haltere.tools.onboard.doctor.devices import check_devices
from haltere.tools.onboard.doctor.polarity.bench import Bench, not_checked
from haltere.tools.onboard.doctor.polarity.judge import Judge
from haltere.tools.onboard.doctor.polarity.lamp import check_photodiodes
from haltere.tools.onboard.doctor.polarity.person import Person
from haltere.tools.onboard.doctor.polarity.pulses import check_coils, check_wheels
from haltere.tools.onboard.doctor.polarity.turns import check_turns

# A sensor is relied on only after its own step.
_STEPS = {
    "gyro and magnetometer": check_turns,
    "photodiodes": check_photodiodes,
    "coils": check_coils,
    "wheels": check_wheels,
}
_CONCERNED = ("gyro", "magnetometer", "converter", "light", "coil", "wheel")


def check_polarity(spacecraft: Spacecraft, board: Board, person: Person) -> Iterator[Check]:
    rest_coils(board)
    judge = Judge(spacecraft)
    working = set()
    for check in check_devices(spacecraft, board):
        if check.status != "fail":
            working.add(check.name)
        elif check.name.startswith(_CONCERNED) and judge.admits(check.name) and not _has_excluded_axis(judge, check):
            yield check
    if excluded := spacecraft.estimator.excluded:
        yield Check("not checked", "warn", f"what estimator.excluded lists: {', '.join(excluded)}")
    if spacecraft.trackers or spacecraft.optical:
        yield Check("not checked", "warn", "the mountings of star trackers and optical sensors")
    bench = Bench(board, person, judge, working, set())
    for family, step in _STEPS.items():
        try:
            yield from step(bench)
        except DeviceError as error:
            yield not_checked(family, str(error))
    if judge.changes:
        measured: dict[str, object] = {"changes": judge.changes, "lines": list(_lines(spacecraft, judge.changes))}
        yield Check("file", "fail", "mend the hardware, or put in the lines below; then run this again", measured)


def _has_excluded_axis(judge: Judge, check: Check) -> bool:
    """Such a sensor's self-test is bound to fail."""
    sensor, _, test = check.name.partition(" ")
    return test == "self-test" and not all(judge.admits(f"{sensor} {letter}") for letter in "xyz")


def _lines(spacecraft: Spacecraft, changes: Mapping[str, Any]) -> Iterator[str]:
    by_table: dict[str, list[str]] = {}
    for path, value in changes.items():
        table, _, key = path.rpartition(".")
        line = f"# delete {key}" if value is None else f"{key} = {json.dumps(value, ensure_ascii=False)}"
        by_table.setdefault(table, []).append(line)
    for table, lines in by_table.items():
        listed, _, place = table.rpartition(".")
        if listed:
            yield f'# in {listed}, where name = "{attrgetter(listed)(spacecraft)[int(place)].name}"'
        else:
            yield f"# in [{table}]"
        yield from lines
