"""The optical sensors' part of a simulated run's report."""

import math
from collections import Counter

import numpy as np

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.sim.flight.history import Moment
from haltere.tools.common.report import LineChart, Report, Series, spans_where
from haltere.tools.lab.cye8.comparison import METHODS, Comparison

_PAPER_PITCH_DEG = ((-5.177, -24.59), (-0.267, 4.53), (-0.498, -8.02), (None, None))  # mean and worst
_MOST_POINTS = 6000


class OpticalRecording:
    def __init__(self) -> None:
        self.comparison: Comparison | None = None
        self._curves: list[tuple[float, ...]] = []  # time, lights out, then each method's error
        self._stride = 1
        self._rows = 0
        self._used: Counter[str] = Counter()
        self._calibration: dict[str, list[float]] = {}

    def add(self, moment: Moment) -> None:
        row, optical, spacecraft = moment.row, moment.account.optical, moment.world.scenario.spacecraft
        self._rows += 1
        if spacecraft.optical is None or optical is None:
            return
        self._used.update(optical.fusing)
        self._calibration, samples = optical.learnt, optical.samples
        if spacecraft.lab and samples:
            self.comparison = comparison = self.comparison or Comparison(spacecraft.optical)
            errors = comparison.add(row.t_s, samples, row.q_est, row.q_true)
            if comparison.readings % self._stride == 0:
                self._curves.append((row.t_s, comparison.lights_out, *errors))
            if len(self._curves) >= _MOST_POINTS:
                self._curves, self._stride = self._curves[::2], 2 * self._stride

    def write(self, report: Report, spacecraft: Spacecraft) -> None:
        if spacecraft.optical is None:
            return
        report.heading("Optical sensors")
        others = [name for name in ("gyro", "magnetometer", "sun") if getattr(spacecraft, name)]
        besides = f"It also has these sensors: {', '.join(others)}." if others else "It has no other sensor."
        report.paragraph(
            f"{self._verdict()} The filter has {len(spacecraft.optical.sensors)} CYE8s, whose measurements come from "
            f"rendered pixels. {besides}"
        )
        if self.comparison:
            self._write_table_3(report, self.comparison, self._curves[-1][0])
        rows = []
        for sensor in spacecraft.optical.sensors:
            scale, bias = (self._calibration.get(f"flow {sensor.name} {k}", [math.nan] * 2) for k in ("scale", "bias"))
            share = self._share(f"flow {sensor.name}")
            rows.append((sensor.name, sensor.mode, share, *(100 * s for s in scale), *map(math.degrees, bias)))
        header = ("Sensor", "Mode", "Flow fused (% of time)", "Scale x (%)", "Scale y (%)", "Bias x (deg/s)")
        report.table((*header, "Bias y (deg/s)"), rows, "The flow's errors, as the filter estimated them at the end")

    def _verdict(self) -> str:
        found = f"The filter was fusing lights {self._share('lights'):.0f}% of the time"
        if self.comparison and (own := self.comparison.in_view[-1]).count:
            return f"{found}, and with two in view it was {own.rms:.2f} degrees RMS from the truth."
        return f"{found}."

    def _share(self, source: str) -> float:
        return 100.0 * self._used[source] / max(self._rows, 1)

    def _write_table_3(self, report: Report, comparison: Comparison, seconds: float) -> None:
        rate = f"{comparison.readings / max(seconds, 1.0):.0f}"
        rates = (rate, rate, f"{rate} flow, 1 points", rate)
        report.table(
            ("Method", "Rate (Hz)", "Mean pitch", "Worst pitch", "RMS", "Worst", "Paper: mean", "Paper: worst"),
            [
                (name, hz, *((e.pitch_sum / e.count, e.worst_pitch, e.rms, e.worst) if e.count else [None] * 4), *paper)
                for name, hz, e, paper in zip(METHODS, rates, comparison.in_view, _PAPER_PITCH_DEG, strict=True)
            ],
            "The paper's Table 3: errors in degrees over the whole run, while two lights are in view",
        )
        report.paragraph(
            "RMS and worst are of the whole angle. The paper's figures (Shake et al., 2013) are of pitch, on hardware "
            "in other runs: they are not like for like with this simulation. Flow alone starts from the true attitude."
        )
        if comparison.longest_out_s:
            report.table(
                ("Method", "Readings with an attitude", "RMS (deg)", "Worst (deg)"),
                [
                    (name, e.count, e.rms, e.worst if e.count else None)
                    for name, e in zip(METHODS, comparison.out_of_view, strict=True)
                ],
                f"With fewer than two lights in view, and none for {comparison.longest_out_s:.1f} s on end",
            )
        t, lights_out, *errors = np.array(self._curves).T
        series = [Series(name, t, error) for name, error in zip(METHODS, errors, strict=True)]
        spans = spans_where("no light in view", t, lights_out)
        title = "Attitude error of each method"
        report.chart(LineChart(title, "Time (s)", "Error (deg)", series, spans=spans, y_range=(0.1, 30.0), log_y=True))
