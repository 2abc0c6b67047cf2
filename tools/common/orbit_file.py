"""One satellite's element sets, from a file of TLEs or OMM that may hold those of others too."""

import re
from bisect import bisect
from collections.abc import Iterable, Iterator
from pathlib import Path

from haltere.drivers.linux.text_file import read_text
from haltere.fsw.environment.timescales import DAY_S
from haltere.fsw.environment.tle import Tle
from haltere.fsw.errors import InputError, concerning
from haltere.fsw.geometry.vectors import Vec
from haltere.tools.common.orbit_sets import ElementSet, element_sets, plain_number, refuse_other_kinds

MAX_TLE_AGE_DAYS = 14

_MAX_BYTES = 32_000_000
_HEAD_CHARS = 20_000


class TleHistory:
    """Element sets of one satellite, of which the nearest in time is used."""

    def __init__(self, sets: Iterable[Tle] = ()) -> None:
        self.sets = sorted(sets, key=lambda tle: tle.epoch_utc)
        self._epochs = [tle.epoch_utc for tle in self.sets]

    def nearest(self, utc: float) -> Tle:
        """However far from `utc` it is. There must be a set."""
        after = bisect(self._epochs, utc)
        return min(self.sets[max(after - 1, 0) : after + 1], key=lambda tle: abs(tle.epoch_utc - utc))

    def age_days(self, utc: float) -> float:
        return abs(self.nearest(utc).epoch_utc - utc) / DAY_S

    def state_N(self, utc: float) -> tuple[Vec, Vec] | None:
        """None where no set is recent enough."""
        if not self.sets or self.age_days(utc) > MAX_TLE_AGE_DAYS:
            return None
        return self.nearest(utc).state_N(utc)


def read_orbit(path: Path) -> TleHistory:
    """FILE:SATELLITE chooses one of several, by its name or its catalogue number."""
    file, wanted = file_and_satellite(path)
    text = read_text(file, _MAX_BYTES)
    with concerning(file):
        refuse_other_kinds(text[:_HEAD_CHARS])
        return TleHistory(_checked(_of_one_satellite(element_sets(text), wanted, file)))


def file_and_satellite(path: Path) -> tuple[Path, str]:
    file, colon, satellite = str(path).rpartition(":")
    return (Path(file), satellite.strip()) if colon and Path(file).is_file() else (path, "")


def _of_one_satellite(sets: list[ElementSet], wanted: str, file: Path) -> list[ElementSet]:
    names = {each.number: each.name for each in sets}
    numbers = set(names)
    if wanted:
        in_name = re.compile(rf"(?<![\w-]){re.escape(wanted)}(?![\w-])", re.IGNORECASE)  # ISS, of ISS (ZARYA)
        numbers &= {plain_number(wanted.upper())}
        numbers = numbers or {each.number for each in sets if in_name.fullmatch(each.name)}
        numbers = numbers or {each.number for each in sets if in_name.search(each.name)}
    if len(numbers) == 1:
        return [each for each in sets if each.number in numbers]
    choices = sorted(numbers or names)
    listed = ", ".join(f"{number} {names[number][:30]}".strip() for number in choices[:8])
    listed += ", ..." * (len(choices) > 8)
    if not numbers:
        raise InputError(f"has no satellite of the name or number {wanted[:40]!r}; it holds {listed}")
    raise InputError(
        f"holds the elements of {len(numbers)} satellites: {listed}. Choose one by name or number, "
        f"with --satellite {choices[0]} or by giving the file as {file.name}:{choices[0]}"
    )


def _checked(sets: list[ElementSet]) -> Iterator[Tle]:
    for count, each in enumerate(sets, 1):
        with concerning(f"element set {count}"):
            yield Tle(each.text())
