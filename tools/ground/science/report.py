"""The report of `haltere science`."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.report import Band, KeyFigure, Level, LineChart, Report, Series, Span, ground_track
from haltere.tools.ground.science.analysis import UNITS, Analysis
from haltere.tools.ground.science.boom_field import BoomField
from haltere.tools.ground.science.disturbances import Search
from haltere.tools.ground.science.observations import gps_minus_utc_s
from haltere.tools.ground.science.tec import BIASES, Arc
from haltere.tools.ground.science.text import verdict

_TIME = "UTC"
_BREAK_S = 120.0
_CAUTION = (
    "A flag says that the data stood out from their own quiet background. It does not say why: aurora, storms, plasma "
    "bubbles, the Earth's crust and the spacecraft itself all leave such marks. The place is that of the receiver."
)


def build_report(analysis: Analysis, summary: dict[str, Any]) -> Report:
    flagged = summary["disturbances"]
    page = Report("Ionosphere and magnetic field", ", ".join(summary["receivers"]))
    page.verdict(verdict(summary), None if summary["warnings"] else True)
    page.key_figures(
        KeyFigure("Disturbances", len(flagged), "", "flagged"),
        KeyFigure("Arcs", summary["arcs"], "", f"of {summary['satellites']} satellites"),
        KeyFigure("Cycle slips", summary["slips"], "", "each splits an arc"),
        KeyFigure("Field samples", summary["field_samples"], "", "with the boom out"),
    )
    page.warning(*analysis.warnings)
    page.heading("Disturbances")
    page.paragraph(_CAUTION if flagged else "Nothing stood out from the quiet background.")
    page.table(["What", "Middle (UTC)", "Latitude (deg)", "Longitude (deg)", "Size", "Unit"], map(_row, flagged))
    if analysis.observations.positions_E:
        for kind, search in analysis.searches.items():
            page.chart(ground_track(f"The {kind} along the ground track", _by_level(analysis, kind, search)))
    if analysis.arcs:
        _ionosphere(page, analysis)
    if analysis.field:
        _field(page, analysis.field, analysis.searches["field"])
    return page


def _row(found: dict[str, Any]) -> list[object]:
    place = (f"{found[key]:.1f}".replace("nan", "unknown") for key in ("latitude_deg", "longitude_deg"))
    return [found["kind"], found["utc"], *place, found["size"], found["unit"]]


def _ionosphere(page: Report, analysis: Analysis) -> None:
    search = analysis.searches["ionosphere"]
    page.heading("Ionosphere")
    page.paragraph(f"Each trail of dots is the electron content along the ray to one navigation satellite. {BIASES}")
    contents = _by_receiver(analysis.levelled_arcs, lambda arc: arc.tecu)
    page.chart(_chart("Slant electron content, from levelled phase", "TECU", contents, search))
    indices = _by_receiver(analysis.levelled_arcs, lambda arc: arc.roti_tecu_min)
    page.chart(_chart("Rate of TEC index (ROTI)", "TECU/min", indices, search))
    page.chart(_index_chart(f"Ripple shorter than {analysis.window_s:g} s, median of the rays", "TECU", search))


def _field(page: Report, field: BoomField, search: Search) -> None:
    page.heading("Magnetic field")
    page.paragraph(
        "All values are the boom's reading less the IGRF model. North, east and down depend on the attitude, whose "
        "uncertainty sets the bands. The strength does not, so disturbances are looked for in it alone."
    )
    page.chart(_chart("Strength", "nT", [_series("", field.times, field.strength_residual)], search))
    page.chart(_index_chart("Height of short bumps in the strength", "nT", search))
    for axis, name in enumerate(("North", "East", "Down")):
        limit = _series("", field.times, 3.0 * field.sigma_ned[:, axis])
        band = Band("3 sigma", limit.x, -np.asarray(limit.y), limit.y)
        page.chart(_chart(name, "nT", [_series("", field.times, field.residual_ned[:, axis])], search, bands=[band]))


def _by_level(analysis: Analysis, kind: str, search: Search) -> list[Series]:
    latitude, longitude, _ = analysis.observations.places(search.times).T
    size, limit, unit = np.abs(search.index), search.threshold or np.inf, UNITS[kind]
    levels = {
        "quiet": size <= limit / 2,
        f"over {limit / 2:.3g} {unit}": (size > limit / 2) & (size <= limit),
        f"flagged: over {limit:.3g} {unit}": size > limit,
    }
    return [
        Series(label, longitude[chosen], latitude[chosen], colour)
        for colour, (label, chosen) in zip((0, 2, 1), levels.items(), strict=True)
        if chosen.any()
    ]


def _by_receiver(arcs: Sequence[Arc], values: Callable[[Arc], Array]) -> list[Series]:
    series = []
    for receiver in sorted({arc.receiver for arc in arcs}):
        own = [arc for arc in arcs if arc.receiver == receiver]
        times = np.concatenate([arc.times for arc in own])
        order = np.argsort(times)
        series.append(Series(receiver, _utc(times[order]), np.concatenate(list(map(values, own)))[order], dots=True))
    return series


def _series(label: str, times: Array, values: Array) -> Series:
    breaks = np.flatnonzero(np.diff(times) > _BREAK_S) + 1
    return Series(label, _utc(np.insert(times, breaks, times[breaks])), np.insert(values, breaks, np.nan))


def _index_chart(title: str, unit: str, search: Search) -> LineChart:
    levels = [] if search.threshold is None else [Level("threshold", search.threshold)]
    return _chart(title, unit, [_series("", search.times, np.abs(search.index))], search, levels=levels)


def _chart(
    title: str,
    unit: str,
    series: list[Series],
    search: Search,
    bands: Sequence[Band] = (),
    levels: Sequence[Level] = (),
) -> LineChart:
    spans = [Span("flagged", *_utc(np.array([each.start, each.end])).tolist()) for each in search.found]
    return LineChart(title, _TIME, unit, series, bands=bands, spans=spans, levels=levels, utc_x=True)


def _utc(times: Array) -> Array:
    return times - gps_minus_utc_s(times)
