"""The kinds of chart. Axis labels carry their unit, as in "Rate (deg/s)". An end of a range may be None: automatic."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

import numpy as np

from haltere.tools.common.report.axes import Axis, Range, as_text, fit_axis
from haltere.tools.common.report.figure import Figure, colour_at
from haltere.tools.common.report.marks import Band, Floats, Level, Marker, Series, Span, Values, floats

_MOST_POINTS_IN_A_SERIES = 6000
_MOST_POINTS_IN_A_CHART = 30_000
_FEWEST_POINTS_IN_A_SERIES = 100
_STRIP_HEIGHT = 28


@dataclass(frozen=True)
class LineChart:
    """Lines that break at NaN. Any number of points may be given: spikes survive the thinning.

    The line charts and timelines of a page that have the same `x_label` zoom together.
    """

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    _: KW_ONLY
    bands: Sequence[Band] = ()
    spans: Sequence[Span] = ()
    markers: Sequence[Marker] = ()
    levels: Sequence[Level] = ()
    x_range: Range = (None, None)
    y_range: Range = (None, None)
    log_x: bool = False
    log_y: bool = False
    utc_x: bool = False  # x is POSIX seconds, shown as dates and times
    equal_scales: bool = False  # a circle looks round
    tick_step: float | None = None  # for both axes, in place of round numbers
    height: int = 220
    _DOTS: ClassVar[bool] = False

    def figure(self) -> Figure:
        figure = Figure(*self._axes(), self.x_label, self.y_label, self.height)
        share = _MOST_POINTS_IN_A_CHART // max(1, len(self.series) + len(self.bands))
        most_points = int(np.clip(share, _FEWEST_POINTS_IN_A_SERIES, _MOST_POINTS_IN_A_SERIES))
        figure.spans(self.spans)
        for band in self.bands:
            figure.band(band, most_points)
        for turn, series in enumerate(self.series):
            colour = colour_at(turn if series.colour is None else series.colour)
            figure.series(series, colour, self._DOTS if series.dots is None else series.dots, most_points)
        for level in self.levels:
            figure.level(level)
        figure.markers(self.markers)
        if not any(np.isfinite(floats(series.y)).any() for series in self.series):
            figure.remark("no data", xref="paper", yref="paper", x=0.5, y=0.5)
        self._arrange(figure)
        return figure

    def _arrange(self, figure: Figure) -> None:
        layout = figure.layout
        layout["hovermode"] = "closest" if self._DOTS or len(self.series) > 8 else "x unified"
        layout["yaxis"]["hoverformat"] = ".4~g"
        if self.equal_scales:
            layout["yaxis"]["scaleanchor"] = "x"
        elif not self.log_x and (figure.x.utc or not self._DOTS):
            figure.link = _link(figure.x, self.x_label)
        if self.tick_step:
            layout["xaxis"]["dtick"] = layout["yaxis"]["dtick"] = self.tick_step

    def _axes(self) -> tuple[Axis, Axis]:
        xs = [floats(series.x) for series in self.series] + [floats(band.x) for band in self.bands]
        ys = [floats(series.y) for series in self.series] + [floats([level.y for level in self.levels])]
        ys += [floats(edge) for band in self.bands for edge in (band.low, band.high)]
        x = fit_axis(xs, self.x_range, log=self.log_x, utc=self.utc_x, margin=0.03 * self._DOTS)
        return x, fit_axis(ys, self.y_range, log=self.log_y, margin=0.06)


@dataclass(frozen=True)
class ScatterChart(LineChart):
    """As LineChart, with dots. A series with dots=False is drawn as a line, such as a fitted curve."""

    _DOTS: ClassVar[bool] = True


def _link(x: Axis, label: str) -> str:
    return "UTC" if x.utc else label


def ground_track(title: str, series: Sequence[Series]) -> ScatterChart:
    """A whole-Earth chart, for a row of its own. Each series has longitude as x and latitude as y, in degrees."""
    wrapped = [replace(each, x=(floats(each.x) + 180.0) % 360.0 - 180.0) for each in series]
    labels = ("Longitude (deg)", "Latitude (deg)")
    return ScatterChart(title, *labels, wrapped, x_range=(-180, 180), y_range=(-90, 90), tick_step=30, height=454)


@dataclass(frozen=True)
class Histogram:
    """Counts of one or more labelled sets of values, overlaid on the same bins."""

    title: str
    x_label: str
    values: Mapping[str, Values]
    _: KW_ONLY
    y_label: str = "Count"
    markers: Sequence[Marker] = ()
    x_range: Range = (None, None)
    height: int = 220

    def figure(self) -> Figure:
        sets = [floats(values) for values in self.values.values()]
        x = fit_axis([*sets, floats([marker.x for marker in self.markers])], self.x_range, margin=0.03)
        bins = int(np.clip(2 * max(map(len, sets), default=0) ** 0.5, 8, 60))
        edges = np.linspace(x.low, x.high, bins + 1)
        counts = [np.histogram(values[np.isfinite(values)], edges)[0].astype(np.float64) for values in sets]
        y = fit_axis([*counts, floats([0, 5])], (0, None), margin=0.08)
        figure = Figure(x, y, self.x_label, self.y_label, self.height)
        figure.layout |= {"barmode": "overlay", "bargap": 0.06, "hovermode": "x unified"}
        figure.layout["xaxis"]["hoverformat"] = ".3~g"
        for turn, (label, count) in enumerate(zip(self.values, counts, strict=True)):
            marker = {"color": colour_at(turn), "opacity": 0.8 if len(sets) == 1 else 0.55}
            bars = {"x": x.data(0.5 * (edges[:-1] + edges[1:])), "y": y.data(count)}
            figure.add(label, {"type": "bar", "marker": marker, **bars})
        figure.markers(self.markers)
        return figure


@dataclass(frozen=True)
class Timeline:
    """Coloured strips of named states, such as modes. Each row has a state for every x; "" leaves a gap."""

    title: str
    x_label: str
    x: Values
    rows: Mapping[str, Sequence[str]]
    _: KW_ONLY
    utc_x: bool = False

    def figure(self) -> Figure:
        times = floats(self.x)
        count = max(1, len(self.rows))
        x = fit_axis([times], (None, None), utc=self.utc_x)
        figure = Figure(x, Axis(count - 0.5, -0.5), self.x_label, "", _STRIP_HEIGHT * count)
        figure.link = _link(x, self.x_label)
        names = {"tickvals": list(range(len(self.rows))), "ticktext": list(map(as_text, self.rows))}
        figure.layout["yaxis"] |= {**names, "showgrid": False, "fixedrange": True}
        # Plotly leaves out an axis that nothing is drawn on.
        figure.add("", {"type": "scatter", "mode": "none", "x": [x.place(x.low)], "y": [0], "hoverinfo": "skip"})
        colours: dict[str, str] = {}
        for row, states in enumerate(self.rows.values()):
            heights = (1 - (row + 0.9) / count, 1 - (row + 0.1) / count)
            for state, ends in _stretches(times, states).items():
                figure.boxes(state, np.array(ends), heights, colours.setdefault(state, colour_at(len(colours))))
                figure.traces[-1] |= {"hoverinfo": "name", "hoveron": "fills"}
        return figure


def _stretches(times: Floats, states: Sequence[str]) -> dict[str, list[tuple[float, float]]]:
    """The start and end of each stay in each state."""
    starts = [index for index, state in enumerate(states) if index == 0 or state != states[index - 1]]
    found: dict[str, list[tuple[float, float]]] = {}
    for start, end in zip(starts, [*starts[1:], len(states) - 1], strict=False):
        if state := str(states[start]):
            found.setdefault(state, []).append((times[start], times[end]))
    return found


Chart = LineChart | Histogram | Timeline
