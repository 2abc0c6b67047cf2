"""Which version flies: the original, one that the ground confirmed, or one on trial."""

import json
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields

ORIGINAL = "original"
DIGEST = "[0-9a-f]{12}"
_ROOM_BYTES = 1000  # every record is padded to this, so that any other fits in its place


@dataclass
class Record:
    """The launcher of every release reads and writes this, so it can only ever gain fields."""

    format: int = 1
    kept: str = ORIGINAL  # whose turn it is
    confirmed: list[str] = field(default_factory=list)  # the newest first
    started: str = ORIGINAL  # what the latest start flew
    trial: str | None = None
    trial_s: float = 0.0
    trial_begun: bool = False
    early_ends: int = 0  # starts in a row that were not seen to run steadily
    changed_sides: bool = False  # at the latest start, which has not yet run steadily
    rounds: int = 0  # how often the recovery ladder has changed the version since the latest confirmation
    outcome: str = ""

    @property
    def previous(self) -> str:
        return self.after(self.kept)

    def after(self, version: str) -> str:
        """The turns go from the newest version to the original, and round again."""
        turns = [*self.confirmed, ORIGINAL]
        return turns[(turns.index(version) + 1) % len(turns)] if version in turns else self.kept

    def choose(self, damage_of: Callable[[str], str | None], most_early_ends: int) -> None:
        """Sets `started` for this start. A trial gets exactly one, so whatever ends it, the kept version is next."""
        if self.trial and self.trial_begun:
            self.end_trial("flight restarted before it was confirmed")
        if self.trial and (damage := damage_of(self.trial)):
            self.end_trial(damage)
        if self.trial:
            self.started = self.trial
            self.trial_begun = True
            self.outcome = f"{self.trial} is on trial"
            return
        self.changed_sides = self.early_ends >= most_early_ends
        if self.changed_sides:
            self.change_to(self.after(self.started), f"{most_early_ends} starts in a row ended early")
        self.started = self.kept
        while self.started != ORIGINAL and (damage := damage_of(self.started)):
            self.outcome = f"{self.started} was passed over: {damage}"
            self.started = self.after(self.started)
        if self.confirmed:
            self.early_ends += 1

    def end_trial(self, cause: str) -> None:
        self.outcome = f"{self.trial} was rolled back: {cause}"
        self.trial = None

    def change_to(self, version: str, cause: str) -> None:
        self.outcome = f"{self.kept} was set aside for {version}: {cause}"
        self.kept = version
        self.early_ends = 0

    def encode(self) -> bytes:
        outcome = re.sub("[^ -~]", "?", self.outcome)[:250]
        return json.dumps(asdict(self) | {"previous": self.previous, "outcome": outcome}).encode().ljust(_ROOM_BYTES)


def decode(data: bytes) -> Record | None:
    """None unless it is a record. It may have been written by any update."""
    try:
        stored = json.loads(data)
        record = Record(**{each.name: stored[each.name] for each in fields(Record) if each.name in stored})
        named = [*record.confirmed, record.kept, stored["previous"]]  # release 0.2 knows only the last two
        record.confirmed = [version for version in dict.fromkeys(named) if version != ORIGINAL]
        record.trial_s = float(record.trial_s)
        record.early_ends = int(record.early_ends)
        record.outcome = str(record.outcome)
        versions = (*named, record.started, record.trial or ORIGINAL)
        return record if all(re.fullmatch(f"{ORIGINAL}|{DIGEST}", version) for version in versions) else None
    except (ValueError, TypeError, KeyError):
        return None
