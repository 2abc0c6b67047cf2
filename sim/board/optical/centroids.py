"""The measurement that the pixels' noise is calibrated by: python -m haltere.sim.board.optical.centroids"""

import math

import numpy as np
from msgspec.structs import replace

from haltere.drivers.parts.optical.cye8_bench import BenchCye8
from haltere.fsw.config.optical import Cye8Config
from haltere.fsw.estimation.optical.camera import Camera
from haltere.fsw.geometry.rotations import NO_ROTATION, from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import angle_between, apply
from haltere.sim.board.bus import SimBus
from haltere.sim.board.clock import SimClock
from haltere.sim.board.optical.sensors import build_sensor
from haltere.sim.spec.optical import OpticalTruth
from haltere.sim.truth.scenes import Room

_REACH_PX = 2.4  # from the image's centre: short of its edge pixels
_PLACES = 20


def centroid_errors_px(config: Cye8Config, truth: OpticalTruth, seed: int) -> list[float]:
    """How far from a lamp one sensor finds it, in single frames at random places. Misses are left out."""
    random, clock, camera = np.random.default_rng(seed), SimClock(), Camera(config)
    room = Room((3.0, 3.0, 3.0), truth.wall_luminance, truth.wall_contrast, [(0.0, 0.0, 3.0)], truth.lamp_peak, random)
    q_BN, bus = NO_ROTATION, SimBus(clock)
    aligned = replace(truth, mounting_sigma_deg=0.0, focal_sigma=0.0)
    bus.chips[config.address] = build_sensor(config, aligned, room, lambda: q_BN, clock, random)
    sensor = BenchCye8(replace(config, mode="points"), bus, clock)
    sensor.apply(sensor.config)
    errors = []
    for x, y in random.uniform(-_REACH_PX, _REACH_PX, (_PLACES, 2)) * camera.pixel_rad:
        q_BN = from_rotation_vector((x, y, 0.0))
        clock.sleep(0.1)
        lamp_B = apply(to_matrix(q_BN), (0.0, 0.0, 1.0))
        errors += [angle_between(s.direction_B, lamp_B) / camera.pixel_rad for s in camera.sightings(sensor.read())[:1]]
    return errors


def main() -> None:
    for name, truth in (("dark ground", OpticalTruth(wall_luminance=0.0)), ("lit wall", OpticalTruth())):
        errors = [error for seed in range(50) for error in centroid_errors_px(Cye8Config("a"), truth, seed)]
        rms = math.sqrt(sum(error**2 for error in errors) / len(errors))
        print(f"A lamp on a {name}: {rms:.3f} pixel RMS; found in {len(errors)} of {50 * _PLACES} frames")


if __name__ == "__main__":
    main()
