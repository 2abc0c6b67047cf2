import base64

import numpy as np

from haltere.tools.common.report import LineChart, Series, spans_where
from haltere.tools.ground.replay.gaps import with_gaps


def test_no_line_and_no_eclipse_is_drawn_across_hours_without_data_even_when_thinned():
    minutes = np.concatenate([np.linspace(0, 10, 9000), np.linspace(300, 310, 9000)])
    eclipses = spans_where("eclipse", minutes, (minutes >= 5) & (minutes < 305))
    chart = with_gaps(LineChart("", "", "", [Series("", minutes, np.sin(minutes))], spans=eclipses))
    assert [(round(span.start), round(span.end)) for span in chart.spans] == [(5, 10), (300, 305)]
    figure = chart.figure()
    drawn = np.frombuffer(base64.b64decode(figure.traces[-1]["y"]["bdata"]), "<f4")
    assert figure.thinned and np.isnan(drawn).sum() == 1
