"""Our star tracker beside tetra3rs with its own detector, on the same simulated frames and one thread each."""

import math
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import tetra3rs

from haltere.fsw.geometry.rotations import normalise, to_matrix
from haltere.sim.truth.star_picture import Optics, StarCamera
from haltere.tools.common.pictures import write_image
from haltere.tools.design.bench.result import Figure, Result
from haltere.tools.design.bench.scaling import command_cost
from haltere.tools.onboard.stars.catalogue import Catalogue
from haltere.tools.onboard.stars.solver import Solution
from haltere.tools.onboard.stars.tracker import Tracker

_OPTICS = Optics(width=1024, height=1024)


def measure(frames: int = 30) -> Result:
    catalogue, tracker = Catalogue(_OPTICS.fov_deg), Tracker(_OPTICS.fov_deg)
    camera = StarCamera(_OPTICS, *catalogue.around(np.array([0.0, 0.0, 1.0]), math.pi), seed=1)
    ours_ms, theirs_ms, ours_solved, theirs_solved = [], [], 0, 0
    for w, x, y, z in np.random.default_rng(1).normal(size=(frames, 4)):
        picture = camera.expose(np.array(to_matrix(normalise((w, x, y, z)))), np.zeros(3))
        start = time.process_time()
        ours_solved += isinstance(tracker.attempt(picture), Solution)
        between = time.process_time()
        spots = tetra3rs.extract_centroids(picture, threads=1).centroids
        theirs_solved += bool(catalogue.table.solve_from_centroids(spots, _OPTICS.fov_deg, image_shape=(1024, 1024)))
        theirs_ms.append(1e3 * (time.process_time() - between))
        ours_ms.append(1e3 * (between - start))
    with tempfile.TemporaryDirectory() as folder:
        write_image(Path(folder) / "frame.png", picture)
        _, peak_mb = command_cost("stars", "solve", *[folder] * frames, "--fov", str(_OPTICS.fov_deg))
    figures = [
        Figure("haltere_ms", "Haltere: detection, pattern, fit and verification", median(ours_ms), "ms"),
        Figure("tetra3rs_ms", "tetra3rs, with its own detector", median(theirs_ms), "ms"),
        Figure("peak_mb", "haltere stars solve: peak memory", peak_mb, "MB"),
    ]
    return Result(figures, [f"medians of {frames} frames, of which we solved {ours_solved} and they {theirs_solved}"])
