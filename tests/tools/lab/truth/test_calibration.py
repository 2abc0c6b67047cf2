import io
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from haltere.tools.common.pictures import write_image
from haltere.tools.lab.truth.cameras.camera_file import read_camera, write_camera
from haltere.tools.lab.truth.targets.layout_file import read_layout
from tests.tools.lab.truth.support import (
    FakeDevice,
    attitude_at,
    plug_in,
    refused,
    rotation,
    small_lab,
    small_video,
    truth,
)

YAWS = (0, 60, 120, 180, 240, 300)
plate = cache(lambda yaw: small_lab().plate_picture(yaw))


def saved(folder, pictures):
    folder.mkdir()
    for number, picture in enumerate(pictures, 8):  # 9 must sort before 10
        write_image(folder / f"shot{number}.png", picture)
    return folder


@pytest.fixture
def options(tmp_path):
    write_camera(tmp_path / "lens.yaml", replace(small_lab().camera, q_CL=None))
    return ["--camera", tmp_path / "lens.yaml", "--out", tmp_path / "out"]


def camera_error_deg(path):
    return np.degrees((rotation(read_camera(path).q_CL).inv() * rotation(small_lab().camera.q_CL)).magnitude())


def test_checkerboard_gives_the_lens(capsys, tmp_path):
    folder = saved(tmp_path / "board", small_lab().checkerboard_pictures(10))
    assert truth(capsys, "intrinsics", folder, "--out", tmp_path / "c.yaml", "--json").json()["rms_px"] < 0.2
    found, true = read_camera(tmp_path / "c.yaml"), small_lab().camera
    assert found.matrix == pytest.approx(true.matrix, abs=1.5)
    assert found.distortion[0] == pytest.approx(true.distortion[0], abs=0.01)


def test_one_view_repeated_is_not_a_calibration(capsys, tmp_path):
    folder = saved(tmp_path / "board", [next(small_lab().checkerboard_pictures())] * 7)
    assert "found 1 different views" in refused(capsys, "intrinsics", folder, "--out", tmp_path / "c.yaml")


def test_six_saved_positions_give_the_camera_rotation(capsys, tmp_path, options):
    result = truth(capsys, "calibrate", saved(tmp_path / "p", map(plate, YAWS)), *options, "--json").json()
    assert result["camera_deg"] == pytest.approx([25, 0, 90], abs=0.2)
    assert [each["used"] and each["residual_deg"] < 0.3 for each in result["positions"]] == [True] * 6
    assert camera_error_deg(tmp_path / "out") < 0.2


def test_a_misplaced_position_is_named_and_left_out(capsys, tmp_path, options):
    result = truth(capsys, "calibrate", saved(tmp_path / "p", map(plate, (0, 60, 180, 180, 240, 300))), *options)
    assert "the 120 degree position" in result.err and "shot10.png" in result.err
    assert float(result.err.split("yaw of ")[1].split()[0]) == pytest.approx(180, abs=0.3)
    assert camera_error_deg(tmp_path / "out") < 0.2


@pytest.mark.parametrize(
    ("yaws", "cause"),
    [
        ((0, 300, 240, 180, 120, 60), "turned the wrong way"),
        ((0, 0, 0, 180, 240, 240), "only 3 of 6 plate positions agree"),
        ((0, 60, 120), "expected 6 pictures"),
    ],
)
def test_a_spoilt_procedure_writes_nothing(capsys, tmp_path, options, yaws, cause):
    assert cause in refused(capsys, "calibrate", saved(tmp_path / "p", map(plate, yaws)), *options)
    assert not (tmp_path / "out").exists()


def test_guided_procedure_asks_again_when_the_plate_is_hidden(capsys, tmp_path, options, monkeypatch):
    device = plug_in(monkeypatch, FakeDevice(plate(0)))
    shown = iter([plate(0), small_video()[0][1], plate(120), plate(240)])

    class Operator(io.StringIO):
        def readline(self):
            device.picture = next(shown)
            return "\n"

    monkeypatch.setattr("sys.stdin", Operator())
    result = truth(capsys, "calibrate", 0, *options, "--yaws-deg", "0,120,240")
    assert result.err.count("seat the plate at 120 degrees") == 2 and "are not the expected ones" in result.err
    assert camera_error_deg(tmp_path / "out") < 0.2
    assert len(list((tmp_path / "out-plate").iterdir())) == 3


def test_layout_is_learnt(capsys, tmp_path, options):
    lab = small_lab()
    folder = saved(tmp_path / "p", [lab.frame(attitude_at, t) for t in (0, 1, 3.5, 5.5, 6.5, 8.5, 9.5, 11)])
    assert truth(capsys, "learn", folder, *options, "--json").json()["tags"] == [10, 11, 12, 13]
    origin = lab.layout.tags[10].pose_BT.translation
    for tag_id, tag in read_layout(tmp_path / "out").tags.items():
        assert tag.corners_B == pytest.approx(lab.layout.tags[tag_id].corners_B - origin, abs=0.005)
    assert "must be seen beside another" in refused(capsys, "learn", folder, *options, "--force", "--tag", 10)
