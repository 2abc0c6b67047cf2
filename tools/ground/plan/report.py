"""A plan for people: its verdict, its tables, and a page with a timeline and a map."""

import re
from importlib.resources import files
from pathlib import Path

import erfa
import numpy as np
from msgspec.structs import asdict

from haltere.fsw.environment.sun import sunlight
from haltere.fsw.geometry.vectors import Array
from haltere.fsw.link.command_text import format_time
from haltere.tools.common.report.charts import LineChart, Timeline, ground_track
from haltere.tools.common.report.marks import Level, Series, spans_where
from haltere.tools.common.report.page import KeyFigure, Report
from haltere.tools.ground.plan.choosing import Chooser
from haltere.tools.ground.plan.targets import Target

LOOK_HEADER = ("Target", "UTC", "Priority", "Off nadir (deg)", "Sun (deg)", "Roll (deg)", "Lead (s)")
LEFT_OUT_HEADER = ("Left out", "Priority", "Why")
_TIMELINE_STEP_S = 5.0


def verdict(chosen: Chooser) -> tuple[str, bool | None]:
    taken, reserves = len(chosen.shots), chosen.reserves
    crowded = sum(each.had_chance for each in chosen.left_out)
    unseen = len(chosen.left_out) - crowded
    sentences = [f"The plan takes {taken:,} of {taken + crowded + unseen:,} targets."]
    causes = [
        f"{count:,} {words}"
        for count, words in ((unseen, "cannot be seen within the limits"), (crowded, "did not fit"))
        if count
    ]
    if causes:
        sentences.append(f"Of the rest, {' and '.join(causes)}.")
    lowest = max(0.0, float(reserves.charge.min()))
    lasts = lowest >= reserves.reserve or reserves.idle_charge.min() >= reserves.reserve
    if lasts:
        sentences.append(f"The battery should stay above {lowest:.0%}.")
    else:
        sentences.append(
            f"The battery falls to {lowest:.0%}, and would be under {reserves.reserve:.0%} with no plan too."
        )
    return " ".join(sentences), False if not (taken and lasts) else None if chosen.left_out else True


def look_rows(chosen: Chooser) -> list[tuple[object, ...]]:
    return [
        (
            *(shot.target.name, format_time(shot.view.utc), _priority(shot.target)),
            *(
                f"{shot.view.off_nadir_deg:.1f}",
                round(shot.view.sun_elevation_deg),
                round(shot.roll_deg),
                round(lead_s),
            ),
        )
        for shot, lead_s in zip(chosen.shots, chosen.leads_s(), strict=True)
    ]


def left_out_rows(chosen: Chooser) -> list[tuple[object, ...]]:
    return [(each.target.name, _priority(each.target), each.reason) for each in chosen.left_out]


def as_json(chosen: Chooser) -> dict[str, object]:
    looks = [
        {"name": shot.target.name, **asdict(shot.view), "utc": format_time(shot.view.utc), "roll_deg": shot.roll_deg}
        for shot in chosen.shots
    ]
    left_out = [{"name": each.target.name, "reason": each.reason} for each in chosen.left_out]
    lowest_charge = max(0.0, chosen.reserves.charge.min())
    return {"format": 1, "looks": looks, "left_out": left_out, "lowest_charge": lowest_charge}


def write_report(path: Path, title: str, chosen: Chooser, warnings: list[str]) -> None:
    track = chosen.track
    report = Report(title, f"From {format_time(track.start_utc)} to {format_time(track.end_utc)}")
    report.verdict(*verdict(chosen))
    report.key_figures(
        KeyFigure("Looks", len(chosen.shots)),
        KeyFigure("Left out", len(chosen.left_out)),
        KeyFigure("Passes", len(chosen.passes), "", "over the stations"),
        KeyFigure("Slew rate", float(np.degrees(chosen.turning.rate)), "deg/s", "at most"),
        KeyFigure("Settling", round(chosen.turning.settling_s), "s", "allowed before each exposure"),
    )
    for warning in warnings:
        report.warning(f"Warning: {warning}.")
    is_dark = [sunlight(place.position_N, place.sun_N) < 0.5 for place in track.places]
    report.chart(_timeline(chosen))
    report.chart(
        LineChart(
            *("Battery, predicted", "UTC", "Charge (%)"),
            [
                Series("with the plan", track.times, 100.0 * chosen.reserves.charge),
                Series("without", track.times, 100.0 * chosen.reserves.idle_charge, dashed=True),
            ],
            spans=spans_where("eclipse", track.times, is_dark),
            levels=[Level("reserve", 100.0 * chosen.reserves.reserve)],
            y_range=(0.0, 102.0),
            utc_x=True,
        )
    )
    report.chart(ground_track("Map", _map_series(chosen, is_dark)))
    report.table(LOOK_HEADER, look_rows(chosen), "The looks. Of two priorities, the higher wins")
    report.table(LEFT_OUT_HEADER, left_out_rows(chosen), "The other targets")
    report.write(path)


def _priority(target: Target) -> float:
    return int(target.priority) if target.priority.is_integer() else target.priority


def _timeline(chosen: Chooser) -> Timeline:
    times = np.arange(chosen.track.start_utc, chosen.track.end_utc, _TIMELINE_STEP_S)
    looks, passes = (np.full(len(times), "", dtype=object) for _ in range(2))

    def span(begin_utc: float, end_utc: float) -> slice:
        first, last = np.searchsorted(times, (begin_utc, end_utc)).tolist()
        return slice(first, max(last, first + 1))

    for shot, lead_s in zip(chosen.shots, chosen.leads_s(), strict=True):
        looks[span(shot.view.utc - lead_s, shot.back_utc)] = "turning"
        looks[span(shot.view.utc, shot.end_utc)] = "exposure"
    for each in chosen.passes:
        passes[span(each.rise_utc, each.set_utc)] = f"over {each.station}"
    return Timeline("Timeline", "UTC", times, {"looks": looks.tolist(), "passes": passes.tolist()}, utc_x=True)


def _coasts() -> Series:
    """From the console's map, which has a line for each outline, with y downward."""
    drawing = files("haltere.tools.ground.console").joinpath("static/land.svg").read_text(encoding="utf-8")
    points: list[tuple[float, float]] = []
    for outline in re.findall(r"M([-\d., ]+)z", drawing):
        corners = [(float(x), -float(y)) for x, y in (pair.split(",") for pair in outline.split())]
        points += [*corners, corners[0], (np.nan, np.nan)]
    longitudes, latitudes = np.array(points).T
    return _map_line("", longitudes, latitudes, colour=6)


def _map_line(label: str, longitudes: Array, latitudes: Array, colour: int) -> Series:
    """It breaks where it crosses the edge of the map."""
    wrapped = (longitudes + 180.0) % 360.0 - 180.0
    crossings = 1 + np.flatnonzero(np.abs(np.diff(wrapped)) > 180.0)
    return Series(
        label, np.insert(wrapped, crossings, np.nan), np.insert(latitudes, crossings, np.nan), colour, dots=False
    )


def _map_series(chosen: Chooser, is_dark: list[bool]) -> list[Series]:
    longitudes, latitudes = np.degrees(erfa.gc2gd(erfa.WGS84, chosen.track.positions_E)[:2])
    series = [_coasts(), _map_line("track in sunlight", np.where(is_dark, np.nan, longitudes), latitudes, colour=5)]
    groups = (("planned", 2, chosen.shots), ("left out", 1, chosen.left_out))
    for label, colour, members in groups:
        if targets := [each.target for each in members]:
            places = ([target.longitude_deg for target in targets], [target.latitude_deg for target in targets])
            series.append(Series(label, *places, colour=colour, names=[target.name for target in targets]))
    return series
