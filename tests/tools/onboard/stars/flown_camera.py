"""`haltere stars track` with a camera that renders the sky at the true attitude, which a test keeps in a file."""

import json
import sys
from pathlib import Path

import erfa
import numpy as np

from haltere import payload
from haltere.sim.truth.star_picture import StarCamera
from haltere.tools.cli import main
from haltere.tools.onboard.stars import cameras
from tests.tools.onboard.stars.skies import OPTICS, bright_star_catalogue


def frames(flight, truth_file, catalogue):
    stars_I, magnitudes = bright_star_catalogue(catalogue)
    while True:
        flight.wait(1.5)
        truth = {key: np.array(value) for key, value in json.loads(Path(truth_file).read_text()).items()}
        date = (2440587.5, truth["utc"] / 86400)
        matrix_NI = erfa.c2i06a(*date)
        speed_I = erfa.epv00(*date)[1]["v"] / erfa.DC + truth["velocity_N"] @ matrix_NI / erfa.CMPS
        apparent_I = erfa.ab(stars_I, speed_I, 1.0, np.sqrt(1 - speed_I @ speed_I))
        camera = StarCamera(OPTICS._replace(hot_pixels=0), apparent_I, magnitudes, int(truth["t"]))
        yield cameras.Frame(camera.expose(truth["matrix_CN"] @ matrix_NI, truth["rate_C"]), float(truth["t"]))


if __name__ == "__main__":
    flight = payload.connect()
    payload.connect = lambda path: flight
    cameras.open_frames = lambda *_: frames(flight, *sys.argv[1:])
    main(["stars", "track", "picamera2", "--fov", str(1.02 * OPTICS.fov_deg)])
