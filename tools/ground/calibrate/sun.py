"""`haltere calibrate sun`: the fit's figures, charts and configuration values."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from msgspec import structs

from haltere.fsw.config.roles.sun import DiodeConfig, SunConfig
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.report import Histogram, KeyFigure, ScatterChart, Series
from haltere.tools.common.report.charts import Chart
from haltere.tools.ground.calibrate import sun_fit
from haltere.tools.ground.calibrate.least_squares import OUTLIER_SIGMAS, Mask, rms, robust_sigma
from haltere.tools.ground.calibrate.result import Calibration
from haltere.tools.ground.calibrate.sun_fit import DiodeModel, DiodeSolution
from haltere.tools.ground.calibrate.sun_input import LightSamples

_MISWIRED_DEG = 15.0
_MOST_VOLTS = 50.0  # a spacecraft file may give full_sun_v in a converter's counts
_ANY_DIODE = {"name": "diode", "normal": (0, 0, 1), "channel": 0}


def calibrate_sun(samples: LightSamples) -> Calibration:
    solution = sun_fit.solve(samples)
    before, after = solution.before, solution.after
    old_errors, errors = before.errors(samples), after.errors(samples)
    lit = (samples.sun_B @ after.normals_B.T > 0) & np.isfinite(errors) & solution.fitted
    kept = lit & (np.abs(errors) <= max(OUTLIER_SIGMAS * robust_sigma(errors[lit]), 0.03))
    tilts_deg = np.degrees(np.arccos(np.sum(before.normals_B * after.normals_B, axis=1).clip(-1, 1)))
    unit = "V" if samples.in_volts and after.full_sun_v.max() < _MOST_VOLTS else "counts"
    diodes = [
        {
            "name": name,
            "fitted": bool(solution.fitted[index]),
            "dark": after.dark_v[index],
            "full_sun": after.full_sun_v[index],
            "normal": None if samples.is_sweep else after.normals_B[index],
            "tilt_deg": tilts_deg[index],
            "rms_before": _rms_of(old_errors[:, index], kept[:, index]),
            "rms_after": _rms_of(errors[:, index], kept[:, index]),
        }
        for index, name in enumerate(samples.names)
    ]
    old_rms, new_rms, outliers = rms(old_errors[kept]), rms(errors[kept]), int(np.sum(lit & ~kept))
    baseline = "the configuration" if samples.present else "like diodes on the nearest faces"
    result = Calibration(
        "Photodiode calibration",
        samples.source,
        after.dark_v,
        np.diag(1 / after.full_sun_v),
        figures=[
            KeyFigure("Error before", 100 * old_rms, "%", f"RMS of full sun, with {baseline}"),
            KeyFigure("Error after", 100 * new_rms, "%", "RMS of full sun"),
            KeyFigure("Diodes fitted", int(solution.fitted.sum()), "", f"of {len(diodes)}"),
            KeyFigure("Lit readings", int(lit.sum()), "", f"{outliers} left out as outliers"),
        ],
        details={
            "unit": unit,
            "diodes": diodes,
            "response": after.response,
            "albedo": after.albedo if samples.earthshine.any() else None,
            "rms_before": old_rms,
            "rms_after": new_rms,
            "samples": len(errors),
            "outliers": outliers,
        },
        header=["Diode", f"Dark ({unit})", f"Full sun ({unit})", "Tilt (deg)", "Before (%)", "After (%)"],
        rows=[
            [
                samples.names[index],
                *(f"{value[index]: .4f}" for value in (after.dark_v, after.full_sun_v)),
                tilts_deg[index],
                *(100 * _rms_of(each[:, index], kept[:, index]) for each in (old_errors, errors)),
            ]
            for index in np.flatnonzero(solution.fitted)
        ],
        charts=_charts(samples, before, after, kept),
        warnings=[*samples.warnings, *solution.remarks],
    )
    for name, tilt in zip(samples.names, tilts_deg, strict=True):
        if samples.present and tilt > _MISWIRED_DEG:
            result.doubt(f"{name} faces {tilt:.0f} degrees from its configured normal: check its channel.")
    _propose(result, samples, solution)
    return result


def _rms_of(errors: Array, kept: Mask) -> float:
    return rms(errors[kept]) if kept.any() else np.nan


def _propose(result: Calibration, samples: LightSamples, solution: DiodeSolution) -> None:
    model = solution.after
    if solution.curve_fitted:
        result.propose("sun", {"response": model.response.round(4)}, SunConfig, part="ADS7828", diodes=[_ANY_DIODE])
    if not samples.in_volts:
        result.warnings.append("Diodes' values for the configuration are in volts: convert the counts first.")
        return
    if samples.present is None:
        result.doubt("The diodes are taken to be on channels 0, 1 and so on, as in the table. --config gives yours.")
    result.diodes = _as_listed(samples, model)
    if not samples.earthshine.any():
        result.warnings.append(
            "full_sun_v is for the light that was used: scale it if that was not as bright as in orbit."
        )
    for index in np.flatnonzero(solution.fitted):
        values: dict[str, object] = {"full_sun_v": model.full_sun_v[index]}
        if solution.dark_fitted[index]:
            values["dark_v"] = model.dark_v[index].round(4)
        if not samples.is_sweep:
            values["normal"] = model.normals_B[index].round(4)
        result.propose(f"sun.diodes.{index}", values, DiodeConfig, **_ANY_DIODE)


def _as_listed(samples: LightSamples, model: DiodeModel) -> list[dict[str, Any]]:
    """Empty for a sweep, which does not show where they face."""
    if samples.present:
        # An address is always given, since its default depends on the part.
        unsaid = {each.name: each.default for each in structs.fields(DiodeConfig) if each.name != "address"}
        listed = map(structs.asdict, samples.present.diodes)
        return [{key: value for key, value in diode.items() if value != unsaid.get(key)} for diode in listed]
    normals = [] if samples.is_sweep else model.normals_B.round(4).tolist()
    names = [re.sub(r"[^\w+-]", "", name.partition("(")[0], flags=re.ASCII)[:16] for name in samples.names]
    if len(set(names) - {""}) < len(names):
        names = [f"diode{index}" for index in range(len(names))]
    return [{"name": names[index], "normal": normal, "channel": index} for index, normal in enumerate(normals)]


def _charts(samples: LightSamples, before: DiodeModel, after: DiodeModel, kept: Mask) -> list[Sequence[Chart]]:
    def against_angle(title: str, model: DiodeModel) -> ScatterChart:
        angles = np.degrees(np.arccos((samples.sun_B @ model.normals_B.T).clip(-1, 1)))
        levels = np.where(kept, model.levels(samples), np.nan)
        dots = [Series(name, angles[:, index], levels[:, index]) for index, name in enumerate(samples.names)]
        curve = Series("curve", np.linspace(0, 90, len(model.response)), model.response, colour=6, dots=False)
        labels = ("Angle from the normal (deg)", "Share of full sun")
        return ScatterChart(title, *labels, [*dots, curve], x_range=(0, 90), height=280)

    errors = {"after": 100 * after.errors(samples)[kept], "before": 100 * before.errors(samples)[kept]}
    return [
        [against_angle("Before", before), against_angle("After", after)],
        [Histogram("Errors of lit readings", "Error (% of full sun)", errors)],
    ]
