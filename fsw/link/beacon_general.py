"""The general beacon, which fits any spacecraft. Its codec, Kaitai file and XTCE all come from the fields here.

Add new fields at the end of the full beacon: readers ignore what follows the fields that they know. Any other change
needs a new version.
"""

from typing import Any

from msgspec import structs

from haltere.fsw.geometry.vectors import Vec
from haltere.fsw.link import bulk
from haltere.fsw.link.beacon_fields import Choice, Field, Flags, Number, Text
from haltere.fsw.link.beacon_records import FullBeacon, Readings, SimpleBeacon
from haltere.fsw.records import Mode, PositionSource

MARK = b"HB\x01"  # the last byte is the version
SIMPLE_KIND = 1
FULL_KIND = 2
HEADER_BYTES = len(MARK) + 1

_AXES = ("x", "y", "z")
_WHEELS = 6


class GeneralBeacon(FullBeacon, frozen=True):
    """The general full beacon. SNUGLITE's switches are left empty, and so is the variance, which sigma replaces."""

    switch_on: tuple[bool, ...] = ()
    switch_ma: Readings = ()
    attitude_sigma_deg: Vec | None = None
    wheel_rpm: Readings = (None,) * _WHEELS
    low_battery: bool = False
    storage_ok: bool = True
    radio_on: bool = False
    gps_on: bool = False
    side_gps_on: bool = False
    storage_on: bool = False
    payload_on: bool = False
    coils_on: bool = False
    temperature_span_c: Readings = (None,) * 2
    boots: int | None = None
    uptime_s: float | None = None
    commands: int | None = None
    failed_devices: int | None = None
    failed_device: str = ""


SIMPLE_FIELDS: tuple[Field, ...] = (
    Number("utc", "I", "the spacecraft's clock, in POSIX seconds"),
    Choice("position_source", PositionSource, "where the orbit comes from", PositionSource.NONE),
    Number("position_m", "i", "Earth-fixed position", 0.1, _AXES, vector=True),
    Number("velocity_m_s", "i", "Earth-fixed velocity", 0.001, _AXES, vector=True),
    Number("battery_state", "B", "0 initial, 1 under-voltage, 2 safe, 3 normal, 4 full"),
    Number("battery_mv", "H", "battery voltage"),
)

FULL_FIELDS: tuple[Field, ...] = (
    *SIMPLE_FIELDS,
    Number("battery_ma", "H", "current drawn by the spacecraft"),
    Number("panel_mv", "H", "voltage of each solar input", parts=_AXES),
    Number("panel_ma", "H", "current of each solar input", parts=_AXES),
    Number("quaternion", "h", "attitude in the local frame (q_BL), scalar first", 5e-5, "0123", vector=True),
    Number("attitude_sigma_deg", "H", "the filter's own uncertainty about each body axis", 0.01, _AXES, vector=True),
    Number("gyro_bias_deg_s", "h", "estimated bias of the gyro", 0.001, _AXES, vector=True),
    Number("estimated_rate_deg_s", "i", "estimated body rate", 1e-4, _AXES, vector=True),
    Number("measured_rate_deg_s", "i", "body rate as the gyro reads it", 1e-4, _AXES, vector=True),
    Number("wheel_rpm", "h", "speed of each wheel, in the file's order", parts=[str(each) for each in range(_WHEELS)]),
    Choice("mode", Mode, "the attitude mode"),
    Number("minutes_in_mode", "I", "time since the mode changed"),
    Flags(
        converged="the filter has settled",
        sunlit="it is not in eclipse",
        low_battery="loads are shed",
        storage_ok="the last write of the state succeeded",
        antenna_released="the antenna is out",
        boom_released="the boom is out",
    ),
    Flags(
        radio_on="the radio's power output is on",
        gps_on="the GPS receiver's is on",
        side_gps_on="the second receiver's is on",
        storage_on="the storage's is on",
        payload_on="the payload's is on",
        coils_on="the coils' is on",
    ),
    Number("antenna_attempts", "B", "burns of the antenna's release"),
    Number("boom_attempts", "B", "burns of the boom's release"),
    Number("panel_temperatures_c", "b", "faces +x, +y, -x, -y and -z", parts=("xp", "yp", "xm", "ym", "zm")),
    Number("computer_temperatures_c", "b", "the gyro's and the computer's", parts="01"),
    Number("power_temperatures_c", "b", "the power board's", parts="0123"),
    Number("radio_temperatures_c", "b", "the radio's", parts="01"),
    Number("temperature_span_c", "b", "the extremes of every temperature on board", parts=("lowest", "highest")),
    Number("boots", "I", "starts of the flight software"),
    Number("uptime_s", "I", "time since the last start"),
    Number("commands", "I", "commands carried out, ever"),
    Number("failed_devices", "B", "how many devices have failed"),
    Text("failed_device", 16, "the name of the first of them"),
)

FIELDS_OF_KIND = {SIMPLE_KIND: SIMPLE_FIELDS, FULL_KIND: FULL_FIELDS}
SIZE_OF_KIND = {kind: HEADER_BYTES + sum(field.size for field in fields) for kind, fields in FIELDS_OF_KIND.items()}


def pack(beacon: SimpleBeacon) -> bytes:
    values = structs.asdict(GeneralBeacon()) | structs.asdict(beacon)
    if beacon.utc is not None:
        values["utc"] = beacon.utc // 1  # the position is that of the whole second
    kind = FULL_KIND if isinstance(beacon, FullBeacon) else SIMPLE_KIND
    return MARK + bytes([kind]) + b"".join(field.pack(values) for field in FIELDS_OF_KIND[kind])


def unpack(payload: bytes) -> SimpleBeacon | None:
    """None unless it is a whole general beacon."""
    size = expected_size(payload)
    if size is None or len(payload) < size:
        return None
    kind = payload[len(MARK)]
    values: dict[str, Any] = {}
    start = HEADER_BYTES
    for field in FIELDS_OF_KIND[kind]:
        values |= field.unpack(payload[start : start + field.size])
        start += field.size
    return GeneralBeacon(**values) if kind == FULL_KIND else SimpleBeacon(**values)


def expected_size(payload: bytes) -> int | None:
    """From the first bytes of a general beacon."""
    if not payload.startswith(MARK) or len(payload) < HEADER_BYTES or bulk.starts_as_numbered(payload):
        return None
    return SIZE_OF_KIND.get(payload[len(MARK)])
