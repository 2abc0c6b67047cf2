"""Photographs and camera files made by others."""

import json
import re

import numpy as np
import pytest
import yaml

from haltere.tools.common.pictures import read_image
from haltere.tools.lab.truth.cameras.camera_file import read_camera
from haltere.tools.lab.truth.tracking.detector import TagDetector
from tests.tools.lab.truth.support import euler, refused, truth


def detected(capsys, *arguments):
    result = truth(capsys, "detect", *arguments, "--json")
    assert result.code == 0, result.err
    return [json.loads(line) for line in result.out.splitlines()]


def test_corners_match_the_reference_detector(capsys, shared_data):
    found = detected(capsys, shared_data("apriltag/33369213973_9d9bb4cc96_c.jpg"))
    lines = shared_data("apriltag/33369213973_9d9bb4cc96_c.txt").read_text().splitlines()
    assert len(lines) == 12
    for line in lines:
        tag_id, *corners = map(float, re.findall(r"[\d.]+", line))
        expected = np.reshape(corners, (4, 2)) - 0.5  # it counts from a pixel's corner
        assert min(np.abs(tag["corners_px"] - expected).max() for tag in found if tag["id"] == tag_id) < 1.0


def test_ids_in_a_photograph_of_several_tags(capsys, shared_data):
    picture = shared_data("apriltag/test_image_multiple_05.png")
    assert sorted(tag["id"] for tag in detected(capsys, picture)) == [22, 24, 85, 198]
    assert sorted(tag.tag_id for tag in TagDetector("tag36h11").detect(read_image(picture))) == [22, 24, 85, 198]


def test_turns_of_a_photographed_tag(capsys, shared_data, tmp_path):
    info = yaml.safe_load(shared_data("apriltag/test_info.yaml").read_text())["rotation_test"]
    (tmp_path / "camera.yaml").write_text(yaml.safe_dump(info | {"D": [0, 0, 0, 0]}))
    labels = [-60, -40, -20, 0, 20, 40, 60]
    pictures = [shared_data(f"apriltag/test_image_rotation_{label}.png") for label in labels]
    found = detected(capsys, *pictures, "--camera", tmp_path / "camera.yaml", "--size-mm", 65)
    assert [tag["id"] for tag in found] == [76] * 7
    assert all(0.19 < tag["range_m"] < 0.23 for tag in found)
    attitudes = [euler(*tag["roll_pitch_yaw_deg"]) for tag in found]
    turns = [(attitudes[3].inv() * each).as_rotvec(degrees=True)[1] for each in attitudes]
    assert turns == pytest.approx([-label for label in labels], abs=4.5)


@pytest.mark.parametrize(
    ("name", "size", "focal", "k1"),
    [("camerav1_1280x720", (1280, 720), 1266.784, 0.061077), ("camerav2_410x308", (410, 308), 322.070, 0.163996)],
)
def test_ros_camera_info(shared_data, name, size, focal, k1):
    camera = read_camera(shared_data(f"camera/{name}.yaml"))
    assert camera.size == size and camera.q_CL is None
    assert (camera.matrix[0, 0], camera.distortion[0]) == pytest.approx((focal, k1), rel=1e-5)
    pixels = np.array([[0.1, 0.1], [0.5, 0.5], [0.9, 0.8]]) * size
    assert camera.project(np.column_stack([camera.rays(pixels), np.ones(3)])) == pytest.approx(pixels, abs=0.01)


def test_intrinsics_for_another_resolution_and_a_wrong_family_are_named(capsys, shared_data):
    picture = shared_data("apriltag/test_image_multiple_05.png")
    message = refused(capsys, "detect", picture, "--camera", shared_data("camera/camerav1_1280x720.yaml"))
    assert "is 640x480" in message and "another resolution, 1280x720" in message
    assert "the tags in view are tag36h11, not tag25h9" in refused(capsys, "detect", picture, "--family", "25h9")
