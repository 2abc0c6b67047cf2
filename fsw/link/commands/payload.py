"""Payloads."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.link.commands.base import Command
from haltere.fsw.telemetry import about


class TellPayload(Command, frozen=True, tag="payload"):
    """Pass a text to a payload's program. Its answer is the reply if it comes within 5 s, and is always an event."""

    name: Annotated[str, about("of one of the spacecraft file's `payloads`")]
    text: Annotated[tuple[str, ...], Meta(min_length=1, description="whatever that program understands")]
