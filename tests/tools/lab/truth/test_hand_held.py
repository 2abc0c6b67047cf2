import h5py
import numpy as np

from tests.tools.lab.truth.support import truth, write_table


def test_a_hand_held_recording_is_followed_with_no_setting(capsys, shared_data, tmp_path):
    """BROAD's motion capture, at a third of its rate, from rest into motion."""
    with h5py.File(shared_data("imu/02_undisturbed_slow_rotation_B.hdf5")) as file:
        start = int(np.flatnonzero(file["movement"][:])[0]) - 1000
        q = file["opt_quat"][start : start + 12_000 : 3]
        t = np.arange(len(q)) * 3 / file.attrs["sampling_rate"]
    assert truth(capsys, "track", write_table(tmp_path / "a.csv", "t,qw,qx,qy,qz", t, q), "--out", tmp_path).code == 0
    log = np.genfromtxt(tmp_path / "truth.csv", delimiter=",", names=True)
    estimates = np.column_stack([log[f"q_{index}"] for index in range(4)])
    cosines = np.abs(np.sum(estimates * q, axis=1)) / np.linalg.norm(q, axis=1) / np.linalg.norm(estimates, axis=1)
    errors_deg = np.degrees(2 * np.arccos(cosines[np.isfinite(cosines)].clip(max=1)))
    print(f"{np.sqrt(np.mean(errors_deg**2)):.3f} deg RMS, {errors_deg.max():.2f} at most")
    assert len(errors_deg) > 3990 and np.sqrt(np.mean(errors_deg**2)) < 0.05 and errors_deg.max() < 1
