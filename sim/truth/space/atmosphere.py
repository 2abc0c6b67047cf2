"""An empirical model of the upper air's density.

Oxygen atoms, helium and nitrogen each thin out with height at a rate set by the temperature. That temperature, and how
much of each gas there is at 400 km, are sums of terms for solar activity, time of day, latitude and season.
The terms' weights were fitted to NRLMSISE-00 (Picone and others, 2002) by tests/sim/truth/space/fit_atmosphere.py.
"""

import math

import numpy as np

from haltere.fsw.environment.sun import sun_direction_N
from haltere.fsw.geometry.vectors import Array
from haltere.sim.spec.space_weather import Activity
from haltere.sim.truth.space.atmosphere_weights import WEIGHTS
from haltere.sim.truth.space.earth import geomagnetic_sines, heights_m

_YEAR_S = 365.2422 * 86_400.0
_MEAN_RADIUS_M = 6_371e3
_BASE_HEIGHT_M = 400e3
_BASE_GRAVITY = 8.69
_GAS_CONSTANT = 8.314
_MOLAR_MASSES = np.array((0.016, 0.004, 0.028))
_BETWEEN_EDITIONS = 0.92  # NRLMSIS 2 has about 13% less air than NRLMSISE-00; this lies between the two
_WEIGHTS = np.array(list(WEIGHTS.values()))


def terms(positions_N: Array, utc: float, activity: Activity) -> dict[str, Array | float]:
    """What the air depends on at each position, scaled to be of about unit size."""
    x, y, north = (positions_N / np.linalg.norm(positions_N, axis=1, keepdims=True)).T
    sun_x, sun_y, sun_north = sun_direction_N(utc)
    noon = (x * sun_x + y * sun_y) / math.hypot(sun_x, sun_y)
    dusk = (y * sun_x - x * sun_y) / math.hypot(sun_x, sun_y)
    flux = (activity.mean_flux - 140.0) / 100.0
    excess = (activity.flux - activity.mean_flux) / 100.0
    storm = math.sqrt(activity.ap / 15.0) - 1.0
    season = math.tau * utc / _YEAR_S
    magnetic = geomagnetic_sines(positions_N, utc)
    steady: dict[str, Array | float] = {
        "constant": 1.0,
        "flux squared": flux**2,
        "the day's excess flux": excess,
        "excess flux squared": excess**2,
        "storm": storm,
        "storm squared": storm**2,
        "storm near the poles": storm * magnetic**4,
        "storm at noon": storm * noon,
        "noon": noon,
        "dusk": dusk,
        "noon near the poles": noon * north**2,
        "dusk near the poles": dusk * north**2,
        "noon in summer": noon * north * sun_north,
        "dusk in summer": dusk * north * sun_north,
        "half day, cosine": noon**2 - dusk**2,
        "half day, sine": 2 * noon * dusk,
        "half day in summer": 2 * noon * dusk * north * sun_north,
        "third of a day, cosine": noon**3 - 3 * noon * dusk**2,
        "third of a day, sine": 3 * noon**2 * dusk - dusk**3,
        "north": north,
        "latitude": north**2,
        "high latitude": north**4,
        "magnetic north": magnetic,
        "magnetic latitude": magnetic**2,
        "summer": north * sun_north,
        "polar summer": north**3 * sun_north,
        "year, cosine": math.cos(season),
        "year, sine": math.sin(season),
        "half year, cosine": math.cos(2 * season),
        "half year, sine": math.sin(2 * season),
    }
    return steady | {f"{name}, by flux": term * flux for name, term in steady.items()}


def term_table(positions_N: Array, utc: float, activity: Activity) -> Array:
    return np.column_stack(np.broadcast_arrays(*terms(positions_N, utc, activity).values()))


def gas_densities(sums: Array, height_m: Array) -> Array:
    """`sums` has columns for the logarithms of the temperature, and of each gas's density at the base height."""
    rise_m = (height_m - _BASE_HEIGHT_M) * (_MEAN_RADIUS_M + _BASE_HEIGHT_M) / (_MEAN_RADIUS_M + height_m)
    per_molar_mass = _BASE_GRAVITY * rise_m / (_GAS_CONSTANT * np.exp(sums[:, 0]))
    return np.asarray(np.exp(sums[:, 1:] - np.outer(per_molar_mass, _MOLAR_MASSES)))


def density_kg_m3(positions_N: Array, utc: float, activity: Activity) -> Array:
    sums = term_table(positions_N, utc, activity) @ _WEIGHTS
    return np.asarray(_BETWEEN_EDITIONS * gas_densities(sums, heights_m(positions_N)).sum(axis=1))
