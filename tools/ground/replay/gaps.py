"""Keeps a replay's charts from drawing across the time between two passes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.report import LineChart, Series, Span
from haltere.tools.common.report.charts import Chart
from haltere.tools.common.report.marks import floats

_USUAL_STEPS = 10
_LEAST_SHARE = 1 / 500  # of the axis: a shorter gap would not show


def with_gaps(chart: Chart) -> Chart:
    if not isinstance(chart, LineChart) or chart.series[0].dots or len(x := floats(chart.series[0].x)) < 3:
        return chart
    steps = np.diff(x)
    after = np.flatnonzero(steps > max(_USUAL_STEPS * np.median(steps), _LEAST_SHARE * np.ptp(x))) + 1
    series: list[Series] = [
        replace(each, x=np.insert(x, after, np.nan), y=np.insert(floats(each.y), after, np.nan))
        for each in chart.series
    ]
    return replace(chart, series=series, spans=[part for span in chart.spans for part in _parts(span, x, after)])


def _parts(span: Span, x: Array, after: NDArray[np.intp]) -> Iterator[Span]:
    for start, end in zip([x[0], *x[after]], [*x[after - 1], x[-1]], strict=True):
        if max(start, span.start) < min(end, span.end):
            yield Span(span.label, max(start, span.start), min(end, span.end))
