"""Downloads and uploads. They take turns, wait when the spacecraft stops answering, and go on when it is back."""

import itertools
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from haltere.fsw.errors import HaltereError
from haltere.tools.ground.client import Client, NoReplyError
from haltere.tools.ground.client.files import Progress
from haltere.tools.ground.console.archive import Entry

# It takes up where it left off, and returns what to show of its result. The first `Progress` is for between windows,
# when commands can go out, and the second for within them.
Work = Callable[[Client, Progress, Progress], Entry]

_MAX_UNFINISHED = 16
_FINISHED_SHOWN = 5


class _YieldError(Exception):
    """Raised between two windows of a transfer, to leave it."""


@dataclass
class Transfer:
    number: int
    kind: str  # "download", "upload" or "housekeeping"
    name: str
    work: Work | None  # None once it is over
    details: Entry = field(default_factory=dict)
    state: str = "running"  # then "done", "stopped" or "failed"
    active: bool = False
    done: int = 0
    total: int | None = None
    interruptions: int = 0

    def advance(self, done: int, total: int) -> None:
        self.done = done
        self.total = total

    def shown(self) -> Entry:
        return {name: value for name, value in vars(self).items() if name not in ("work", "details")} | self.details


class Transfers:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._all: list[Transfer] = []
        self._numbers = itertools.count(1)

    def shown(self) -> list[Entry]:
        return [transfer.shown() for transfer in self._all]

    def next(self) -> Transfer | None:
        """Housekeeping goes first: it is short, and says whether all is well."""
        return min(self._unfinished(), key=lambda transfer: transfer.kind != "housekeeping", default=None)

    def is_running(self, kind: str, name: str) -> bool:
        return any((transfer.kind, transfer.name) == (kind, name) for transfer in self._unfinished())

    def add(self, kind: str, name: str, work: Work, **details: object) -> None:
        with self._lock:
            if self.is_running(kind, name):
                raise HaltereError(f"the {kind} of {name} is running already")
            if len(self._unfinished()) >= _MAX_UNFINISHED:
                raise HaltereError(f"{_MAX_UNFINISHED} transfers are waiting already")
            others = [each for each in self._all if (each.kind, each.name) != (kind, name)]
            forgotten = [each.number for each in others if each.state != "running"][:-_FINISHED_SHOWN]
            kept = [each for each in others if each.number not in forgotten]
            self._all = [*kept, Transfer(next(self._numbers), kind, name, work, dict(details))]

    def stop(self, *, kind: str | None = None, number: int | None = None) -> None:
        for transfer in self._unfinished():
            if transfer.kind == kind or transfer.number == number:
                self._end(transfer, "stopped")

    def run(self, transfer: Transfer, client: Client, between_pieces: Callable[[], None]) -> bool:
        """Goes on until it is stopped, or another comes first. Returns whether the spacecraft kept answering."""

        def progress(done: int, total: int) -> None:
            transfer.advance(done, total)
            if done < total:
                between_pieces()
                if self.next() is not transfer:
                    raise _YieldError

        transfer.active = True
        try:
            if work := transfer.work:
                transfer.details |= work(client, progress, transfer.advance)
                self._end(transfer, "done")
        except _YieldError:
            transfer.interruptions += 1
        except NoReplyError:
            transfer.interruptions += 1
            return False
        except (HaltereError, OSError) as error:
            transfer.details["cause"] = str(error)
            self._end(transfer, "failed")
        finally:
            transfer.active = False
        return True

    def _unfinished(self) -> list[Transfer]:
        return [transfer for transfer in self._all if transfer.state == "running"]

    def _end(self, transfer: Transfer, state: str) -> None:
        transfer.state = state
        transfer.work = None
