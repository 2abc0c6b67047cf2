"""Whether it is worth transmitting now."""

import math

from haltere.tools.ground.passes.forecast import Forecast
from haltere.tools.ground.tap import Tap

_HEARD_LATELY_S = 60.0
_REST_S = 5.0  # after an unanswered call, to listen
_CLOSING_S = 10.0  # too little of a pass to begin a command in


class Contact:
    """The spacecraft may answer during a predicted pass, and whenever it has been heard since it last failed to."""

    def __init__(self, tap: Tap, forecast: Forecast | None) -> None:
        self.forecast = forecast
        self._tap = tap
        self._answered_t = -math.inf
        self._unanswered_t = -math.inf

    @property
    def is_possible(self) -> bool:
        if self._tap.monotonic() - self._unanswered_t < _REST_S:
            return False
        if self.forecast is None:
            return self._unanswered_t == -math.inf or self._tap.heard_t > self._unanswered_t
        return not self.is_away

    @property
    def is_away(self) -> bool:
        """It is predicted to be below the horizon, and nothing that was heard says otherwise."""
        return bool(
            self.forecast and not self.forecast.current(self._tap.utc()) and not self._is_news(self._tap.heard_t)
        )

    @property
    def is_closing(self) -> bool:
        utc = self._tap.utc()
        return bool(
            self.forecast
            and self.forecast.current(utc - _HEARD_LATELY_S)
            and not self.forecast.current(utc + _CLOSING_S)
        )

    @property
    def is_proven(self) -> bool:
        """It has just answered a command, so the link works both ways."""
        return self._is_news(self._answered_t)

    @property
    def awaited_rise(self) -> float | None:
        """When it rises, if it is away."""
        return self.forecast.next_rise(self._tap.utc()) if self.forecast and self.is_away else None

    def note(self, answered: bool) -> None:
        if answered:
            self._answered_t = self._tap.monotonic()
        else:
            self._unanswered_t = self._tap.monotonic()

    def forget_failures(self) -> None:
        """The operator asks anew, and may know better."""
        self._unanswered_t = -math.inf

    def _is_news(self, t: float) -> bool:
        return t > max(self._unanswered_t, self._tap.monotonic() - _HEARD_LATELY_S)
