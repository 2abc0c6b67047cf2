"""Every telemetry value under a flat name, such as `battery_v`, `rate_deg_s.x` or `temperature_c.+y`."""

import math
from collections.abc import Mapping
from enum import Enum
from typing import Any

from msgspec import structs

from haltere.fsw.link.beacon import FullBeacon, GeneralBeacon, SimpleBeacon
from haltere.fsw.storage.housekeeping import Sample
from haltere.fsw.telemetry import Status
from haltere.tools.ground.names import unit_of
from haltere.tools.ground.telemetry import readings
from haltere.tools.ground.telemetry.readings import Reading

Values = dict[str, float | str]

_BEACON_THERMOMETERS = {
    "panel_temperatures_c": ("+x", "+y", "-x", "-y", "-z"),
    "computer_temperatures_c": ("gyro", "computer"),
    "power_temperatures_c": ("power 0", "power 1", "power 2", "power 3"),
    "radio_temperatures_c": ("radio", "radio 1"),
}
# These are times or helpers of the page, or are given under another name.
_NOT_VALUES = {"utc", "t", "received", "kind", "place", "noon", "sun_L", "battery_mv", "battery_ma", "loads_on"}
_NUMBERED = {"wheel_rpm"}  # three of these are not x, y and z
_WORKED_OUT = (
    *("latitude_deg", "longitude_deg", "altitude_km", "nadir_deg", "sigma_deg", "solar_w", "load_w"),
    *("temperature_c", "errors", "device_errors", "failed_devices"),
)


def usual_groups() -> set[str]:
    """The names, up to any dot, that telemetry may bring, though none has come yet."""
    fields = {name for kind in (Status, FullBeacon, GeneralBeacon) for name in kind.__struct_fields__}
    return (fields - _NOT_VALUES - set(_BEACON_THERMOMETERS)) | set(_WORKED_OUT)


def unit_of_value(name: str) -> str:
    group, *parts = name.split(".")
    return unit_of(parts[1] if group == "payload" and len(parts) > 1 else group)


def of_reading(reading: Reading) -> Values:
    derived: dict[str, object] = {}
    if place := reading.get("place"):
        derived |= {"latitude_deg": place[0], "longitude_deg": place[1], "altitude_km": place[2] / 1e3}
    if panels_w := [watts for watts in reading.get("panel_w") or () if watts is not None]:
        derived["solar_w"] = sum(panels_w)
    if reading.get("battery_v") is not None and reading.get("system_a") is not None:
        derived["load_w"] = reading["battery_v"] * reading["system_a"]
    return _flat(reading | derived)


def of_beacon(beacon: SimpleBeacon) -> Values:
    fields = structs.asdict(beacon)
    if isinstance(beacon, FullBeacon):
        fields["temperature_c"] = {
            place: celsius
            for name, places in _BEACON_THERMOMETERS.items()
            for place, celsius in zip(places, fields.pop(name), strict=False)
        }
    return _flat(fields) | of_reading(readings.from_beacon(beacon))


def of_status(status: Status) -> Values:
    fields = structs.asdict(status)
    fields["errors"] = {device.name: device.errors for device in status.devices}
    fields["device_errors"] = sum(device.errors for device in status.devices)
    fields["failed_devices"] = sum(device.state == "failed" for device in status.devices)
    return _flat(fields) | of_reading(readings.from_status(status))


def of_sample(sample: Sample) -> Values:
    fields = {
        "boots": sample.boot,
        "uptime_s": sample.uptime_s,
        "goal": sample.goal,
        "goal_error_deg": None if sample.goal_error_cdeg is None else sample.goal_error_cdeg / 100,
        "low_battery": sample.low_battery,
        "failed_devices": sum(state == "failed" for _, state in sample.unwell),
        "device_errors": sample.device_errors,
        "overruns": sample.overruns,
        "health": "; ".join([*(f"{name} {state}" for name, state in sample.unwell), *sample.suspects]) or "ok",
        "loads": " ".join(sample.loads_on) or "none",
        "wheel_rpm": sample.wheel_rpm,
        "temperature_c": dict(zip(sample.thermometers, sample.temperatures_c, strict=False)),
        "payload": sample.payload,
    }
    return of_reading(readings.from_sample(sample)) | _flat(fields)


def _flat(fields: Mapping[str, Any]) -> Values:
    """What is unknown, or is neither a number nor a word, is left out."""
    values: Values = {}
    for name, value in fields.items():
        if name in _NOT_VALUES:
            continue
        if isinstance(value, list | tuple):
            parts = "xyz" if len(value) == 3 and name not in _NUMBERED else map(str, range(len(value)))
            value = {part: item for part, item in zip(parts, value, strict=True) if not isinstance(item, str)}
        if isinstance(value, dict):
            values |= _flat({f"{name}.{part}": item for part, item in value.items()})
        elif isinstance(value, Enum):
            values[name] = value.name.lower()
        elif isinstance(value, int | float) and math.isfinite(value):
            values[name] = round(float(value), 9)
        elif isinstance(value, str) and value:
            values[name] = value
    return values
