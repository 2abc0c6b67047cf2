"""One self-contained HTML page with plotly charts: nothing is fetched, and all text is escaped.

page = Report("Ten orbits", "Seed 1001")
page.verdict("It points to 2 degrees, and the battery lasts.", good=True)
page.key_figures(KeyFigure("Knowledge", 1.23, "deg", "RMS"), KeyFigure("Detumble", None, "s"))
page.heading("Attitude")
page.chart(LineChart("Error", "Time (h)", "Angle (deg)", [Series("roll", hours, roll)],
                     bands=[Band("3 sigma", hours, -limit, limit)], spans=spans_where("eclipse", hours, dark)))
page.chart(Timeline("Mode", "Time (h)", hours, {"mode": mode_names}))
page.chart(ScatterChart(...), Histogram(...))  # side by side
page.table(["Axis", "RMS (deg)"], [["x", 0.4]])
page.inputs({"Seed": 1001})  # beside the command and its files, which every page states
page.write(path)
"""

from haltere.tools.common.report.charts import Histogram, LineChart, ScatterChart, Timeline, ground_track
from haltere.tools.common.report.marks import Band, Level, Marker, Series, Span, spans_where
from haltere.tools.common.report.page import Alert, KeyFigure, Report, format_value

__all__ = [
    "Alert",
    "Band",
    "Histogram",
    "KeyFigure",
    "Level",
    "LineChart",
    "Marker",
    "Report",
    "ScatterChart",
    "Series",
    "Span",
    "Timeline",
    "format_value",
    "ground_track",
    "spans_where",
]
