import base64
import json
import re

import numpy as np
import pytest
from plotly import graph_objects

from haltere.tools.common import provenance
from haltere.tools.common.report import (
    Alert,
    Band,
    Histogram,
    KeyFigure,
    Level,
    LineChart,
    Marker,
    Report,
    ScatterChart,
    Series,
    Span,
    Timeline,
    format_value,
    ground_track,
    scripts,
    spans_where,
)
from tests.browser import expect, open_page

pytestmark = pytest.mark.filterwarnings("error")


def drawn(chart):
    """The x and y of the first trace."""
    trace = chart.figure().traces[0]
    return [np.frombuffer(base64.b64decode(trace[axis]["bdata"]), trace[axis]["dtype"]) for axis in "xy"]


def test_a_short_series_is_kept_whole_even_far_from_zero():
    x, y = drawn(LineChart("", "", "", [Series("", 1.7e9 + np.arange(3) / 100, [1, None, 100])]))
    assert np.diff(x) == pytest.approx(0.01, abs=1e-6) and y.tolist()[::2] == [1, 100] and np.isnan(y[1])


def test_a_long_series_stays_small_and_keeps_its_spike_and_gap():
    values = np.random.default_rng(0).normal(size=100_000)
    values[12_345], values[50_000:55_000] = 50, np.nan
    x, y = drawn(LineChart("", "", "", [Series("", np.arange(len(values)), values)]))
    assert len(x) <= 6000 and x[np.nanargmax(y)] == 12_345
    assert [x[np.isnan(y)].min(), x[np.isnan(y)].max()] == pytest.approx([50_000, 55_000], abs=70)


def test_a_dense_scatter_stays_small_and_keeps_its_outlier():
    x, y = np.random.default_rng(0).normal(size=(2, 100_000))
    y[7] = 9
    _, kept = drawn(ScatterChart("", "", "", [Series("", x, y)]))
    assert len(kept) <= 3000 and kept.max() == 9


def test_markers_at_one_time_are_all_labelled_and_charts_fit_a_phone_and_paper(tool, tmp_path):
    markers = [Marker("gyro dead", 3), Marker("reboot", 3), Marker("restart", 4)]
    series = [Series(f"a long name, number {index}", [0, 9], [0, index]) for index in range(6)]
    report = Report("Narrow")
    report.chart(LineChart("", "", "", series, markers=markers, height=200))
    report.write(tmp_path / "report.html")
    with open_page(tool, tmp_path / "report.html") as page:
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert 600 < page.locator(".main-svg").first.bounding_box()["width"] < 700
        page.set_viewport_size({"width": 390, "height": 800})
        page.wait_for_function("() => document.querySelector('.main-svg').getBoundingClientRect().right < 390")
        assert page.locator(".nsewdrag").bounding_box()["height"] == pytest.approx(200, abs=3)
        labels = page.locator(".annotation-text")
        assert labels.all_text_contents() == [marker.label for marker in markers]
        assert len({round(label.bounding_box()["y"]) for label in labels.all()}) == 3


def test_the_verdict_opens_the_page_and_a_table_with_no_rows_is_left_out():
    page = Report("Title")
    page.table(["Nothing"], [])
    page.table(["Holds"], [[Alert("<NO>")]])
    page.verdict("It <fails>.", good=False)
    body = page.html().partition("</header>\n")[2]
    assert body.startswith('<p class="verdict bad">It &lt;fails&gt;.</p>')
    assert "Nothing" not in body and "<mark>&lt;NO&gt;</mark>" in body


def test_many_marks_of_every_kind_stay_small():
    x = np.arange(40_000)
    marks = {
        "spans": spans_where("s", x, x % 2),
        "markers": [Marker("m", each) for each in x],
        "bands": [Band("", x, -x, x)],
    }
    for chart in (
        LineChart("", "", "", [Series("", x, x)] * 30, **marks),
        Timeline("", "", x, {"": ["a", "b"] * 20_000}),
    ):
        assert len(json.dumps(chart.figure().spec())) < 500_000


@pytest.mark.parametrize(
    "values", [[], [None], [0.0], [5, 5], [np.inf, -1, 0], [1e-300, 1e300], [1e9, 1e9 + 1e-6], [np.nan] * 3000]
)
def test_awkward_data_still_draws(values):
    series, band = Series("a", values, values), Band("b", values, values, values)
    charts = [
        LineChart("", "", "", [series], bands=[band], spans=spans_where("c", values, values), utc_x=True),
        LineChart("", "", "", [series], bands=[band], log_x=True, log_y=True),
        ScatterChart("", "", "", [series], equal_scales=True),
        Histogram("", "", {"a": values}),
        Timeline("", "", values, {"mode": ["safe"] * len(values)}),
    ]
    for chart in charts:
        spec = json.loads(json.dumps(chart.figure().spec(), allow_nan=False))
        assert graph_objects.Figure(spec["data"], spec["layout"]).layout.xaxis.range  # plotly checks every key


def test_spans_cover_each_true_run():
    assert spans_where("dark", [0, 1, 2, 3, 4], [1, 0, 0, 1, 1]) == [Span("dark", 0, 1), Span("dark", 3, 4)]


def test_values_are_rounded_for_reading():
    values = [1.2345, 3912.4, 99.99, 0.0, 1001, np.float32(0.5), np.nan, None, "x"]
    assert list(map(format_value, values)) == ["1.23", "3,912", "100", "0", "1001", "0.500", "\u2013", "\u2013", "x"]


def test_text_stays_text_everywhere_and_nothing_is_fetched(tool, tmp_path):
    text = '</script><a href="x">%{y}</a><b>&amp;'
    series = [Series(text, [0, 1], [0, 1])]
    report = Report(text, text)
    report.key_figures(KeyFigure(text, text, text, text))
    for add in (report.heading, report.paragraph, report.warning, report.code):
        add(text)
    report.table([text], [[text]], text)
    marks = {"markers": [Marker(text, 0.5)], "levels": [Level(text, 0.5)], "spans": [Span(text + "2", 0, 1)]}
    report.chart(LineChart(text, text, text, series, **marks), ground_track(text, series))
    report.chart(Histogram(text, text, {text: [1]}), Timeline(text, text, [0, 1], {text: [text, text]}))
    report.inputs({text: text})
    report.input_text(text, text)
    report.write(tmp_path / "report.html")
    with open_page(tool, tmp_path / "report.html") as page:
        expect(page.locator(".js-plotly-plot")).to_have_count(4)
        assert page.locator(".chart text").all_text_contents().count(text) >= 10
        assert page.locator("main a[href], main svg a").count() == 0
        assert page.evaluate("performance.getEntriesByType('resource').length") == 0


def test_charts_on_one_time_axis_zoom_together_and_come_back(tool, tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "Asia/Seoul")
    utc = 1704063600 + np.arange(0, 7201, 60.0)
    report = Report("Zoom")
    report.chart(LineChart("Rate", "UTC", "y", [Series("a", utc, np.sin(utc))], utc_x=True))
    report.chart(Timeline("Mode", "UTC", utc[:61], {"mode": ["safe"] * 61}, utc_x=True))
    report.chart(LineChart("Other", "Angle", "y", [Series("a", [0, 90], [0, 1])]))
    report.write(tmp_path / "report.html")
    ranges = "[...document.querySelectorAll('.chart')].map(chart => String(chart.layout.xaxis.range))"
    with open_page(tool, tmp_path / "report.html") as page:
        expect(page.locator(".xtick").first).to_contain_text("23:00")
        home = page.evaluate(ranges)
        area = page.locator(".nsewdrag").first.bounding_box()
        middle = area["y"] + area["height"] / 2
        page.mouse.move(area["x"] + 100, middle)
        page.mouse.down()
        page.mouse.move(area["x"] + 300, middle, steps=3)
        page.mouse.up()
        page.wait_for_function(f"() => {ranges}[1] !== '{home[1]}'")
        rate, mode, other = page.evaluate(ranges)
        assert rate == mode != home[0] and other == home[2]
        page.locator("[data-title='Reset axes']").first.click()
        page.wait_for_function(f"() => String({ranges}) === '{','.join(home)}'")


def test_without_plotly_the_figures_are_still_written(monkeypatch):
    monkeypatch.setattr(scripts, "find_spec", lambda name: None)
    report = Report("Small")
    report.key_figures(KeyFigure("Knowledge", 1.25))
    report.chart(Histogram("Errors", "", {"": [1]}))
    assert "1.25" in report.html() and "pip install plotly" in report.html() and "<script" not in report.html()


def test_a_report_states_its_command_and_input_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a b.csv", "old.html"):
        (tmp_path / name).write_text("abc")
    monkeypatch.setattr(provenance, "_arguments", ["calibrate", "a b.csv", "--out=old.html"])
    listed = re.findall("<dd>(.*?)</dd>", Report("Inputs").html())[1:]
    command = "haltere calibrate &#x27;a b.csv&#x27; --out=old.html"
    assert listed == [command, "a b.csv (3 bytes, SHA-256 ba7816bf8f01cfea)"]
