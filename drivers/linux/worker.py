"""Runs slow work, such as disk writes, away from the loop."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import TypeVar

from haltere.fsw.storage.ports import settled

T = TypeVar("T")


class Worker:
    """One thread and a bounded queue. Unlike an executor's, the thread cannot hold up an exit when a disk hangs.

    With `threaded` false the work is done at once, which keeps a simulation deterministic.
    """

    def __init__(self, name: str, backlog: int, threaded: bool = True) -> None:
        self._jobs: queue.Queue[Callable[[], object] | None] = queue.Queue(backlog)
        self._thread = threading.Thread(target=self._serve, name=f"haltere {name}", daemon=True) if threaded else None
        if self._thread:
            self._thread.start()

    def submit(self, job: Callable[[], T]) -> Future[T]:
        """Never waits: when the queue is full, the future fails at once."""
        future: Future[T] = Future()
        if self._thread is None:
            return settled(future, job)
        try:
            self._jobs.put_nowait(partial(settled, future, job))
        except queue.Full:
            future.set_exception(TimeoutError("the disk is not keeping up"))
        return future

    def close(self, timeout_s: float = 3.0) -> None:
        """Finishes what is queued, if that is possible in time."""
        if self._thread and self._thread.is_alive():
            with suppress(queue.Full):
                self._jobs.put(None, timeout=timeout_s)
                self._thread.join(timeout_s)

    def _serve(self) -> None:
        while job := self._jobs.get():
            job()
