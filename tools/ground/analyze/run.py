"""One run of `haltere analyze`."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain

from haltere.fsw.config.callsign import join_callsign, split_callsign
from haltere.fsw.errors import InputError
from haltere.fsw.link.beacon import SimpleBeacon
from haltere.tools.common.orbit_file import MAX_TLE_AGE_DAYS, TleHistory
from haltere.tools.common.output import note
from haltere.tools.ground.analyze.analysis import Analysis, Figures
from haltere.tools.ground.analyze.epochs import by_satellite
from haltere.tools.ground.analyze.method import Cells
from haltere.tools.ground.analyze.tables import angle_table, filter_table
from haltere.tools.ground.decode.frames import Counts, decode_all
from haltere.tools.ground.decode.sources import read_file

_FEWEST_EPOCHS = 10
_SOUND_DEG = 20.0  # SNUGLITE, which worked, showed 14.7


def parse_cells(text: str) -> Cells:
    try:
        counts = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        counts = []
    if len(counts) not in (5, 6) or not all(0 < count < math.inf for count in counts):
        raise InputError(
            f"--cells: give positive numbers for +x, +y, -x, -y and -z, and for +z if it has cells, not {text[:40]!r}"
        )
    return Cells(*counts)


def read_beacons(names: Sequence[str], callsign: str | None) -> tuple[str, list[SimpleBeacon]]:
    """The call sign and the beacons of one satellite: the one asked for, or else the most heard."""
    counts, files = Counts(), ", ".join(names) if len(names) < 4 else f"{len(names)} files"
    wanted = callsign and join_callsign(*split_callsign(callsign))
    heard = by_satellite(decode_all(chain.from_iterable(map(read_file, names)), counts))
    if not heard:
        raise InputError(f"{files}: no beacon among {counts.frames} frames")
    source = wanted or next(iter(heard))
    others = ", ".join([other for other in heard if other != source][:5])
    if source not in heard:
        raise InputError(f"{files}: no beacon from {source}, only from {others}")
    untimed = sum(beacon.utc is None for beacon in heard[source])
    if untimed == len(heard[source]):
        raise InputError(f"{files}: no beacon has a time, so the sun cannot be placed")
    note(str(counts))
    if untimed:
        note(f"left out, having no time: {untimed}")
    if others and not wanted:
        note(f"analysing {source}; --callsign chooses another: {others}")
    return source, heard[source]


def warnings(analysis: Analysis, summary: Figures, tles: TleHistory) -> Iterator[str]:
    if tles.sets and not any(tles.state_N(epoch.utc) for epoch in analysis.epochs):
        yield f"No TLE is within {MAX_TLE_AGE_DAYS} days of any beacon, so none was used."
    if not any(epoch.place for epoch in analysis.epochs):
        yield "No beacon has a position. Give --tle with elements from the same days."
    elif not analysis.valid:
        emptied = next(each["condition"] for each in summary["filters"] if not each["epochs"])
        yield f'No epoch is valid: none is left at "{emptied}".'
    if any(each.leans_on_estimate for each in analysis.valid):
        yield (
            "No thermometer tells which of two opposite faces is lit, so the estimate decides. A sun that it puts on "
            "the wrong side of the satellite would not show."
        )
    if summary["with_reversed"]["epochs"] > 2 * summary["epochs"]:
        yield "Most epochs were dropped as reversed. A fast spin does that, but so does a badly wrong attitude."


def verdict(summary: Figures) -> tuple[str, bool | None]:
    """In words, and whether all is well; None if the beacons cannot tell."""
    angle_deg, epochs = summary["rms_deg"], summary["epochs"]
    if summary["with_reversed"]["epochs"] > 2 * epochs:
        return (
            "Most beacons put the sun on the wrong side: the satellite spins fast, or its attitude is wrong.",
            False,
        )
    if angle_deg is None:
        return "These beacons cannot check the attitude: none has an attitude, a position and enough sunlight.", None
    found = f"The panels and the attitude estimate put the sun {angle_deg:.0f} degrees RMS apart, in {epochs} beacons."
    if epochs < _FEWEST_EPOCHS:
        return f"{found} That is too few to judge by: collect more passes in sunlight.", None
    if angle_deg > _SOUND_DEG:
        return f"{found} That is more than the panels' own error explains: check the estimate, and --cells.", False
    return f"{found} This rough check finds no fault with the attitude.", True


def as_text(summary: Figures) -> str:
    span = f"{summary['source']}: {summary['beacons']} beacons, {summary['start']} to {summary['end']}"
    heading = "Angle between the sun from the panels and the sun from the attitude:"
    parts = [verdict(summary)[0], span, filter_table(summary), heading, angle_table(summary)]
    if summary["gps_minus_tle_rms_km"] is not None:
        parts.append(f"GPS against TLE: {summary['gps_minus_tle_rms_km']:.2f} km RMS")
    return "\n\n".join(map(str, parts))
