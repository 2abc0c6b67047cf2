"""Fits the atmosphere's weights to NRLMSISE-00, and writes them: python -m tests.sim.truth.fit_atmosphere"""

from pathlib import Path

import erfa
import numpy as np
import pymsis
from scipy.optimize import least_squares

from haltere.fsw.environment.frames import earth_angle, turned_rows
from haltere.sim.spec.space_weather import Activity
from haltere.sim.truth.space import atmosphere, atmosphere_weights

HEADER = '''"""The weight of each term of `atmosphere`, written by tests/sim/truth/space/fit_atmosphere.py."""

# On the logarithms of: the temperature in kelvin, and oxygen's, helium's and nitrogen's density at 400 km in kg/m3.
WEIGHTS = {
'''


def sample(random, utc, activity, heights_km, version):
    """Inertial positions at those heights, all over the globe, and NRLMSIS's output for each."""
    count = len(heights_km)
    longitudes, latitudes = random.uniform(-np.pi, np.pi, count), random.uniform(-np.pi / 2, np.pi / 2, count)
    positions_E = erfa.gd2gc(1, longitudes, latitudes, heights_km * 1e3)
    theirs = pymsis.calculate(
        np.full(count, np.datetime64(int(utc), "s")),
        np.degrees(longitudes),
        np.degrees(latitudes),
        heights_km,
        np.full(count, activity.flux),
        np.full(count, activity.mean_flux),
        np.full((count, 7), activity.ap),
        version=version,
    )
    return turned_rows(positions_E, np.full(count, earth_angle(utc))), theirs.astype(float)


def fit():
    random = np.random.default_rng(0)
    tables, heights_km, outputs = [], [], []
    for _ in range(1600):
        utc, mean_flux = random.uniform(1.6e9, 2.0e9), 65 + 190 * random.random() ** 1.5
        excess = np.clip(random.normal(0, 0.25 * (mean_flux - 60)), -60, 120)
        activity = Activity(mean_flux + excess, mean_flux, min(random.lognormal(2.3, 1.0), 150))
        heights_km.append(np.append(random.uniform(330, 730, 8), random.uniform((220, 730), (330, 1000))))
        positions_N, theirs = sample(random, utc, activity, heights_km[-1], version=0)
        tables.append(atmosphere.term_table(positions_N, utc, activity))
        outputs.append(theirs[:, pymsis.Variable.MASS_DENSITY])
    table, heights_m, wanted = np.vstack(tables), 1e3 * np.concatenate(heights_km), np.log(np.concatenate(outputs))
    start = np.zeros((table.shape[1], 4))
    start[0] = np.log((1000.0, 3e-12, 3e-14, 2e-13))
    restraint = 0.3  # keeps the gases apart where the total density cannot

    def log_density(sums):
        return np.log(atmosphere.gas_densities(sums, heights_m).sum(axis=1))

    def misfit(weights):
        return np.append(log_density(table @ weights.reshape(-1, 4)) - wanted, restraint * (weights - start.ravel()))

    def slopes(weights):
        sums = table @ weights.reshape(-1, 4)
        by_sum = np.column_stack([(log_density(sums + step) - log_density(sums)) / 1e-6 for step in 1e-6 * np.eye(4)])
        by_weight = (table[:, :, None] * by_sum[:, None, :]).reshape(len(table), -1)
        return np.vstack((by_weight, restraint * np.eye(len(weights))))

    weights = least_squares(misfit, start.ravel(), slopes, max_nfev=15).x.reshape(-1, 4)
    return dict(zip(atmosphere.terms(positions_N, utc, activity), weights, strict=True))


if __name__ == "__main__":
    rows = [f'    "{name}": ({", ".join(f"{each:.4f}" for each in row)}),\n' for name, row in fit().items()]
    Path(atmosphere_weights.__file__).write_text(HEADER + "".join(rows) + "}\n")
