"""The page: blocks are added from top to bottom, then it is written."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from numbers import Integral, Real
from pathlib import Path

from haltere.tools.common.provenance import command_inputs, described
from haltere.tools.common.report.charts import Chart
from haltere.tools.common.report.scripts import chart_scripts, data_block, security_policy

_ZOOM_HINT = "Drag across a chart to zoom, and double-click to go back. Click a name in a legend to hide it."
_NO_PLOTLY = "The charts are missing because plotly is not installed here: pip install plotly"


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: float | str | None  # None or NaN shows as a dash
    unit: str = ""
    remark: str = ""


class Alert(str):
    """A table's cell that the reader must not miss."""


def format_value(value: object) -> str:
    """Three significant digits or the whole part of a number, a dash for a missing one, and text as it is."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}" if abs(int(value)) >= 100_000 else str(value)
    if value is None or (isinstance(value, Real) and not math.isfinite(value)):
        return "\N{EN DASH}"
    if isinstance(value, Real):
        number = float(value)
        return f"{number:,.0f}" if 99.95 <= abs(number) < 1e9 else f"{number:#.3g}" if number else "0"
    return str(value)


class Report:
    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title = escape(title)
        self._header = f'<header><h1>{self._title}</h1><p class="subtitle">{escape(subtitle)}</p></header>'
        self._verdict = ""
        self._blocks: list[str] = []
        self._inputs = command_inputs()
        self._input_texts: list[str] = []
        self._has_charts = False
        self._scripts: list[str] = []

    def verdict(self, text: str, good: bool | None) -> None:
        """A few sentences that a manager could act on. They open the page. `good` is None if it is too soon to say."""
        kind = {True: "good", False: "bad", None: "open"}[good]
        self._verdict = f'<p class="verdict {kind}">{escape(text)}</p>'

    def key_figures(self, *figures: KeyFigure) -> None:
        self._blocks.append(f'<dl class="figures">{"".join(map(_card, figures))}</dl>')

    def heading(self, text: str) -> None:
        self._blocks.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._blocks.append(f"<p>{escape(text)}</p>")

    def warning(self, *texts: str) -> None:
        self._blocks += [f'<p class="warning">{escape(text)}</p>' for text in texts]

    def code(self, text: str) -> None:
        """Preformatted text to copy, such as a command."""
        self._blocks.append(f"<pre>{escape(text)}</pre>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]], caption: str = "") -> None:
        """Cells go through `format_value`; pass text for another format. A table with no rows is left out."""
        body = [list(row) for row in rows]
        if not body:
            return
        numeric = {index for row in body for index, cell in enumerate(row) if _is_number(cell)}

        def line(tag: str, cells: Sequence[object]) -> str:
            openings = (f'{tag} class="number"' if index in numeric else tag for index in range(len(cells)))
            return "".join(f"<{o}>{_cell(c)}</{tag}>" for o, c in zip(openings, cells, strict=True))

        top = f"<caption>{escape(caption)}</caption>" if caption else ""
        lines = "".join(f"<tr>{line('td', row)}</tr>" for row in body)
        self._blocks.append(
            f'<div class="table"><table>{top}<thead><tr>{line("th", header)}</tr></thead>'
            f"<tbody>{lines}</tbody></table></div>"
        )

    def chart(self, *charts: Chart) -> None:
        """One chart across the page, or two or three side by side."""
        if not self._has_charts:
            self._has_charts = True
            self._scripts = chart_scripts()
            kind, text = ("hint", _ZOOM_HINT) if self._scripts else ("warning", _NO_PLOTLY)
            self._blocks.append(f'<p class="{kind}">{text}</p>')
        if self._scripts:
            figures = "".join(map(_figure, charts))
            self._blocks.append(f'<div class="row">{figures}</div>')

    def inputs(self, values: Mapping[str, object]) -> None:
        """Adds to the closing list of what produced the report. A Path is shown with its size and checksum."""
        self._inputs |= {label: described(value) for label, value in values.items()}

    def input_text(self, title: str, text: str) -> None:
        """A whole input, such as a spacecraft file, folded away under that list."""
        self._input_texts.append(f"<details><summary>{escape(title)}</summary><pre>{escape(text)}</pre></details>")

    def _inputs_html(self) -> str:
        rows = (f"<dt>{escape(label)}</dt><dd>{escape(text)}</dd>" for label, text in self._inputs.items())
        return f'<h2>Inputs</h2><dl class="inputs">{"".join(rows)}</dl>{"".join(self._input_texts)}'

    def html(self) -> str:
        style = files("haltere.tools.common.report").joinpath("report.css").read_text(encoding="utf-8")
        body = "\n".join([self._header, self._verdict, *self._blocks, self._inputs_html()])
        scripts = "".join(f"<script>{script}</script>\n" for script in self._scripts)
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{security_policy(self._scripts)}">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{self._title}</title><style>\n{style}</style></head>\n<body><main>\n{body}\n</main>"
            f"{scripts}</body></html>\n"
        )

    def write(self, path: Path) -> None:
        path.write_text(self.html(), encoding="utf-8", errors="replace")


def _figure(chart: Chart) -> str:
    figure = chart.figure()
    title = escape(chart.title)
    remark = "<small>thinned; extremes are kept</small>" if figure.thinned else ""
    return (
        f"<figure><figcaption><b>{title}</b>{remark}</figcaption>"
        f'<div class="chart" role="img" aria-label="{title}"></div>{data_block(figure.spec())}</figure>'
    )


def _cell(value: object) -> str:
    text = escape(format_value(value))
    return f"<mark>{text}</mark>" if isinstance(value, Alert) else text


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real) or (isinstance(cell, str) and bool(re.fullmatch(r" ?-?\d*\.\d+(e[+-]\d+)?", cell)))


def _card(figure: KeyFigure) -> str:
    value = format_value(figure.value)
    unit = "" if value == format_value(None) else figure.unit
    return (
        f"<div><dt>{escape(figure.label)}</dt><dd><b>{escape(value)}</b> {escape(unit)}</dd>"
        f"<dd><small>{escape(figure.remark)}</small></dd></div>"
    )
