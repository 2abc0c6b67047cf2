"""`haltere calibrate mag`: the fit's figures, warnings, charts and configuration values."""

from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.report import Histogram, KeyFigure, LineChart, ScatterChart, Series
from haltere.tools.common.report.charts import Chart
from haltere.tools.common.tables.usage import unit_name
from haltere.tools.ground.calibrate import mag_model, mag_timing
from haltere.tools.ground.calibrate.least_squares import OUTLIER_SIGMAS, Mask, rms, robust_sigma
from haltere.tools.ground.calibrate.mag_fit import NEVER_AN_OUTLIER
from haltere.tools.ground.calibrate.mag_input import FieldSamples
from haltere.tools.ground.calibrate.mag_model import TERM_NAMES, FieldSolution
from haltere.tools.ground.calibrate.result import Calibration

_DOUBTFUL = 0.03  # of the field


def calibrate_mag(samples: FieldSamples, table: str = "magnetometer") -> Calibration:
    solution = mag_model.solve(samples)
    model, mean_strength = solution.after, float(solution.strength.mean())
    before, after = solution.before.correct(samples), model.correct(samples)
    old_errors, errors = (np.linalg.norm(field, axis=1) - solution.strength for field in (before, after))
    kept = np.abs(errors) <= max(OUTLIER_SIGMAS * robust_sigma(errors), NEVER_AN_OUTLIER * mean_strength)
    old_rms, new_rms, outliers = rms(old_errors[kept]), rms(errors[kept]), int(np.sum(~kept))
    unit = unit_name(solution.unit) or "units"
    against = (
        "the model field" if samples.in_orbit else "the mean" if samples.strength_ut is None else "the field given"
    )
    fitted = ["offset", *["matrix"] * solution.matrix_fitted, *(TERM_NAMES[index] for index in solution.terms_fitted)]
    result = Calibration(
        "Magnetometer calibration",
        samples.source,
        model.offset,
        model.matrix,
        figures=[
            KeyFigure("Error before", old_rms, unit, f"RMS of strength against {against}"),
            KeyFigure("Error after", new_rms, unit, f"fitted: {', '.join(fitted)}"),
            KeyFigure("Field", mean_strength, unit, "mean strength"),
            KeyFigure("Coverage", round(100 * solution.coverage), "%", "an even sphere is 100%"),
            KeyFigure("Samples", len(errors), "", f"{outliers} left out as outliers"),
        ],
        details={
            "unit": unit_name(solution.unit) or None,
            "offset_sigma": solution.offset_sigma,
            "temperature_per_c": model.terms[0],
            "reference_temperature_c": model.reference_c,
            "current_per_a": model.terms[1:].T,
            "fitted": fitted,
            "field": mean_strength,
            "rms_before": old_rms,
            "rms_after": new_rms,
            "coverage": solution.coverage,
            "samples": len(errors),
            "outliers": outliers,
        },
        header=["Axis", f"Offset ({unit})", "1 sigma", "Matrix x", "Matrix y", "Matrix z"],
        rows=[
            [axis, f"{offset:.5g}", sigma, *(f"{element: .4f}" for element in row)]
            for axis, offset, sigma, row in zip("xyz", model.offset, solution.offset_sigma, model.matrix, strict=True)
        ],
        charts=_charts(solution, before, after, kept, unit),
        warnings=[*samples.warnings, *solution.remarks],
    )
    _judge(result, samples.only(kept), solution, after[kept], new_rms, unit)
    _propose(result, solution, table)
    return result


def _judge(
    result: Calibration, samples: FieldSamples, solution: FieldSolution, after: Array, error: float, unit: str
) -> None:
    share = error / solution.strength.mean()
    if samples.in_orbit and share > _DOUBTFUL / 2 and (found := mag_timing.better_shift(samples, after)):
        shift_s, left = found
        result.objection = (
            f"Do not fly these values yet: the readings match the positions logged {abs(shift_s):.0f} s "
            f"{'later' if shift_s > 0 else 'earlier'} far better, which points to a wrong clock or an old orbit. "
            f"A further --shift-s {shift_s:.0f} would leave about {left * error:.2g} {unit}."
        )
        result.warnings.insert(0, result.objection)
    elif share > _DOUBTFUL:
        result.doubt(f"The error left is {share:.0%} of the field: look for moving iron or changing currents nearby.")
    if (sigma := solution.offset_sigma.max()) > _DOUBTFUL * solution.strength.mean():
        result.doubt(f"The offset is uncertain by {sigma:.2g} {unit}: record for longer, and in more attitudes.")


def _propose(result: Calibration, solution: FieldSolution, table: str) -> None:
    model, to_ut = solution.after, solution.ut_per_unit
    if to_ut is None:
        result.warnings.append("Values for the configuration are in uT: give --field-ut, the local field's strength.")
        return
    values: dict[str, object] = {"offset_ut": to_ut * model.offset}
    if solution.matrix_fitted:
        values["matrix"] = model.matrix.round(5)
    if 0 in solution.terms_fitted:
        values |= {"temperature_ut_per_c": to_ut * model.terms[0], "reference_temperature_c": model.reference_c}
    if set(solution.terms_fitted) - {0}:
        values["current_ut_per_a"] = to_ut * model.terms[1:].T
    result.propose(table, values, MagnetometerConfig, part="HMC5883L")


def _charts(solution: FieldSolution, before: Array, after: Array, kept: Mask, unit: str) -> list[Sequence[Chart]]:
    fields = {"before": before[kept], "after": after[kept]}
    x, expected = np.flatnonzero(kept) + 1, solution.strength[kept]
    strengths = {label: np.linalg.norm(field, axis=1) for label, field in fields.items()}
    colours = {"before": 1, "after": 0}
    lines = [Series(label, x, values, colours[label]) for label, values in strengths.items()]
    views: list[Chart] = [
        ScatterChart(
            f"Seen along {'xyz'[3 - across - up]}",
            f"{'xyz'[across]} ({unit})",
            f"{'xyz'[up]} ({unit})",
            [Series(label, field[:, across], field[:, up], colours[label]) for label, field in fields.items()],
            equal_scales=True,
        )
        for across, up in ((0, 1), (0, 2), (1, 2))
    ]
    errors = strengths["after"] - expected
    return [
        [LineChart("Field strength", "Sample", f"Strength ({unit})", [*lines, Series("expected", x, expected, 6)])],
        views,
        [
            LineChart("Error after", "Sample", f"Error ({unit})", [Series("", x, errors)]),
            Histogram("Its distribution", f"Error ({unit})", {"": errors}),
        ],
    ]
