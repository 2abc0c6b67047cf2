"""Timers and rules for running the mission."""

from typing import Annotated, Literal

from msgspec import Meta

from haltere.fsw.config.table import Table
from haltere.fsw.config.wiring import Baud

SheddableLoad = Literal["gps", "side_gps", "payload", "storage"]
_DAY_S = 86_400


class OperationsConfig(Table, frozen=True):
    """What the spacecraft does by itself. Times are running time, and are kept across restarts."""

    quiet_s: Annotated[float, Meta(ge=0, le=_DAY_S)] = 1800.0  # after ejection, before any burn or transmission
    antenna_attempts: Annotated[int, Meta(ge=0, le=20)] = 3  # unprompted burns at the faster pace; 0 is none at all
    antenna_retry_s: Annotated[float, Meta(ge=60, le=_DAY_S)] = 1800.0  # between those burns
    burn_s: Annotated[int, Meta(ge=1, le=60)] = 8  # how long a burn wire is on
    armed_s: Annotated[float, Meta(ge=5, le=3600)] = 120.0  # how long `arm` allows one `fire`
    no_contact_s: Annotated[float, Meta(ge=600, le=30 * _DAY_S)] = 86_400.0  # then recovery begins; `set` only shortens
    shed: tuple[SheddableLoad, ...] = ("payload", "side_gps", "gps")  # off on a low battery; payload is all four
    late_s: Annotated[float, Meta(ge=5, le=3600)] = 60.0  # a time-tagged command later than this is dropped
    air_baud: Baud = 9600  # the radio's own rate, which may be below its serial port's
    trust_system_clock: bool = False  # true if Linux takes its time from a battery-backed clock
    log_mb: Annotated[float, Meta(ge=0.1, le=10_000)] = 256.0  # the most that the flight log may take
    antenna_slow_retry_s: Annotated[float, Meta(ge=60, le=7 * _DAY_S)] = 21_600.0  # between later burns, until heard
    key_up_s: Annotated[float, Meta(ge=0, le=2.55)] = 0.5  # from switching the transmitter on to data: KISS's TXDELAY
    full_duplex: bool = False  # true if the radio hears while it sends
    state_on_storage: bool = True  # the `storage` output feeds the state's disk, so it is never switched off
    radio_quiet_s: Annotated[float, Meta(ge=0, le=_DAY_S)] = 0.0  # if longer than quiet_s, the radio waits this long
    quiet_restarts: bool = False  # true if each boot during those waits starts them again
