"""Simulated time."""


class SimClock:
    """A clock that moves only when something waits on it."""

    def __init__(self, now: float = 0.0) -> None:
        self.now = now

    def monotonic(self) -> float:
        return self.now

    def sleep(self, seconds: float) -> None:
        if seconds > 0.0:
            self.now += seconds
