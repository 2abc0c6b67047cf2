"""A real magnetometer inside the ISS, with its soft iron left uncalibrated, a gyro, and no photodiodes.

The log has no gyro and no attitude. But the station holds still in the local frame, so one fit of all the readings to
the field model gives the true attitude, and a gyro's readings are made from the turning of that frame.
"""

import numpy as np
import pytest
from scipy.linalg import polar

from haltere.fsw.environment.frames import field_along, local_attitude
from haltere.fsw.geometry.rotations import from_matrix, to_matrix
from haltere.fsw.geometry.vectors import mat
from haltere.tools.common.orbit_file import read_orbit
from tests.tools.ground.replay.command import replay

# Fitted to the log's own latitudes and longitudes, which it meets within 0.02 degree.
ELEMENTS = """1 25544U 98067A   22031.51475694  .00000000  00000-0  00000+0 0    01
2 25544  51.6421 293.4615 0006931  82.1849  89.0102 15.48255957    03
"""
CLOCK_SLOW_S = 480  # as `calibrate mag` finds
STEADY_FROM_ROW = 7400  # before it, the readings fit another attitude
HEADER = "utc,gyro_x_deg_s,gyro_y_deg_s,gyro_z_deg_s,mag_x_uT,mag_y_uT,mag_z_uT,q_true_0,q_true_1,q_true_2,q_true_3"
SPACECRAFT = """name = "Astro Pi"
[body]
mass_kg = 1.3
size_m = [0.1, 0.1, 0.11]
inertia_kg_m2 = [0.0022, 0.0023, 0.002]
[gyro]
part = "generic"
noise_deg_s_rthz = {gyro_noise}
[magnetometer]
part = "generic"
noise_ut = 0.3
"""


def write_telemetry(log, folder, gyro_noise):
    """Every second row, so 11 s apart. Only the magnetometer's offset and mean gain are calibrated."""
    (folder / "iss.tle").write_text(ELEMENTS)
    (folder / "iss.toml").write_text(SPACECRAFT.format(gyro_noise=gyro_noise))
    cells = np.loadtxt(log, str, delimiter=",", skiprows=STEADY_FROM_ROW, usecols=(0, 7, 8, 9))[::2]
    utc = cells[:, 0].astype("datetime64[s]").astype(float) + CLOCK_SLOW_S
    raw_ut = cells[:, 1:].astype(float)
    orbit = read_orbit(folder / "iss.tle")
    positions_N, velocities_N = np.array([orbit.state_N(each) for each in utc]).transpose(1, 0, 2)
    frames_LN = np.array([to_matrix(local_attitude(*each)) for each in zip(positions_N, velocities_N, strict=True)])
    field_L = 1e6 * np.einsum("nij,nj->ni", frames_LN, field_along(positions_N, utc[0], utc - utc[0]))
    fit = np.linalg.lstsq(np.c_[field_L, np.ones(len(utc))], raw_ut, rcond=None)[0]
    dcm_BL, soft_iron = polar(fit[:3].T)
    field_ut = (raw_ut - fit[3]) / (np.trace(soft_iron) / 3)
    rate_deg_s = dcm_BL @ (0.0, -360 * 15.48 / 86400, 0.0)
    gyro = rate_deg_s + np.random.default_rng(1).normal((0.1, -0.2, 0.05), gyro_noise, raw_ut.shape)
    truth = np.tile(from_matrix(mat(dcm_BL)), (len(utc), 1))
    np.savetxt(folder / "iss.csv", np.c_[utc, gyro, field_ut, truth], "%.5f", ",", header=HEADER, comments="")
    return [folder / "iss.csv", "--tle", folder / "iss.tle", "--config", folder / "iss.toml"]


@pytest.mark.long
@pytest.mark.parametrize("gyro_noise", [0.02, 0.005])
def test_the_sigma_is_honest(capsys, shared_data, tmp_path, gyro_noise):
    arguments = write_telemetry(shared_data("inorbit/astro-pi-mk2-commissioning-ir.csv"), tmp_path, gyro_noise)
    replay(capsys, *arguments, "--out", tmp_path / "out")
    rows = np.genfromtxt(tmp_path / "out/estimates.csv", delimiter=",", names=True)
    sigma_deg = np.linalg.norm([rows[f"sigma_est_{axis}_deg"] for axis in "xyz"], axis=0)
    inside = rows["error_deg"] < 3 * sigma_deg
    found = sigma_deg < 15  # while it searches, its sigma is so large that any error would be inside
    assert found.sum() > 100 and inside[found].mean() >= 0.9
    assert not (rows["error_deg"][rows["converged_est"] > 0] > 10).any()
    print(f"converged {rows['converged_est'].mean():.0%}; once found, inside three sigma {inside[found].mean():.0%}")
    print(f"median error {np.median(rows['error_deg'][found]):.1f}, sigma {np.median(sigma_deg[found]):.1f}")
