import json
import os
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from haltere.sim.truth.star_picture import StarCamera
from haltere.tools.cli import main
from haltere.tools.onboard.stars.cameras import Exposure, open_frames
from tests.tools.onboard.stars.skies import OPTICS, STILL, attitude, solvers_own_sky

NORTH_IS_LEFT = np.array([[0, 0, -1.0], [0, 1, 0], [1, 0, 0]])  # looking at RA 0, Dec 0


@pytest.fixture
def camera():
    return StarCamera(OPTICS, *solvers_own_sky(), seed=1)


@pytest.fixture
def stars(capsys):
    def run(*arguments, code=0):
        with pytest.raises(SystemExit) as ended:
            main(["stars", *map(str, arguments)])
        printed = capsys.readouterr()
        assert ended.value.code == code, printed.err
        return printed.err if code else [json.loads(line) for line in printed.out.splitlines()]

    return run


@pytest.fixture
def photographs(camera, tmp_path):
    (tmp_path / "sky").mkdir()
    for seed in range(3):
        cv2.imwrite(tmp_path / "sky" / f"{seed}.png", camera.expose(attitude(seed), STILL))
    return tmp_path / "sky"


def test_every_format_solves_and_an_unsolved_picture_says_why(camera, stars, tmp_path):
    picture = camera.expose(NORTH_IS_LEFT, STILL)
    eight_bits = np.clip((picture - 240.0) / 2, 0, 255).astype(np.uint8)
    pictures = {
        "deep.png": picture,
        "deep.TIFF": picture,
        "fractions.tif": (picture / 65535).astype(np.float32),
        "colour.jpg": cv2.cvtColor(eight_bits, cv2.COLOR_GRAY2BGR),
        "black.png": 0 * picture,
        "mirrored.png": picture[::-1],
        "dot.png": picture[:1, :1],
    }
    for name, each in pictures.items():
        cv2.imwrite(tmp_path / name, each)
    *solved, black, mirrored, dot = stars("solve", *(tmp_path / name for name in pictures), "--fov", 31, "--json")
    for each in solved:
        where = [(each["ra_deg"] + 180) % 360 - 180, each["dec_deg"], each["roll_deg"], each["fov_deg"]]
        assert where == pytest.approx([0, 0, 90, 30], abs=0.1)
    assert (black["solved"], black["file"]) == (False, str(tmp_path / "black.png"))
    assert "only 0 spots" in black["reason"]
    assert "mirror" in mirrored["reason"]
    assert "too small" in dot["reason"]


def test_a_damaged_picture_is_an_error_that_does_not_stop_the_others(photographs, capsys):
    (photographs / "1.png").write_bytes(b"cut short")
    with pytest.raises(SystemExit, match="2"):
        main(["stars", "solve", str(photographs), "--fov", "31", "--json"])
    printed = capsys.readouterr()
    assert [json.loads(line)["solved"] for line in printed.out.splitlines()] == [True, False, True]
    assert "1.png: is not a picture" in printed.err


def test_a_calibration_is_written_and_then_used_to_track_a_folder(photographs, stars, tmp_path):
    [found] = stars("calibrate", photographs, "--fov", 29, "--out", tmp_path / "camera.toml", "--json")
    assert (found["pictures"], found["fov_deg"]) == (3, pytest.approx(30, abs=0.03))
    taken = time.time() - 50
    os.utime(photographs / "0.png", (taken, taken))
    (photographs / "1.png").write_bytes(b"cut short")
    frames = stars("track", photographs, "--calibration", tmp_path / "camera.toml", "--exposure-ms", 2000, "--json")
    assert [frame["solved"] for frame in frames] == [True, True]
    assert frames[0]["monotonic_s"] - time.monotonic() + time.time() == pytest.approx(taken - 1, abs=0.2)

    cv2.imwrite(tmp_path / "other.png", np.zeros((100, 100), np.uint8))
    refusal = stars("solve", tmp_path / "other.png", "--calibration", tmp_path / "camera.toml", code=2)
    assert "other.png: is 100 by 100 pixels, but the calibration is for 640 by 480" in refusal


def test_bad_input_is_named(photographs, stars, tmp_path):
    (tmp_path / "text.png").write_text("not a picture")
    (tmp_path / "new.toml").write_text("format = 2")
    first = photographs / "0.png"
    (tmp_path / "same.png").write_bytes(first.read_bytes())
    assert "text.png: is not a picture" in stars("solve", tmp_path / "text.png", "--fov", 30, code=2)
    assert "--fov: must be from 4 to 90" in stars("solve", first, "--fov", "nan", code=2)
    assert "give --fov" in stars("solve", first, code=2)
    assert "newer Haltere" in stars("solve", first, "--calibration", tmp_path / "new.toml", code=2)
    unmoved = stars("calibrate", first, tmp_path / "same.png", "--fov", 30, "--out", tmp_path / "out.toml", code=2)
    assert "Turn the camera" in unmoved


def test_a_followed_folder_gives_only_its_newest_picture(photographs):
    for seed, age_s in enumerate([30, 10, 20]):
        os.utime(photographs / f"{seed}.png", (time.time() - age_s,) * 2)
    frames = open_frames(str(photographs), Exposure(0.1, 1, 1), None, follow=True)
    assert np.array_equal(next(frames).picture, cv2.imread(photographs / "1.png", cv2.IMREAD_ANYDEPTH))
    (photographs / "0.png").touch()
    assert np.array_equal(next(frames).picture, cv2.imread(photographs / "0.png", cv2.IMREAD_ANYDEPTH))


def test_a_pi_cameras_raw_frame_is_timed_at_mid_exposure(camera, stars, monkeypatch):
    """Against a stand-in for picamera2, with an IMX477's colour squares, padded rows and rolling shutter."""
    colour_squares = np.kron(camera.expose(NORTH_IS_LEFT, STILL), np.ones((2, 2), np.uint16))
    raw = np.pad(colour_squares, ((0, 0), (0, 16)), constant_values=4095).view(np.uint8)
    whole = {"unpacked": "SRGGB12", "bit_depth": 12, "crop_limits": (0, 0, 2560, 1920)}
    asked = {}

    class Picamera2:
        global_camera_info = staticmethod(lambda: [{"Model": "imx477"}])
        start = close = configure = lambda *_: None

        def __init__(self):
            self.camera_properties = {"Model": "imx477"}
            self.sensor_modes = [
                {**whole, "size": (640, 360), "fps": 120, "crop_limits": (600, 600, 1280, 720)},
                {**whole, "size": (1280, 960), "fps": 40},
                {**whole, "size": (2560, 1920), "fps": 10},
            ]

        def create_still_configuration(self, main, raw, controls):
            asked.update(raw, **controls)

        @contextmanager
        def captured_request(self, flush):
            about = {"SensorTimestamp": 500 * 10**9, "ExposureTime": 80_000}
            yield SimpleNamespace(make_array={"raw": raw}.get, get_metadata=lambda: about)

    monkeypatch.setitem(sys.modules, "picamera2", SimpleNamespace(Picamera2=Picamera2))
    [frame] = stars("track", "picamera2", "--fov", 30, "--frames", 1, "--json")
    assert (asked["size"], asked["AeEnable"], asked["ExposureTime"]) == ((1280, 960), False, 100_000)
    assert frame["roll_deg"] == pytest.approx(90, abs=0.1)
    assert frame["monotonic_s"] == pytest.approx(500 - 0.04 + 0.0125, abs=0.004)


def test_a_video_device_is_given_its_exposure_and_its_frames_keep_their_stamps(monkeypatch):
    settings, ended = {}, time.monotonic()
    device = SimpleNamespace(
        isOpened=lambda: True,
        set=settings.__setitem__,
        read=lambda: (time.sleep(0.01) or True, np.zeros((48, 64, 3), np.uint8)),
        get=lambda _: 1000 * ended,
        release=lambda: None,
    )
    monkeypatch.setattr("haltere.tools.common.webcam.open_device", lambda source: device)
    frames = open_frames("/dev/video9", Exposure(0.5, 1, 1), None, follow=False)
    frame = next(frames)
    frames.close()
    assert settings[cv2.CAP_PROP_EXPOSURE] == 5000
    assert frame.picture.shape == (48, 64)
    assert frame.t == pytest.approx(ended - 0.25, abs=0.05)
