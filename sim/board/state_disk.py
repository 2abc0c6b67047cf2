"""The simulated state disk: whatever really stores the state and files, behind the faults of a scenario."""

import errno
import math
import os
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Literal, TypeVar

from haltere.fsw.operations.services import Services
from haltere.fsw.ports import Clock
from haltere.fsw.storage.files import Disk, Files, MemoryDisk
from haltere.fsw.storage.ports import OtherStateError, StateStore, settled

T = TypeVar("T")
Condition = Literal["sound", "dead", "missing", "late"]

_ERRORS = {"dead": errno.EIO, "missing": errno.EROFS}


class StateDisk:
    """Until a late disk is mounted, writes succeed, but land beneath the mount point and are never seen again."""

    def __init__(self, clock: Clock) -> None:
        self.dead_until = self.missing_until = self.mounted_t = -math.inf
        self._clock = clock

    @property
    def condition(self) -> Condition:
        now = self._clock.monotonic()
        if now < self.dead_until:
            return "dead"
        if now < self.missing_until:
            return "missing"
        return "late" if now < self.mounted_t else "sound"

    def beneath(self, services: Services) -> Services:
        """For one start of flight."""
        log = services.log if self.condition == "sound" else None
        return replace(services, store=_Store(services.store, self), disk=_Folders(services.disk, self), log=log)


class _Store:
    def __init__(self, store: StateStore, disk: StateDisk) -> None:
        self._store = store
        self._disk = disk
        self._was_read = False

    def load(self) -> list[bytes]:
        if self._disk.condition == "sound":
            self._was_read = True
            return self._store.load()
        return [b"", b""] if self._disk.condition == "dead" else []

    def save(self, data: bytes) -> Future[None]:
        condition = self._disk.condition
        if condition in _ERRORS:
            return _failed(_error(condition))
        if condition == "late":
            return settled(Future(), lambda: None)
        if not self._was_read and (copies := self.load()):
            return _failed(OtherStateError(copies))
        return self._store.save(data)


class _Folders:
    def __init__(self, folders: Disk, disk: StateDisk) -> None:
        self._folders = folders
        self._disk = disk
        self._beneath_the_mount = MemoryDisk()

    def run(self, folder: str, job: Callable[[Files], T]) -> Future[T]:
        condition = self._disk.condition
        if condition in _ERRORS:
            return _failed(_error(condition))
        return (self._beneath_the_mount if condition == "late" else self._folders).run(folder, job)


def _error(condition: Condition) -> OSError:
    return OSError(_ERRORS[condition], os.strerror(_ERRORS[condition]))


def _failed(error: OSError) -> Future[T]:
    future: Future[T] = Future()
    future.set_exception(error)
    return future
