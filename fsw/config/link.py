"""The radio link."""

from typing import Annotated, Literal

from msgspec import Meta

from haltere.fsw.config.callsign import split_callsign
from haltere.fsw.config.table import Table, require
from haltere.fsw.config.wiring import Baud
from haltere.fsw.errors import concerning

NO_CALLSIGN = "N0CALL"
Megahertz = Annotated[float, Meta(ge=1, le=100_000)]


class LinkConfig(Table, frozen=True):
    """The radio, and the beacons that it sends."""

    port: str = "/dev/ttyAMA0"  # the radio's serial port
    baud: Baud = 9600  # of that port
    callsign: str = NO_CALLSIGN  # the satellite's; a real board stays silent until it is your own
    destination: str = "CQ"  # the address that beacons go to
    dialect: Literal["ax25", "snuglite"] = "ax25"  # snuglite: SNUGLITE's own header and parity around its beacon
    framing: Literal["kiss", "g3ruh"] = "kiss"  # g3ruh: the port carries on-air bits, for a radio with no TNC
    simple_beacon_s: Annotated[float, Meta(ge=1, le=3600)] = 10.0  # period of the short beacon
    full_beacon_s: Annotated[float, Meta(ge=1, le=3600)] = 30.0  # period of the long beacon
    beacon: Literal["snuglite", "general"] = "snuglite"  # the beacons' layout; choose general for a new satellite
    downlink_mhz: Megahertz | None = None  # the satellite's transmitter, for Doppler tuning and gr-satellites
    uplink_mhz: Megahertz | None = None  # its receiver; left out: the same as the downlink

    def __post_init__(self) -> None:
        for key in ("callsign", "destination"):
            with concerning(key):
                split_callsign(getattr(self, key))
        require(self.dialect == "ax25" or self.beacon == "snuglite", "dialect", "the general beacon needs ax25")

    @property
    def has_own_callsign(self) -> bool:
        """False for the placeholder, whatever its letter case or SSID."""
        return split_callsign(self.callsign)[0] not in (NO_CALLSIGN, "NOCALL")
