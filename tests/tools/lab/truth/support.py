"""Shared by the truth system's tests. Reference motions come from scipy, not from the code under test."""

import csv
import json
import time
from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation

from haltere.tools.cli import main
from haltere.tools.lab.truth.cameras.camera_file import write_camera
from haltere.tools.lab.truth.demo.scene import Laboratory, webcam
from haltere.tools.lab.truth.targets.layout_file import write_layout


def truth(capsys, *arguments):
    """Runs `haltere truth` in this process."""
    capsys.readouterr()
    try:
        main(["truth", *map(str, arguments)])
    except SystemExit as stop:
        code = stop.code
    out, err = capsys.readouterr()
    return SimpleNamespace(code=code, out=out, err=err, json=lambda: json.loads(out))


def refused(capsys, *arguments):
    result = truth(capsys, *arguments)
    assert (result.code, result.out) == (2, ""), result.err
    return result.err.splitlines()[-1]


def quaternions(rotations):
    return rotations.as_quat()[..., [3, 0, 1, 2]]


def rotation(q):
    return Rotation.from_quat(np.asarray(q)[..., [1, 2, 3, 0]])


def euler(*degrees):
    return Rotation.from_euler("xyz", np.stack(np.broadcast_arrays(*degrees), axis=-1), degrees=True)


def rocking(t):
    """Body to room: a few degrees of rocking, and a yaw rate that swings between 6 and 30 deg/s."""
    return euler(5 * np.sin(1.1 * t), 4 * np.cos(0.8 * t), 150 + 18 * t + 30 * np.sin(0.4 * t))


def attitude_at(t):
    return tuple(quaternions(rocking(t)))


def body_rates(motion, t):
    return (motion(t - 1e-4).inv() * motion(t + 1e-4)).as_rotvec() / 2e-4


def errors_deg(steps, motion):
    """Attitude and rate errors of the steps that have an estimate."""
    known = [step for step in steps if step.state]
    t = np.array([step.observation.t for step in known])
    attitude = (motion(t).inv() * rotation([step.state.q_BL for step in known])).as_rotvec()
    return np.degrees(attitude), np.degrees([step.state.omega_B for step in known] - body_rates(motion, t))


def worst_rms(errors):
    return np.sqrt(np.mean(errors**2, axis=0)).max()


def write_table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), fmt="%.7f", delimiter=",", header=header, comments="")
    return path


def read_log(folder):
    with (folder / "truth.csv").open() as file:
        return list(csv.DictReader(file))


def logged_error_deg(rows, motion=rocking):
    rows = [row for row in rows if row["q_0"]]
    logged = rotation([[float(row[f"q_{i}"]) for i in range(4)] for row in rows])
    return np.degrees((motion(np.array([float(row["t_s"]) for row in rows])).inv() * logged).as_rotvec())


@cache
def small_lab():
    """A quarter of the demo's pixels, for speed."""
    return Laboratory(0, webcam(640))


@cache
def small_video():
    return [(t, small_lab().frame(attitude_at, t)) for t in (np.arange(20) / 10).tolist()]


def lab_options(folder):
    write_camera(folder / "camera.yaml", small_lab().camera)
    write_layout(folder / "layout.toml", small_lab().layout)
    return ["--camera", folder / "camera.yaml", "--layout", folder / "layout.toml"]


class FakeDevice:
    """Stands in for cv2.VideoCapture, showing whatever `picture` is set to; None is a pulled cable."""

    def __init__(self, picture, opens=True):
        self.picture, self.opens, self.settings = picture, opens, {}

    def isOpened(self):
        return self.opens

    def set(self, key, value):
        self.settings[key] = value

    def get(self, key):
        return 0.0

    def read(self):
        time.sleep(0.03)
        return self.picture is not None, self.picture

    def release(self):
        pass


def plug_in(monkeypatch, device):
    monkeypatch.setattr("haltere.tools.common.webcam.open_device", lambda source: device)
    return device
