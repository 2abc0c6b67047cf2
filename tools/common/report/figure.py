"""Builds one plotly figure, as the JSON that plotly.js draws. What all figures share is in report.js."""

from collections.abc import Sequence

import numpy as np

from haltere.tools.common.report import thinning
from haltere.tools.common.report.axes import Axis, Spec, as_text
from haltere.tools.common.report.marks import Band, Floats, Level, Marker, Series, Span, floats

# Okabe and Ito's colours, which stay apart for colour-blind readers.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#3d4654", "#8c6d31")
_SHADES = ("#64748b", "#e69f00", "#009e73", "#cc79a7")
_RULE = {"color": "#3d4654", "width": 1, "dash": "dot"}
_BOX_AXIS = {"overlaying": "y", "range": [0, 1], "visible": False, "showline": False, "fixedrange": True}
_MOST_MARKERS = 150
_MOST_NAMES = 40


def colour_at(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def _translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


class Figure:
    def __init__(self, x: Axis, y: Axis, x_label: str, y_label: str, height: int) -> None:
        """`height` is that of the plot area, in pixels."""
        self.x = x
        self.y = y
        self.height = height
        self.thinned = False
        self.link = ""  # figures with the same link zoom together
        self.traces: list[Spec] = []
        self.labels: list[Spec] = []  # of the markers, from left to right
        self.layout: Spec = {"xaxis": x.spec(x_label), "yaxis": y.spec(y_label), "shapes": [], "annotations": []}

    def spec(self) -> Spec:
        has_legend = any(trace["showlegend"] for trace in self.traces)
        layout = self.layout | {"showlegend": has_legend}
        return {
            "data": self.traces,
            "layout": layout,
            "labels": self.labels,
            "link": self.link,
            "plotHeight": self.height,
        }

    def add(self, label: str, trace: Spec) -> None:
        """Traces with one label share a legend entry. An empty label stays out of the legend."""
        name = as_text(label)
        is_first = all(other["name"] != name for other in self.traces)
        self.traces.append({"name": name, "legendgroup": name, "showlegend": bool(label) and is_first, **trace})

    def series(self, series: Series, colour: str, dots: bool, most_points: int) -> None:
        x = self.x.drawable(floats(series.x))
        y = self.y.drawable(floats(series.y))
        if dots:
            rows = thinning.dot_rows(self.x.fraction(x), self.y.fraction(y), most_points // 2)
            self.thinned |= len(rows) < np.isfinite(x + y).sum()
            style: Spec = {"mode": "markers"}
            style["marker"] = {"color": colour, "size": 6 if len(x) < 150 else 3, "opacity": 0.75}
            if series.names:
                style |= {"text": [as_text(series.names[row]) for row in rows], "textposition": "top center"}
                style["mode"] += "+text" * (len(x) <= _MOST_NAMES)
        else:
            gaps = np.flatnonzero(np.isnan(floats(series.x)))[:most_points]  # no thinning may close these
            rows = np.union1d(thinning.line_rows(y, most_points), gaps)
            self.thinned |= len(rows) < len(x)
            line = {
                "color": colour,
                "width": 1.7 if len(x) < 900 else 1.1,
                "dash": "dash" if series.dashed else "solid",
            }
            style = {"mode": "lines", "line": line}
        self.add(series.label, {"type": "scatter", "x": self.x.data(x[rows]), "y": self.y.data(y[rows]), **style})
        if not dots:
            self._lone_points(series.label, x[rows], y[rows], colour)

    def _lone_points(self, label: str, x: Floats, y: Floats, colour: str) -> None:
        """A line does not show a value that has a gap on both sides."""
        known = np.pad(np.isfinite(x + y), 1)
        lone = known[1:-1] & ~known[:-2] & ~known[2:]
        if lone.any():
            points = {"x": self.x.data(x[lone]), "y": self.y.data(y[lone]), "marker": {"color": colour, "size": 3}}
            unlisted = {"name": "", "legendgroup": as_text(label), "showlegend": False, "hoverinfo": "skip"}
            self.traces.append({"type": "scatter", "mode": "markers", **points, **unlisted})

    def band(self, band: Band, most_points: int) -> None:
        low = np.maximum(floats(band.low), self.y.low) if self.y.log else floats(band.low)
        edges = self.x.drawable(floats(band.x)), self.y.drawable(low), self.y.drawable(floats(band.high))
        x, low, high = thinning.envelope(*edges, most_points // 2)
        outline_x, outline_y = [np.empty(0)], [np.empty(0)]
        for start, end in np.flatnonzero(np.diff(np.isfinite(x + low + high), prepend=0, append=0)).reshape(-1, 2):
            outline_x += [x[start:end], x[start:end][::-1], floats([None])]
            outline_y += [high[start:end], low[start:end][::-1], floats([None])]
        fill = self._fill(np.concatenate(outline_x), _translucent(colour_at(band.colour), 0.18))
        self.add(band.label, fill | {"y": self.y.data(np.concatenate(outline_y))})

    def spans(self, spans: Sequence[Span]) -> None:
        for index, label in enumerate(dict.fromkeys(span.label for span in spans)):
            ends = np.array([(span.start, span.end) for span in spans if span.label == label], float)
            self.boxes(label, ends, (0.0, 1.0), _translucent(_SHADES[index % len(_SHADES)], 0.14))

    def boxes(self, label: str, ends: Floats, heights: tuple[float, float], colour: str) -> None:
        """`ends` has a row of start and end for each box, and `heights` are shares of the plot's height."""
        self.layout["yaxis2"] = _BOX_AXIS
        starts, stops = thinning.merged_stretches(self.x.drawable(ends), self.x.high - self.x.low).T
        x = np.column_stack([starts, stops, stops, starts, np.full(len(starts), np.nan)]).ravel()
        bottom, top = heights
        y = np.tile([bottom, bottom, top, top, np.nan], len(starts))
        hairline = {"mode": "lines", "line": {"color": colour, "width": 0.5}}  # so that the briefest box shows
        self.add(label, self._fill(x, colour) | hairline | {"y": Axis(0.0, 1.0).data(y), "yaxis": "y2"})

    def _fill(self, x: Floats, colour: str) -> Spec:
        outline = {"type": "scatter", "mode": "none", "x": self.x.data(x), "hoverinfo": "skip"}
        return outline | {"fill": "toself", "fillcolor": colour}

    def markers(self, markers: Sequence[Marker]) -> None:
        """The page places their labels, since only it knows its width."""
        shares = self.x.fraction(floats([marker.x for marker in markers])).tolist()
        visible = [(share, marker) for share, marker in zip(shares, markers, strict=True) if 0 <= share <= 1]
        distinct = {(round(share, 3), marker.label): marker for share, marker in visible}
        for (share, label), marker in sorted(distinct.items())[:: 1 + len(distinct) // _MOST_MARKERS]:
            place = self.x.place(marker.x)
            upright = {"x0": place, "x1": place, "yref": "paper", "y0": 0, "y1": 1}
            self.layout["shapes"].append({"type": "line", "line": _RULE, **upright})
            self.labels.append({"text": as_text(label), "x": self.x.label_place(marker.x), "share": share})

    def level(self, level: Level) -> None:
        share = float(self.y.fraction(floats([level.y]))[0])
        if 0 <= share <= 1:
            across = {"xref": "paper", "x0": 0, "x1": 1, "y0": float(level.y), "y1": float(level.y)}
            self.layout["shapes"].append({"type": "line", "line": _RULE, **across})
            side = "top" if share > 0.9 else "bottom"
            self.remark(level.label, xref="paper", x=1, xanchor="right", y=self.y.label_place(level.y), yanchor=side)

    def remark(self, text: str, **place: object) -> None:
        self.layout["annotations"].append({"text": as_text(text), "showarrow": False, **place})
