"""Simulated time."""

from haltere.fsw.ports import Clock


class SimClock:
    """A clock that moves only when something waits on it."""

    def __init__(self, now: float = 0.0) -> None:
        self.now = now

    def monotonic(self) -> float:
        return self.now

    def sleep(self, seconds: float) -> None:
        if seconds > 0.0:
            self.now += seconds


class BootClock:
    """A computer's monotonic clock, which reads zero at the world's time `boot_t`."""

    def __init__(self, world: Clock, boot_t: float) -> None:
        self._world = world
        self._boot_t = boot_t

    def monotonic(self) -> float:
        return self._world.monotonic() - self._boot_t

    def sleep(self, seconds: float) -> None:
        self._world.sleep(seconds)
