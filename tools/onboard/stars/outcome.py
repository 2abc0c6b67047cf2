"""What is printed of each picture."""

from typing import Any

import numpy as np

from haltere.tools.onboard.stars.solver import Solution, UnsolvedError

_ARCSEC_PER_RAD = 180 * 3600 / np.pi


def outcome_of(result: Solution | UnsolvedError) -> dict[str, Any]:
    if isinstance(result, UnsolvedError):
        return {"solved": False, "reason": str(result)}
    ra_deg, dec_deg = result.ra_dec_deg
    return {
        "solved": True,
        "ra_deg": ra_deg,
        "dec_deg": dec_deg,
        "roll_deg": result.roll_deg,
        "fov_deg": result.lens.fov_deg,
        "quaternion": result.q_CI,
        "sigma_arcsec": _ARCSEC_PER_RAD * np.sqrt(np.diag(result.covariance_C)),
        "stars": len(result.view.spots),
    }


def describe(outcome: dict[str, Any]) -> str:
    if not outcome["solved"]:
        return f"not solved: {outcome['reason']}"
    where = "RA {ra_deg:.4f}, Dec {dec_deg:.4f}, roll {roll_deg:.3f}, width {fov_deg:.3f} degrees".format(**outcome)
    *across, about = outcome["sigma_arcsec"]
    return f"{where}; {outcome['stars']} stars, to {max(across):.0f} arcseconds across and {about:.0f} about the axis"
