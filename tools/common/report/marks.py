"""What can be drawn on a chart. Values are in the axes' units; None or NaN is a missing value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Values = NDArray[Any] | Sequence[float | None]


@dataclass(frozen=True)
class Series:
    """An empty label stays out of the legend. `colour` is an index into the palette; series take turns by default."""

    label: str
    x: Values
    y: Values
    colour: int | None = None
    dashed: bool = False
    dots: bool | None = None  # None: a line on a LineChart and dots on a ScatterChart
    names: Sequence[str] = ()  # of the dots: beside them if they are few, and else under the pointer


@dataclass(frozen=True)
class Band:
    """A filled range behind the series, such as plus and minus three sigma."""

    label: str
    x: Values
    low: Values
    high: Values
    colour: int = 0


@dataclass(frozen=True)
class Span:
    """A shaded stretch of the x axis, such as an eclipse. Spans with one label share a legend entry."""

    label: str
    start: float
    end: float


@dataclass(frozen=True)
class Marker:
    """A labelled vertical line, such as an event."""

    label: str
    x: float


@dataclass(frozen=True)
class Level:
    """A labelled horizontal line, such as a requirement."""

    label: str
    y: float


def floats(values: Values) -> Floats:
    return np.asarray(values, dtype=np.float64).ravel()


def xyz_series(x: Values, vectors: Floats) -> list[Series]:
    return [Series(axis, x, values) for axis, values in zip("xyz", vectors.T, strict=True)]


def spans_where(label: str, x: Values, condition: Values) -> list[Span]:
    """A span for each run of samples at which `condition` is true."""
    places = floats(x)
    edges = np.flatnonzero(np.diff(np.concatenate([[0], floats(condition) > 0, [0]])))
    return [Span(label, places[start], places[min(end, len(places) - 1)]) for start, end in edges.reshape(-1, 2)]
