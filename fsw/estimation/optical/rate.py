"""Body rate from the flow of two or more sensors, by least squares."""

from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.roles.optical import OpticalSample
from haltere.fsw.estimation.optical.camera import Camera
from haltere.fsw.geometry.vectors import Vec, vec

# A sensor is blind to turns about its line of sight. This is that weakness for two that look 11 degrees apart.
_LEAST_SPREAD = 0.01


def body_rate(cameras: Sequence[Camera], samples: Sequence[OpticalSample | None]) -> Vec | None:
    """The mean rate since the previous reading. None if the sensors with valid flow can't see every axis."""
    rows: list[Vec] = []
    speeds: list[float] = []
    for camera, sample in zip(cameras, samples, strict=False):
        if sample and sample.flow:
            rows += camera.flow_rows
            speeds += [shift / sample.flow.interval_s for shift in sample.flow.shift_px]
    if len(rows) < 3:
        return None
    omega_B, _, _, strengths = np.linalg.lstsq(np.array(rows), np.array(speeds), rcond=None)
    return vec(omega_B.tolist()) if strengths[-1] ** 2 > _LEAST_SPREAD * strengths[0] ** 2 else None
