"""How a hand moves a spacecraft on an air bearing."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.config.table import NonNegative, Table


class LookAway(Table, frozen=True):
    at_s: NonNegative  # when it turns away
    duration_s: NonNegative = 10.0  # spent facing away, not counting the turns there and back
    yaw_deg: Annotated[float, Meta(ge=-360, le=360)] = 22.0  # how far


class HandMotion(Table, frozen=True):
    max_rate_rad_s: Annotated[float, Meta(ge=0.001, le=5)] = 0.5  # the fastest that the hand turns it
    sway_deg: Annotated[float, Meta(ge=0, le=45)] = 6.0  # each way about each axis
    look_away: LookAway | None = None  # a turn that takes the lamps out of view
