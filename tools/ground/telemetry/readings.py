"""What all telemetry has in common, in one form. A key that is absent was not in the message."""

import math
from collections.abc import Sequence
from typing import Any

from haltere.fsw.environment.frames import local_attitude, state_to_inertial, to_earth_fixed
from haltere.fsw.environment.sun import sun_direction_N
from haltere.fsw.environment.utc import EARLIEST_UTC, LATEST_UTC
from haltere.fsw.geometry.rotations import to_matrix
from haltere.fsw.geometry.vectors import Vec, apply, norm, scale, vec
from haltere.fsw.link.beacon import FullBeacon, GeneralBeacon, SimpleBeacon
from haltere.fsw.storage.housekeeping import QUATERNION_STEP, Sample
from haltere.fsw.telemetry import Status
from haltere.tools.ground.decode.geodesy import geodetic

Reading = dict[str, Any]

_LEAST_RADIUS_M = 6e6


def from_status(status: Status) -> Reading:
    sigmas = status.attitude_sigma_deg
    return _rounded(
        _place(status.utc, status.position_m, None)
        | _attitude(status.quaternion, status.rate_deg_s, math.hypot(*sigmas) if sigmas else None)
        | {"mode": status.mode, "converged": status.converged, "sunlit": status.sunlit}
        | {"battery_v": status.battery_v, "system_a": status.system_a, "panel_w": status.panel_w}
    )


def from_beacon(beacon: SimpleBeacon) -> Reading:
    reading = _place(beacon.utc, beacon.position_m, beacon.velocity_m_s) | {"battery_v": _milli(beacon.battery_mv)}
    if isinstance(beacon, FullBeacon):
        panels = zip(beacon.panel_mv, beacon.panel_ma, strict=True)
        rate_deg_s = beacon.estimated_rate_deg_s or beacon.measured_rate_deg_s
        reading |= _attitude(beacon.quaternion, rate_deg_s, _sigma_deg(beacon))
        reading |= {
            "mode": None if beacon.mode is None else beacon.mode.name.lower(),
            "converged": beacon.converged,
            "sunlit": beacon.sunlit,
            "system_a": _milli(beacon.battery_ma),
            "panel_w": [None if mv is None or ma is None else mv * ma * 1e-6 for mv, ma in panels],
        }
    return _rounded(reading)


def from_sample(sample: Sample) -> Reading:
    position_E = _scaled(sample.position_km, 1e3)
    quaternion = sample.quaternion and [part * QUATERNION_STEP for part in sample.quaternion]
    sigma_deg = None if sample.sigma_cdeg is None else sample.sigma_cdeg / 100
    return _rounded(
        {"utc": sample.utc, "place": position_E and geodetic(position_E)}
        | _attitude(quaternion, _scaled(sample.rate_mdeg_s, 1e-3), sigma_deg)
        | {"mode": sample.mode, "converged": sample.converged, "sunlit": sample.sunlit}
        | {"battery_v": _milli(sample.battery_mv), "system_a": _milli(sample.system_ma)}
        | {"panel_w": _scaled(sample.panel_mw, 1e-3)}
    )


def under_the_sun(utc: float) -> tuple[float, float]:
    """Latitude and longitude, in degrees."""
    return geodetic(scale(to_earth_fixed(sun_direction_N(utc), utc), 1e9))[:2]


def _scaled(counts: Sequence[int] | None, step: float) -> Vec | None:
    return scale(vec(counts), step) if counts else None


def _sigma_deg(beacon: FullBeacon) -> float | None:
    if isinstance(beacon, GeneralBeacon):
        return math.hypot(*beacon.attitude_sigma_deg) if beacon.attitude_sigma_deg else None
    variances = beacon.quaternion_variance
    return math.degrees(2.0 * math.sqrt(sum(map(abs, variances)))) if variances else None


def _milli(value: float | None) -> float | None:
    return None if value is None else value / 1e3


def _place(utc: float | None, position_E: Vec | None, velocity_E: Vec | None) -> Reading:
    utc = utc if utc is not None and EARLIEST_UTC <= utc < LATEST_UTC else None
    position_E = position_E if position_E and _LEAST_RADIUS_M < norm(position_E) < math.inf else None
    place: Reading = {"utc": utc, "place": position_E and geodetic(position_E)}
    if utc is not None and position_E and velocity_E and norm(velocity_E) > 1e3:
        q_LN = local_attitude(*state_to_inertial(position_E, velocity_E, utc))
        place["sun_L"] = apply(to_matrix(q_LN), sun_direction_N(utc))
    return place


def _attitude(q_BL: Sequence[float] | None, rate_deg_s: Vec | None, sigma_deg: float | None) -> Reading:
    reading: Reading = {"quaternion": None, "nadir_deg": None, "rate_deg_s": rate_deg_s, "sigma_deg": sigma_deg}
    if q_BL and 0.5 < (length := math.hypot(*q_BL)) < 2.0:
        w, x, y, z = reading["quaternion"] = [part / length for part in q_BL]
        reading["nadir_deg"] = math.degrees(2.0 * math.atan2(math.hypot(x, y), math.hypot(w, z)))
    return reading


def _rounded(reading: Reading) -> Reading:
    return {key: _short(value) for key, value in reading.items()}


def _short(value: object) -> object:
    if isinstance(value, list | tuple):
        return [_short(item) for item in value]
    return round(value, 4) if isinstance(value, float) else value
