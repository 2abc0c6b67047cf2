from types import SimpleNamespace

import numpy as np
import pytest
from msgspec.structs import replace

from haltere.drivers.parts.optical.cye8_bench import BenchCye8
from haltere.fsw.config.optical import Cye8Config
from haltere.fsw.estimation.optical.camera import Camera
from haltere.fsw.geometry.rotations import NO_ROTATION
from haltere.sim.board.bus import SimBus
from haltere.sim.board.clock import SimClock
from haltere.sim.board.optical.centroids import centroid_errors_px
from haltere.sim.board.optical.sensors import build_sensor
from haltere.sim.spec.optical import OpticalTruth
from haltere.sim.truth.scenes import EvenLight, Sky

PINHOLE = Cye8Config("a")


def sensor_facing(scene, config=PINHOLE, **truth):
    clock = SimClock()
    bus = SimBus(clock)
    random = np.random.default_rng(1)
    bus.chips[0x20] = build_sensor(config, OpticalTruth(**truth), scene, lambda: NO_ROTATION, clock, random)
    sensor = BenchCye8(config, bus, clock)
    sensor.apply(config)
    return sensor


def test_a_centroid_is_good_to_an_eighth_of_a_pixel_as_in_the_paper():
    errors = [e for seed in range(10) for e in centroid_errors_px(PINHOLE, OpticalTruth(wall_luminance=0.0), seed)]
    assert len(errors) > 190
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(1 / 8, rel=0.12)


def test_a_lens_finds_a_lamp_where_the_flight_geometry_expects_it():
    lens = Cye8Config("a", optics="lens", focal_px=120.0, distortion=0.3, centre_px=(30.0, 33.0))
    errors = centroid_errors_px(lens, OpticalTruth(), seed=1)
    assert len(errors) > 15 and np.median(errors) < 0.1


def test_pixels_are_logarithmic():
    dim, middle, bright = (np.mean(list(sensor_facing(EvenLight(level)).image())) for level in (0.5, 2.0, 8.0))
    assert bright - middle == pytest.approx(middle - dim, abs=3) and middle - dim > 50


def test_the_saved_mask_removes_the_fixed_pattern():
    masked, bare = (np.std(list(sensor_facing(EvenLight(2.0), masked=m).image())) for m in (True, False))
    assert masked < 5.5 and bare > 9


def test_a_pinhole_lights_only_its_disc():
    preview = np.reshape(list(sensor_facing(EvenLight(2.0)).preview()), (16, 16))
    assert preview[6:11, 6:11][1:-1].min() > 30 and preview[:5].max() == preview[:, 12:].max() == 0


@pytest.mark.parametrize(
    ("position_N", "sun_N", "glare", "stars"),
    [
        ((0, 0, 7e6), (1, 0, 0), False, 1),
        ((0, 0, 7e6), (0, 0, 1), True, 0),
        ((0, 0, -7e6), (0, 0, -1), True, 0),
        ((0, 0, -7e6), (0, 0.8, 0.6), False, 0),
    ],
    ids=["star", "sun", "day side", "night side"],
)
def test_the_sky(position_N, sun_N, glare, stars):
    plant = SimpleNamespace(state=SimpleNamespace(position_N=position_N, sun_N=sun_N, sunlight=1.0))
    config = replace(PINHOLE, low_limit=7, high_limit=25)
    sensor = sensor_facing(Sky([(0.05, 0.0, 1.0)], OpticalTruth().star_peak, plant), config)
    for _ in range(3):
        sensor.clock.sleep(0.1)
        sample = sensor.read()
    assert (sample.glare, len(Camera(config).sightings(sample)), bool(sample.flow)) == (glare, stars, bool(stars))
