import cv2
import numpy as np
import pytest

from haltere.tools.common.pictures import write_image
from haltere.tools.lab.truth.cameras.camera import Camera
from haltere.tools.lab.truth.cameras.camera_file import write_camera
from haltere.tools.lab.truth.cameras.recorder import VideoRecorder
from haltere.tools.lab.truth.demo.scene import Laboratory
from tests.tools.lab.truth.support import (
    FakeDevice,
    attitude_at,
    euler,
    lab_options,
    logged_error_deg,
    plug_in,
    quaternions,
    read_log,
    refused,
    small_lab,
    small_video,
    truth,
    worst_rms,
)

BLANK = np.full((360, 640), 110, np.uint8)


@pytest.fixture
def options(tmp_path):
    return [*lab_options(tmp_path), "--out", tmp_path / "run"]


def recorded(path, video):
    recorder = VideoRecorder(path, (640, 360))
    for t, picture in video:
        recorder.write(t, picture)
    recorder.close()
    return path


def test_a_folder_of_pictures(capsys, tmp_path, options):
    (tmp_path / "in").mkdir()
    for number, (_, picture) in enumerate(small_video()):
        write_image(tmp_path / "in" / f"{number}.PNG", picture)
    assert "give --fps" in refused(capsys, "track", tmp_path / "in", *options)
    summary = truth(capsys, "track", tmp_path / "in", *options, "--fps", 10, "--json").json()
    assert (summary["samples"], summary["tracking"], summary["warnings"]) == (20, 18, [])
    assert worst_rms(logged_error_deg(read_log(tmp_path / "run"))) < 0.4
    assert "Euler rates" in (tmp_path / "run" / "report.html").read_text()
    assert "already exists" in refused(capsys, "track", tmp_path / "in", *options, "--fps", 10)


def test_a_video_keeps_its_own_times_and_one_tag_needs_no_layout(capsys, tmp_path, options):
    video = cv2.VideoWriter(str(tmp_path / "a.mp4"), cv2.VideoWriter.fourcc(*"mp4v"), 10, (640, 360), False)
    for _, picture in small_video():
        video.write(picture)
    video.release()
    result = truth(capsys, "track", tmp_path / "a.mp4", *options[:2], *options[4:], "--filter", "smooth")
    assert "followed tag 10 alone" in result.err
    rows = read_log(tmp_path / "run")
    assert [float(row["t_s"]) for row in rows] == pytest.approx(np.arange(20) / 10)
    assert worst_rms(logged_error_deg(rows)) < 1.5


def test_two_cameras_cover_for_each_other(capsys, tmp_path, options):
    lens = small_lab().camera
    other = Laboratory(0, Camera(lens.size, lens.matrix, lens.distortion, q_CL=tuple(quaternions(euler(-30, 10, 0)))))
    write_camera(tmp_path / "other.yaml", other.camera)
    first = recorded(tmp_path / "a.avi", [(t, picture if t < 1 else BLANK) for t, picture in small_video()])
    second = recorded(tmp_path / "b.avi", [(t, other.frame(attitude_at, t)) for t in np.arange(0.75, 2, 0.1)])
    result = truth(capsys, "track", first, second, *options, "--camera", tmp_path / "other.yaml", "--json")
    rows = read_log(tmp_path / "run")
    assert {row["source"] for row in rows if row["status"] == "tracking"} == {"0", "1"}
    assert result.json()["outlier"] == 0 and np.abs(logged_error_deg(rows)).max() < 1.0
    assert "once for each source" in refused(capsys, "track", first, second, *options, "--force")


def test_no_tag_in_view_says_so_and_leaves_nothing_behind(capsys, tmp_path, options):
    video = recorded(tmp_path / "a.avi", [(0.0, BLANK), (0.1, BLANK)])
    assert "a.avi: no tag in view" in refused(capsys, "track", video, *options)
    assert not (tmp_path / "run").exists()


def test_wrong_family_wrong_ids_and_wrong_resolution_say_so(capsys, tmp_path, options):
    video, no_layout = recorded(tmp_path / "a.avi", small_video()[:2]), [*options[:2], *options[4:]]
    assert "wrong tag family" in refused(capsys, "track", video, *no_layout, "--family", "tag16h5")
    assert "(10, 11, 12, 13) are not the expected ones (5)" in refused(capsys, "track", video, *no_layout, "--tag", 5)
    write_camera(
        tmp_path / "camera.yaml", Camera((1280, 720), 2 * small_lab().camera.matrix - np.diag([0, 0, 1]), np.zeros(5))
    )
    assert "another resolution, 1280x720" in refused(capsys, "track", video, *options)


def test_damaged_and_missing_files(capsys, tmp_path, options):
    (tmp_path / "a.avi").write_bytes(bytes(range(256)) * 9)
    (tmp_path / "a.png").write_bytes(b"")
    assert "is not a video" in refused(capsys, "track", tmp_path / "a.avi", *options)
    assert "no such file" in refused(capsys, "track", tmp_path / "b.avi", *options)
    assert "is not a picture" in refused(capsys, "detect", tmp_path / "a.png")


def test_a_missing_camera_says_so(capsys, options, monkeypatch):
    plug_in(monkeypatch, FakeDevice(None, opens=False))
    assert "camera 3: no such camera" in refused(capsys, "track", 3, *options)


def test_a_camera_pulled_out_keeps_the_run_so_far(capsys, tmp_path, options, monkeypatch):
    device = plug_in(monkeypatch, FakeDevice(small_video()[0][1]))
    read = device.read

    def read_until_logged():
        if (tmp_path / "run" / "truth.csv").exists() and len(read_log(tmp_path / "run")) > 5:
            device.picture = None
            monkeypatch.setattr("haltere.tools.common.webcam.SILENCE_S", 0.2)
        return read()

    device.read = read_until_logged
    result = truth(capsys, "track", 0, *options)
    assert result.code == 1 and "still plugged in" in result.err
    assert device.settings[cv2.CAP_PROP_FRAME_WIDTH] == 640
    assert float(read_log(tmp_path / "run")[-1]["yaw_deg"]) == pytest.approx(150, abs=0.5)
    assert (tmp_path / "run" / "report.html").exists()


@pytest.mark.parametrize(
    ("option", "value"), [("--inertia", "1,1,5"), ("--inertia", "1,1"), ("--gate-sigma", "nan"), ("--fps", 0)]
)
def test_bad_options_are_named(capsys, options, option, value):
    assert option in refused(capsys, "track", "a.csv", *options, option, value)
