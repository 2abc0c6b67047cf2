"""The analysis as one offline page."""

from collections.abc import Iterable, Sequence

from haltere.fsw.records import PositionSource
from haltere.tools.common.orbit_file import MAX_TLE_AGE_DAYS
from haltere.tools.common.report import KeyFigure, Level, Report, ScatterChart, Series, ground_track
from haltere.tools.ground.analyze.analysis import Analysis, Figures
from haltere.tools.ground.analyze.epochs import Epoch
from haltere.tools.ground.analyze.method import panel_power_w
from haltere.tools.ground.analyze.run import verdict
from haltere.tools.ground.analyze.tables import angle_table, filter_table

_TIME = "Time (UTC)"
_ANGLE = "Angle (deg)"


def build_report(analysis: Analysis, summary: Figures, warnings: Sequence[str]) -> Report:
    page = Report(f"{analysis.source}: attitude knowledge from beacons", f"{summary['start']} to {summary['end']}")
    page.verdict(*verdict(summary))
    page.key_figures(*_key_figures(summary))
    page.warning(*warnings)
    _add_comparison(page, analysis, summary)
    if analysis.true_errors is not None:
        _add_truth(page, analysis)
    _add_orbit(page, analysis.epochs)
    _add_power(page, analysis)
    return page


def _key_figures(summary: Figures) -> Iterable[KeyFigure]:
    yield KeyFigure("Method's angle", summary["rms_deg"], "deg", "RMS, valid epochs")
    if "true_sun_rms_deg" in summary:
        yield KeyFigure("True sun error", summary["true_sun_rms_deg"], "deg", "RMS, same epochs")
        yield KeyFigure("True attitude error", summary["true_attitude_rms_deg"], "deg", "RMS, same epochs")
    yield KeyFigure("Valid epochs", summary["epochs"], "", f"of {summary['filters'][0]['epochs']} full beacons")
    yield KeyFigure("Contacts", summary["contacts"], "", f"{summary['beacons']} beacons")
    yield KeyFigure("GPS against TLE", summary["gps_minus_tle_rms_km"], "km", "RMS")


def _series(label: str, points: Iterable[tuple[float, float | None]], colour: int | None = None) -> Series:
    pairs = list(points)
    return Series(label if pairs else "", [x for x, _ in pairs], [y for _, y in pairs], colour)


def _add_comparison(page: Report, analysis: Analysis, summary: Figures) -> None:
    page.heading("Sun from the panels against sun from the attitude")
    page.paragraph(
        "The angle holds the errors of both vectors, so it is a rough check and not the attitude error. It is blind to "
        "rotation about the sun line, and says nothing of eclipse or of pointing."
    )
    page.table(*angle_table(summary))
    page.paragraph(
        "SNUGLITE in orbit gave 14.7 degrees RMS over 2 W (587 epochs), 8.5 over 3 W (287) and 6.1 over 4 W (105). "
        "Those come from its own hardware and passes, and are not like for like with another satellite or a simulation."
    )
    page.table(*filter_table(summary))
    groups = {
        "converged": [each for each in analysis.valid if each.converged],
        "not converged": [each for each in analysis.valid if not each.converged],
    }
    by_time = [_series(label, ((each.utc, each.angle_deg) for each in group)) for label, group in groups.items()]
    by_power = [_series(label, ((each.total_w, each.angle_deg) for each in group)) for label, group in groups.items()]
    page.chart(
        ScatterChart("Error at each valid epoch", _TIME, _ANGLE, by_time, utc_x=True, y_range=(0, None)),
        ScatterChart("Error against power", "Generated power (W)", _ANGLE, by_power, y_range=(0, None)),
    )
    differences = [  # equation 26
        _series(name, ((each.utc, each.panel_sun_B[axis] - each.estimated_sun_B[axis]) for each in analysis.valid))
        for axis, name in enumerate("xyz")
    ]
    page.chart(ScatterChart("Panel vector minus estimated vector", _TIME, "Difference", differences, utc_x=True))


def _add_truth(page: Report, analysis: Analysis) -> None:
    page.heading("The method against the truth")
    page.paragraph(
        "The true sun error is what the method tries to measure. The panels' own error is what it would report for a "
        "perfect estimate. The true attitude error adds the rotation about the sun line."
    )
    errors = analysis.true_errors or {}
    known = [(each, errors[each]) for each in analysis.valid if each in errors]
    by_time = [
        _series("method", ((each.utc, each.angle_deg) for each, _ in known)),
        _series("true sun error", ((each.utc, true.estimated_sun_deg) for each, true in known)),
        _series("true attitude error", ((each.utc, true.attitude_deg) for each, true in known)),
    ]
    largest = max((true.estimated_sun_deg for _, true in known), default=1.0)
    against = [
        _series("valid epochs", ((true.estimated_sun_deg, each.angle_deg) for each, true in known)),
        Series("a perfect method", [0.0, largest], [0.0, largest], dashed=True, dots=False),
    ]
    page.chart(
        ScatterChart("At each valid epoch", _TIME, _ANGLE, by_time, utc_x=True, y_range=(0, None)),
        ScatterChart("Method against true sun error", "True sun error (deg)", "Method (deg)", against),
    )


def _is_gps(epoch: Epoch) -> bool:
    return epoch.beacon.position_source is PositionSource.GPS


def _add_orbit(page: Report, epochs: Sequence[Epoch]) -> None:
    page.heading("Orbit")
    placed = [(epoch, epoch.place) for epoch in epochs if epoch.place]
    tracks = [
        _series(label, ((place.longitude_deg, place.latitude_deg) for epoch, place in placed if _is_gps(epoch) is gps))
        for label, gps in (("GPS", True), ("TLE", False))
    ]
    page.chart(ground_track("Ground track", tracks))
    altitudes = [
        _series(label, ((epoch.utc, place.altitude_m / 1e3) for epoch, place in placed if place.northbound is north))
        for label, north in (("northbound", True), ("southbound", False))
    ]
    page.chart(ScatterChart("Altitude", _TIME, "Above WGS 84 (km)", altitudes, utc_x=True))
    misses = [(epoch.utc, epoch.gps_minus_tle_L) for epoch in epochs if epoch.gps_minus_tle_L]
    if not misses:
        page.paragraph(f"GPS against TLE needs GPS positions, and --tle with elements within {MAX_TLE_AGE_DAYS} days.")
        return
    parts = [
        _series(label, ((utc, miss_L[axis] / 1e3) for utc, miss_L in misses))
        for axis, label in enumerate(("along track", "across track", "down"))
    ]
    page.chart(ScatterChart("GPS minus TLE", _TIME, "Distance (km)", parts, utc_x=True))


def _add_power(page: Report, analysis: Analysis) -> None:
    page.heading("Power")
    battery = _series("", ((epoch.utc, epoch.beacon.battery_mv) for epoch in analysis.epochs))
    lit = [(epoch.place, sum(w)) for epoch in analysis.epochs if epoch.place and (w := panel_power_w(epoch.beacon))]
    by_latitude = [
        _series(label, ((place.latitude_deg, watts) for place, watts in lit if place.sunlit is sunlit))
        for label, sunlit in (("sunlit", True), ("eclipse", False))
    ]
    threshold = [Level("least for a valid epoch", analysis.min_power_w)]
    page.chart(
        ScatterChart("Battery", _TIME, "Voltage (mV)", [battery], utc_x=True),
        ScatterChart("Power against latitude", "Latitude (deg)", "Generated power (W)", by_latitude, levels=threshold),
    )
