"""The science payload: dual-frequency GPS receivers, a magnetometer on the boom, and a fast downlink."""

from typing import Annotated, Literal

from msgspec import Meta

from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.config.table import Table, require, require_direction, require_distinct
from haltere.fsw.config.wiring import Baud
from haltere.fsw.geometry.vectors import Vec


class RangeReceiverConfig(Table, frozen=True):
    """A NovAtel receiver that logs code and carrier phase on two frequencies."""

    name: Annotated[str, Meta(pattern=r"^[A-Za-z0-9_-]{1,8}$")]  # up to eight letters and digits
    port: str  # its serial port; a receiver that also navigates needs a second port for this
    boresight: Vec  # where its antenna faces, in body axes
    baud: Baud = 115_200  # of the serial port
    load: Literal["gps", "side_gps", "payload"] = "payload"  # the entry of power.outputs that feeds it

    def __post_init__(self) -> None:
        require_direction(self.boresight, "boresight")


class DownlinkConfig(Table, frozen=True):
    """A transmitter for bulk data, which takes KISS frames on a serial port."""

    port: str  # its serial port
    baud: Baud = 230_400  # of the serial port
    air_baud: Baud = 106_000  # the transmitter's own rate
    over_stations: bool = True  # send whenever one of the file's ground stations is in view


class ScienceConfig(Table, frozen=True):
    """What is recorded in the observation mode, and how it gets to the ground."""

    receivers: Annotated[tuple[RangeReceiverConfig, ...], Meta(max_length=4)] = ()  # for the ionosphere
    magnetometer: MagnetometerConfig | None = None  # on the boom, fed by the payload's output
    downlink: DownlinkConfig | None = None  # it carries science files and flight logs
    range_period_s: Literal[1, 2, 5, 10, 30] = 5  # between the receivers' measurements
    field_period_s: Annotated[float, Meta(ge=0.1, le=60)] = 2.0  # the least time between field samples
    boom_alignment_deg: Annotated[float, Meta(ge=0, le=10)] = 0.5  # one sigma, of the magnetometer to the body
    start_after_s: Annotated[float, Meta(ge=60, le=1e8)] | None = None  # observe by itself after this long unheard
    release_boom: bool = False  # when it starts by itself, release the boom first
    storage_mb: Annotated[float, Meta(ge=0.5, le=1000)] = 128.0  # beyond this the oldest files are deleted

    def __post_init__(self) -> None:
        require_distinct([receiver.name.lower() for receiver in self.receivers], "receivers", "name")
        require_distinct([receiver.port for receiver in self.receivers], "receivers", "port")
        require(self.start_after_s is not None or not self.release_boom, "release_boom", "needs start_after_s")
