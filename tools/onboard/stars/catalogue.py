"""The stars, and tetra3rs's table of their patterns. The table is made once for each width of view, and kept."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import erfa
import numpy as np
import tetra3rs

from haltere.fsw.errors import HaltereError
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.output import note
from haltere.tools.onboard.stars.lens import Lens

FOV_RANGE_DEG = (4.0, 90.0)
_FOV_STEP = 1.1  # cameras within this of each other share a table
_NARROW_DEG = 8.0
_WIDE_DEG = 20.0
_MOST_PATTERNS_TRIED = 60_000  # a bound on work, not on time, so that every computer gives the same answer

# Making a table takes several times the memory of using it, so another process does that.
_MAKE = """
import json, sys, tetra3rs
tetra3rs.SolverDatabase.generate_from_gaia(**json.loads(sys.argv[1])).save_to_file(sys.argv[2])
"""


def cache_folder() -> Path:
    """systemd sets CACHE_DIRECTORY for a service."""
    if given := os.environ.get("CACHE_DIRECTORY"):
        return Path(given)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "haltere"


class Catalogue:
    """Directions are in the ICRS, which is frame I."""

    def __init__(self, fov_deg: float) -> None:
        table_fov_deg = _FOV_STEP ** round(math.log(fov_deg, _FOV_STEP))
        path = cache_folder() / f"stars-{tetra3rs.__version__}-{table_fov_deg:.1f}deg.bin"
        try:
            self.table = tetra3rs.SolverDatabase.load_from_file(str(path))
        except (OSError, ValueError, RuntimeError):  # absent or damaged
            _make_table(table_fov_deg, path)
            self.table = tetra3rs.SolverDatabase.load_from_file(str(path))

    def match_pattern(self, spots: Array, lens: Lens, fov_error: float) -> tetra3rs.SolveResult | None:
        """The brightest spot comes first. The width of view may be off by the share `fov_error`."""
        found = self.table.solve_from_centroids(
            np.column_stack([lens.straighten(spots), np.arange(len(spots), 0, -1)]),
            fov_estimate_deg=lens.fov_deg,
            fov_max_error_deg=fov_error * lens.fov_deg,
            image_width=lens.width,
            image_height=lens.height,
            match_threshold=1e-3,  # lenient, since the match is then verified
            solve_timeout_ms=None,
            max_patterns_checked=_MOST_PATTERNS_TRIED,
        )
        return found if isinstance(found, tetra3rs.SolveResult) else None

    def around(self, axis_I: Array, radius_rad: float) -> tuple[Array, Array]:
        """The stars' directions and magnitudes, the brightest first."""
        stars = self.table.cone_search(*ra_dec_deg(axis_I), math.degrees(radius_rad))
        ra, dec = np.radians([(star.ra_deg, star.dec_deg) for star in stars]).reshape(-1, 2).T
        return np.asarray(erfa.s2c(ra, dec)), np.array([star.magnitude for star in stars])


def ra_dec_deg(direction_I: Array) -> tuple[float, float]:
    x, y, z = direction_I
    return math.degrees(math.atan2(y, x)) % 360.0, math.degrees(math.atan2(z, math.hypot(x, y)))


def _make_table(fov_deg: float, path: Path) -> None:
    note(f"Making the table of star patterns for this width of view, once, in {path}")
    is_wide = fov_deg > _WIDE_DEG  # a wide lens distorts more, and its table is small
    settings = {
        "max_fov_deg": fov_deg,
        "patterns_per_lattice_field": 200 if is_wide else 50,
        "lattice_field_oversampling": 100 if fov_deg > _NARROW_DEG else 25,  # or the table outgrows a board
        "pattern_max_error": 0.004 if is_wide else 0.002,
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}")
    command = [sys.executable, "-P", "-c", _MAKE, json.dumps(settings), str(partial)]
    made = subprocess.run(command, capture_output=True, text=True, check=False)
    if made.returncode:
        partial.unlink(missing_ok=True)
        cause = made.stderr.strip().rpartition("\n")[2] or "the process was killed, perhaps for want of memory"
        raise HaltereError(f"{path}: the table of star patterns could not be made: {cause}")
    partial.replace(path)
