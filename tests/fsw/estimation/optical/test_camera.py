import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from haltere.drivers.parts.description import read_spacecraft
from haltere.fsw.config.optical import Cye8Config
from haltere.fsw.config.roles.optical import FlowSample, OpticalSample, PointSample
from haltere.fsw.errors import InputError
from haltere.fsw.estimation.optical.camera import Camera
from haltere.fsw.estimation.optical.rate import body_rate
from haltere.fsw.geometry.vectors import IDENTITY, angle_between, mat


def test_a_pinholes_image_spans_the_papers_22_6_degrees():
    camera = Camera(Cye8Config("a"))
    assert camera.direction_B(3.5, 3.5) == (0.0, 0.0, 1.0)
    span = angle_between(camera.direction_B(-0.5, 3.5), camera.direction_B(7.5, 3.5))
    assert math.degrees(span) == pytest.approx(22.6, abs=0.03)


def test_an_off_centre_pinhole_moves_the_window_and_keeps_its_axis():
    config = Cye8Config("a", centre_px=(35.2, 27.9))
    assert config.window == (32, 24)
    assert Camera(config).direction_B(3.2, 3.9) == pytest.approx((0, 0, 1))


def test_a_lens_is_binned_and_undistorted():
    camera = Camera(Cye8Config("a", optics="lens", focal_px=100.0, distortion=0.2))
    x, y, z = camera.direction_B(6.0, 3.5)  # chip column 51.5, 20 from the axis
    assert (x / z, y) == pytest.approx((0.2 * (1 + 0.2 * 0.2**2), 0))


def test_a_patch_of_wall_beside_a_lamp_is_no_sighting():
    sample = OpticalSample(0.0, None, (PointSample(1, 3.5, 3.5, 120), PointSample(2, 1.5, 5.0, 70)))
    assert [s.direction_B for s in Camera(Cye8Config("a")).sightings(sample)] == [(0.0, 0.0, 1.0)]


def test_it_knows_when_the_earth_is_in_view():
    camera = Camera(Cye8Config("a"))
    for from_nadir_deg, expected in ((0, True), (80, True), (90, False), (180, False)):
        angle = math.radians(from_nadir_deg)
        assert camera.sees_earth(IDENTITY, (-6.95e6 * math.sin(angle), 0.0, -6.95e6 * math.cos(angle))) == expected


def flow_of(mounting, omega_B):
    """From a grid of fixed scene points, projected before and after a short turn."""
    before = np.array([(x, y, 20.0) for x in np.arange(-2.5, 3) for y in np.arange(-2.5, 3)])
    after = (mounting.inv() * Rotation.from_rotvec(omega_B * 1e-3).inv() * mounting).apply(before)
    shift = (20 * after[:, :2] / after[:, 2:] - before[:, :2]).mean(axis=0)
    return OpticalSample(0.0, FlowSample(0.0, 1e-3, tuple(shift)))


@pytest.mark.parametrize("count", [2, 3, 5])
def test_the_rate_comes_from_sensors_at_any_mounting(count):
    random = np.random.default_rng(count)
    mountings, omega_B = Rotation.random(count, random), random.normal(0, 0.3, 3)
    cameras = [Camera(Cye8Config("a", mounting=mat(each.as_matrix()))) for each in mountings]
    assert body_rate(cameras, [flow_of(each, omega_B) for each in mountings]) == pytest.approx(omega_B, abs=1e-3)


def test_no_rate_comes_from_one_sensor_or_from_two_in_line():
    mountings = Rotation.from_rotvec([(0, 0, 0), (math.pi, 0, 0), (1, 0, 0)])
    cameras = [Camera(Cye8Config("a", mounting=mat(each.as_matrix()))) for each in mountings]
    a, b, c = (flow_of(each, np.ones(3)) for each in mountings)
    assert body_rate(cameras, [a, None, OpticalSample(0.0)]) is None
    assert body_rate(cameras, [a, b, None]) is None
    assert body_rate(cameras, [a, None, c]) is not None


@pytest.mark.parametrize(
    ("optical", "message"),
    [
        ({"sensors": [{"name": "a", "optics": "lens"}]}, r"sensors\[0\].focal_px: a lens needs"),
        ({"sensors": [{"name": "a", "low_limit": 50}]}, "high_limit: must be above"),
        ({"sensors": [{"name": "a"}, {"name": "b"}]}, r"sensors\[1\].address: 0x20 is already taken"),
        ({"sensors": [{"name": "a"}, {"name": "a", "address": 33}]}, "used twice"),
        ({"sensors": [{"name": "a"}], "lights": [{"name": "b"}]}, "either it or direction"),
        ({"sensors": [{"name": "a"}], "lights": [{"name": "b", "position_m": [3, 0, 0]}]}, "in orbit give a direction"),
        ({"sensors": [{"name": "a"}, {"name": "b", "address": 33}], "rate_hz": 50}, "need 6500 bytes a second"),
    ],
)
def test_a_bad_configuration_is_explained(optical, message):
    body = {"mass_kg": 1, "size_m": [0.1] * 3, "inertia_kg_m2": [0.002] * 3}
    with pytest.raises(InputError, match=message):
        read_spacecraft({"body": body, "loop": {"rate_hz": 100}, "optical": optical})
