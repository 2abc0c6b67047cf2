"""The radio link."""

from typing import Annotated, Literal

from msgspec import Meta

from fsw.config.devices import Baud
from fsw.config.table import Table

NO_CALLSIGN = "N0CALL"


class LinkConfig(Table, frozen=True):
    port: str = "/dev/ttyAMA0"
    baud: Baud = 9600
    callsign: str = NO_CALLSIGN
    destination: str = "CQ"
    dialect: Literal["ax25", "snuglite"] = "ax25"
    simple_beacon_s: Annotated[float, Meta(ge=1, le=3600)] = 10.0
    full_beacon_s: Annotated[float, Meta(ge=1, le=3600)] = 30.0
