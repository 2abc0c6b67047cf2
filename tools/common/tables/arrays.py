"""Several columns as one array."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from haltere.fsw.errors import InputError
from haltere.tools.common.tables.column import Column, Floats


def stacked(columns: Iterable[Column]) -> Floats:
    return np.column_stack([column.numbers() for column in columns])


def signed_readings(axes: Sequence[Column]) -> Floats:
    """As `stacked`, for a sensor's axes. A sketch may print signed counts as unsigned: 65475 for -61."""
    readings = stacked(axes)
    scales = np.array([axis.scale for axis in axes])
    counts = (readings / scales)[np.isfinite(readings).all(axis=1)]
    if not counts.size or counts.min() < 0 or np.abs(counts - counts.round()).max() > 1e-3 or axes[0].unit == "nt":
        return readings
    for bits in (16, 24, 32):
        shares = counts / 2**bits
        if 7 / 8 < shares.max() < 1 and np.abs(shares - 0.5).min() > 1 / 8:
            axes[0].usage.doubt(f"{axes[0].file}: the counts look unsigned, and are read as signed {bits}-bit numbers")
            return np.asarray(readings - scales * 2**bits * (readings / scales > 2 ** (bits - 1)))
    return readings


def readings_in_si(axes: Sequence[Column], units: Mapping[str, float], default: str) -> Floats:
    """As `Column.converted`, for `signed_readings`."""
    axes = [axis.in_unit(default) for axis in axes]
    return np.asarray(np.array([axis.size_in(units) for axis in axes]) * signed_readings(axes))


def unit_quaternions(columns: Sequence[Column]) -> Floats:
    """A row of zeros, which is how motion capture marks a lost body, becomes NaN."""
    quaternions = stacked(columns)
    lengths = np.linalg.norm(quaternions, axis=1)
    lengths[lengths == 0.0] = np.nan
    for row in np.flatnonzero(np.abs(lengths - 1.0) > 0.02)[:1].tolist():
        raise InputError(f"{columns[0].place(row)}: the quaternion's length is {lengths[row]:.3g}, not 1")
    return np.asarray(quaternions / lengths[:, None])
