"""What a command will meet, as far as that can be told beforehand, on board or on the ground."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.wheels.array import WheelArray
from haltere.fsw.telemetry import ScheduleEntry


@dataclass
class Outlook:
    """None is unknown, and refuses nothing. A check leaves it as its command will, ready for the next one's."""

    spacecraft: Spacecraft | None  # with the parameters in force
    file: Spacecraft | None
    utc: float | None
    sound_wheels: Callable[[], WheelArray] | None = None  # asked only at need: a fault there must stop no other command
    schedule: tuple[ScheduleEntry, ...] = ()
    battery_v: float | None = None  # as last measured
    # Only a list that is checked as a whole knows this: on board, `arm` may be time-tagged after its `fire`.
    armed_until: dict[str, float] | None = None

    def at(self, utc: float) -> Self:
        """A copy, for a command that is to run then."""
        return replace(self, utc=utc, armed_until=None if self.armed_until is None else dict(self.armed_until))
