"""Notices a bench magnetometer that has not been calibrated: its strength then changes as the board turns."""

import numpy as np

from haltere.tools.ground.replay.recording import Recording

_LEAST_SCATTER = 0.02  # of the strength
_TIMES_BETTER = 3.0


def calibration_advice(recording: Recording) -> str | None:
    """Only if one constant offset explains the changes, which a passing magnet's do not."""
    field = recording.seen_B.get("mag")
    if field is None:
        return None
    known = recording.known_N.get("mag")
    expected = np.ones(len(field)) if known is None else np.linalg.norm(known, axis=1)
    rows = np.isfinite(field.sum(axis=1) + expected)
    if rows.sum() < 20:
        return None
    field, expected = field[rows] / np.abs(field[rows]).max(), expected[rows] / expected[rows].max()
    design = np.column_stack([2 * field, np.ones(len(field)), expected**2])
    offset = np.linalg.lstsq(design, np.sum(field**2, axis=1), rcond=None)[0][:3]
    strengths = [np.linalg.norm(each, axis=1) / expected for each in (field, field - offset)]
    before, after = (float(np.median(np.abs(each / np.median(each) - 1))) for each in strengths)
    if before < max(_LEAST_SCATTER, _TIMES_BETTER * after):
        return None
    swing = np.ptp(strengths[0]) / strengths[0].mean()
    return (
        f"The magnetometer needs calibrating: its strength changes by {swing:.0%} as it turns, as with hard iron. "
        "Find the offset with `haltere calibrate mag`, and subtract it from the readings."
    )
