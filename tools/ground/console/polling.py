"""When to ask for the status, once the operator has asked for that."""

_SHORTEST_PERIOD_S = 5.0
_LARGEST_SHARE = 0.2  # of the link's time
_MISSES_BEFORE_STOPPING = 3
_HEALTH_PERIOD_S = 300.0


class Polling:
    def __init__(self, on: bool = False, gives_up: bool = True) -> None:
        self.on = on
        self.remark = ""
        self._gives_up = gives_up
        self._due_t = -1.0
        self._misses = 0
        self._health_due_t = -1.0
        self._suspects: tuple[str, ...] = ()

    def switch(self, on: bool) -> None:
        self.on, self.remark, self._misses = on, "", 0

    def is_due(self, t: float) -> bool:
        return self.on and t >= self._due_t

    def wants_health(self, t: float, suspects: tuple[str, ...]) -> bool:
        """At once when a status has other suspects, and otherwise seldom."""
        if wanted := suspects != self._suspects or t >= self._health_due_t:
            self._suspects, self._health_due_t = suspects, t + _HEALTH_PERIOD_S
        return wanted

    def note(self, began_t: float, ended_t: float, answered: bool) -> None:
        """A slow or lossy link is asked less often. When the pass is over, the transmitter falls silent."""
        busy_s = ended_t - began_t
        self._due_t = began_t + max(_SHORTEST_PERIOD_S, busy_s / _LARGEST_SHARE)
        self._misses = 0 if answered else self._misses + 1
        if self._gives_up and self._misses >= _MISSES_BEFORE_STOPPING:
            self.on, self.remark = False, f"Polling stopped: {self._misses} requests went unanswered."
