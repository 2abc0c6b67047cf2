"""Local changes in the strength of the Earth's field."""

from collections.abc import Sequence

import numpy as np

from haltere.fsw.geometry.vectors import Vec, norm, scale, unit
from haltere.sim.spec.science import Anomaly
from haltere.sim.truth.science.places import direction_N, fading


def with_anomalies(field: Vec, anomalies: Sequence[Anomaly], position_N: Vec, utc: float) -> Vec:
    """`field` is in tesla, in any frame."""
    up_N = np.array(unit(position_N))
    added_nt = sum(
        each.strength_nt * float(fading(up_N, direction_N(each.latitude_deg, each.longitude_deg, utc), each.radius_km))
        for each in anomalies
    )
    return scale(field, 1.0 + 1e-9 * added_nt / norm(field)) if added_nt else field
