"""The link, the computer and their reports."""

from typing import Annotated, Literal

from msgspec import Meta

from haltere.fsw.link.commands.base import Command, Count, Query
from haltere.fsw.telemetry import EventReport, Pong, Status, about

_HOURS = "up to 720, or `forever`; left out, `operations.no_contact_s`"


class Ping(Query, frozen=True, tag="ping"):
    """Check the link and the key."""

    reply = Pong


class GetStatus(Query, frozen=True, tag="status"):
    """Report mode, attitude, position, power, device health and timing."""

    reply = Status


class GetEvents(Query, frozen=True, tag="events"):
    """List the latest 40 events, or the 40 after a given one."""

    reply = tuple[EventReport, ...]
    after: Annotated[Count | None, about("an event's number")] = None


class Silence(Command, frozen=True, tag="silence"):
    """Acknowledge, then transmit nothing, not even replies, until it runs out or `resume`. It survives restarts."""

    dangerous = True
    hours: Annotated[str, Meta(max_length=20, description=_HOURS)] = ""

    @property
    def is_for_good(self) -> bool:
        return self.hours.strip().lower() == "forever"


class Resume(Command, frozen=True, tag="resume"):
    """Transmit again."""


class Restart(Command, frozen=True, tag="restart"):
    """Acknowledge, then restart the flight software."""

    dangerous = True
    restarts = True


class Reboot(Command, frozen=True, tag="reboot"):
    """Acknowledge, then reboot the computer, or cut the whole satellite's power for a moment."""

    dangerous = True
    restarts = True
    what: Annotated[Literal["computer", "satellite"], about("satellite needs a power board that can")] = "computer"
