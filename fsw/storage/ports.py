"""What flight logic needs from a disk. No call waits for it: slow work comes back as a future."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol, TypeVar

from haltere.fsw.storage.log_records import LogRecord

T = TypeVar("T")


def settled(future: Future[T], job: Callable[[], T]) -> Future[T]:
    """Runs `job` now, and gives the future its result or its error."""
    try:
        future.set_result(job())
    except Exception as error:
        future.set_exception(error.with_traceback(None))
    return future


class OtherStateError(OSError):
    """A write found a state that `load` had not given, as when the disk is mounted late, and left it alone."""

    def __init__(self, copies: list[bytes]) -> None:
        super().__init__("another state has appeared on the disk")
        self.copies = copies


class StateStore(Protocol):
    def load(self) -> list[bytes]:
        """Every stored copy, good or bad; none on the first boot. Called once, before the loop starts."""

    def save(self, data: bytes) -> Future[None]:
        """Done once `data` would survive a power cut. It fails once with `OtherStateError` if need be."""


class MemoryStore:
    """A `StateStore` for simulation. Hand it to a second flight computer to rehearse a reboot."""

    def __init__(self) -> None:
        self.copies: list[bytes] = []

    def load(self) -> list[bytes]:
        return self.copies

    def save(self, data: bytes) -> Future[None]:
        self.copies = [data]
        return settled(Future(), lambda: None)


class LogStore(Protocol):
    wants_checkpoint: bool  # a segment is about to begin, or records were lost

    @property
    def lost_records(self) -> int: ...

    def append(self, record: LogRecord) -> None: ...
