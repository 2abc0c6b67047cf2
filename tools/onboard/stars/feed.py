"""Hands each frame's outcome to flight, over a payload's socket."""

from pathlib import Path

from haltere import payload
from haltere.tools.common.output import note
from haltere.tools.onboard.stars.cameras import Frame
from haltere.tools.onboard.stars.solver import Solution, UnsolvedError


class Feed:
    def __init__(self, socket: Path) -> None:
        self._flight = payload.connect(socket)
        self._was_refused = False

    def send(self, frame: Frame, result: Solution | UnsolvedError) -> None:
        """A refusal is told once, and is no reason to stop: a frame is too old if flight has been away."""
        solution = result if isinstance(result, Solution) else None
        found = {"quaternion": solution.q_CI, "covariance": solution.covariance_C} if solution else {}
        try:
            self._flight.request("stars", monotonic_s=frame.time_of(result), **found)
        except payload.RefusedError as error:
            if not self._was_refused:
                note(f"flight refuses: {error}")
            self._was_refused = True
        else:
            self._was_refused = False
        self._flight.report(stars=len(solution.view.spots) if solution else 0)
