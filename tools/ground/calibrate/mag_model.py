"""From magnetometer samples to the calibration that they support: which terms to fit, and when to refuse."""

from dataclasses import dataclass, replace

import numpy as np

from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.tables import FIELD_T
from haltere.tools.ground.calibrate import mag_coverage, mag_fit
from haltere.tools.ground.calibrate.least_squares import every_nth, rms
from haltere.tools.ground.calibrate.mag_fit import FieldFit
from haltere.tools.ground.calibrate.mag_input import UNIT_CHOICES, FieldSamples

# Nobody can turn a satellite by hand, so less is asked of an orbit; the offset's uncertainty shows the price.
BENCH_COVERAGE, ORBIT_COVERAGE = 0.2, 0.08
TERM_NAMES = ("temperature", "x panel current", "y panel current", "z panel current")
_LEAST_SPANS = (5.0, 0.02, 0.02, 0.02)  # degrees Celsius, then amperes
_LEAST_SAMPLES, _MOST_SAMPLES = 20, 30_000
_WORST_ERROR, _WORST_GAIN_RATIO, _LEAST_KEPT = 0.15, 5.0, 0.65
_EARTH_UT = 42.0
_UNCALIBRATED = MagnetometerConfig("HMC5883L")


@dataclass(frozen=True)
class FieldModel:
    """corrected = matrix (raw - offset - conditions x terms), all in the input's unit."""

    offset: Array
    matrix: Array
    terms: Array  # a row for each of TERM_NAMES, per degree or ampere
    reference_c: float

    def correct(self, samples: FieldSamples) -> Array:
        return np.asarray((samples.raw - self.offset - self.conditions(samples) @ self.terms) @ self.matrix.T)

    def conditions(self, samples: FieldSamples) -> Array:
        """Zero where unknown, which is what flight takes."""
        values = np.column_stack([samples.temperature_c - self.reference_c, samples.panel_a])
        return np.where(np.isfinite(values), values, 0.0)


@dataclass(frozen=True)
class FieldSolution:
    before: FieldModel
    after: FieldModel
    unit: str
    ut_per_unit: float | None
    strength: Array  # what each sample should show, in the input's unit
    offset_sigma: Array
    coverage: float
    matrix_fitted: bool
    terms_fitted: list[int]
    remarks: list[str]


def solve(samples: FieldSamples) -> FieldSolution:
    _require_variety(samples)
    known_ut = np.ones(len(samples.raw)) if samples.strength_ut is None else samples.strength_ut
    relative = known_ut / known_ut.mean()
    some = every_nth(len(relative), _MOST_SAMPLES)
    centre, radius = mag_fit.find_sphere(samples.raw[some], relative[some])
    remarks: list[str] = []
    unit = samples.unit or _guess_unit(radius, samples, remarks)
    ut_per_unit = 1e6 * FIELD_T[unit] if unit in FIELD_T else None
    before = _present(samples.present, ut_per_unit)
    conditions = before.conditions(samples)[some]
    raw = (samples.raw[some] - conditions @ before.terms - centre) / radius
    # The size of a corrected reading at mean strength, where the samples say so.
    size = known_ut.mean() / ut_per_unit if ut_per_unit and samples.strength_ut is not None else None
    turn, stretch = _polar(before.matrix)

    starts = [mag_fit.start_from(raw, relative[some], np.zeros(3), np.eye(3))]
    if size and samples.in_orbit:
        starts.append(
            mag_fit.start_from(raw, relative[some], (before.offset - centre) / radius, stretch * radius / size)
        )
    fit, fitted = _with_terms(_best_fit(starts, samples, remarks), conditions, samples, remarks)
    _require_plausible(fit, samples)

    if size is None:  # a bench field of unknown strength says nothing of the overall gain, so that is left as it is
        size = radius * float(np.cbrt(np.linalg.det(stretch) / abs(np.linalg.det(fit.matrix))))
        if samples.strength_ut is not None:
            ut_per_unit = float(known_ut.mean() / size)
    changes = np.zeros_like(before.terms)
    changes[fitted] = radius * fit.terms / conditions.std(axis=0)[fitted, None]
    offset = centre + radius * fit.offset - conditions.mean(axis=0) @ changes
    matrix = turn @ _polar(fit.matrix)[1] * size / radius
    after = FieldModel(offset, matrix, before.terms + changes, before.reference_c)
    sigma = radius * np.sqrt(np.abs(np.diag(fit.covariance())[:3]))
    return FieldSolution(
        before, after, unit, ut_per_unit, size * relative, sigma, fit.coverage(), fit.matrix_is_free, fitted, remarks
    )


def _require_variety(samples: FieldSamples) -> None:
    count = len(samples.raw)
    if count < _LEAST_SAMPLES:
        raise InputError(
            f"{samples.source}: has {count} samples; record at least {_LEAST_SAMPLES}, and better hundreds"
        )
    stuck = [axis for axis, values in zip("xyz", samples.raw.T, strict=True) if np.ptp(values) == 0]
    if len(stuck) == 3 or len(np.unique(samples.raw[every_nth(count, _MOST_SAMPLES)], axis=0)) < _LEAST_SAMPLES:
        raise InputError(
            f"{samples.source}: the readings are constant, or nearly. Check that the sensor is measuring. "
            f"{mag_coverage.HOW_TO_TURN}"
        )
    if stuck:
        raise InputError(
            f"{samples.source}: coverage is too poor, because {' and '.join(stuck)} never changes. If the sensor "
            "works, turn the board through full circles about its other axes too"
        )


def _guess_unit(radius: float, samples: FieldSamples, remarks: list[str]) -> str:
    """Only from units that lie far apart: milligauss cannot be told from a chip's counts."""
    expected_ut = _EARTH_UT if samples.strength_ut is None else float(samples.strength_ut.mean())
    for unit, name in (("ut", "uT"), ("nt", "nT"), ("g", "gauss"), ("t", "tesla")):
        if 0.45 < 1e6 * FIELD_T[unit] * radius / expected_ut < 2.2:
            remarks.append(f"The file names no unit: {name} is assumed from the size of the readings.")
            return unit
    if samples.strength_ut is None:
        remarks.append(f"The file names no unit; --unit takes {UNIT_CHOICES}.")
    return ""


def _present(config: MagnetometerConfig | None, ut_per_unit: float | None) -> FieldModel:
    config = config if config and ut_per_unit else _UNCALIBRATED
    terms_ut = np.vstack([config.temperature_ut_per_c, np.transpose(config.current_ut_per_a)])
    offset, terms = np.array(config.offset_ut) / (ut_per_unit or 1), terms_ut / (ut_per_unit or 1)
    return FieldModel(offset, np.array(config.matrix), terms, config.reference_temperature_c)


def _polar(matrix: Array) -> tuple[Array, Array]:
    """matrix = turn x stretch. Strength shows only the stretch, so a turn in the present matrix is kept."""
    left, gains, right = np.linalg.svd(matrix)
    return left @ right, (right.T * gains) @ right


def _least_error(fits: list[FieldFit]) -> FieldFit:
    return min(fits, key=lambda fit: float(np.minimum(np.abs(fit.errors()), _WORST_ERROR).mean()))


def _best_fit(starts: list[FieldFit], samples: FieldSamples, remarks: list[str]) -> FieldFit:
    needed = ORBIT_COVERAGE if samples.in_orbit else BENCH_COVERAGE
    fits = [start.solved() for start in starts]
    if covered := [fit for fit in fits if fit.coverage() >= needed and _gain_ratio(fit) < _WORST_GAIN_RATIO]:
        return _least_error(covered)
    # With too few directions an ellipsoid wanders off, so it is a sphere that says which are missing.
    offsets = [replace(starts[-1], values=np.append(starts[-1].values[:6], start.offset)) for start in starts]
    sphere = _least_error([replace(start, matrix_is_free=False).solved() for start in offsets])
    if len(starts) > 1 and samples.present and not mag_coverage.is_flat(sphere.directions()):
        remarks.append("The field came from too few directions to fit the matrix, so only the offset is changed.")
        return sphere
    _require_plausible(sphere, samples, worst_error=2 * _WORST_ERROR, least_kept=0.0)
    advice = mag_coverage.advice(sphere.directions())
    if samples.in_orbit:
        advice = "Use a longer log, best one in which the spacecraft tumbles for an orbit or more"
    reached = min(fit.coverage() for fit in [*fits, sphere])
    measure = f" ({100 * reached:.0f}%, and {100 * needed:.0f}% is needed)" if reached < needed else ""
    raise InputError(f"{samples.source}: coverage is too poor to calibrate{measure}. {advice}")


def _with_terms(
    fit: FieldFit, conditions: Array, samples: FieldSamples, remarks: list[str]
) -> tuple[FieldFit, list[int]]:
    """Adds each term that varied enough, can be told from the others, and stands out from the noise."""
    recorded = np.isfinite(np.column_stack([samples.temperature_c, samples.panel_a])).mean(axis=0)
    drivers = (conditions - conditions.mean(axis=0)) / (conditions.std(axis=0) + 1e-30)
    spans = np.ptp(np.percentile(conditions, [2, 98], axis=0), axis=0)
    wider, tried, causes = fit, [], {}
    for index in np.flatnonzero(recorded > 0).tolist():
        if recorded[index] < 0.98:
            causes[index] = "many samples lack it"
        elif spans[index] < _LEAST_SPANS[index]:
            causes[index] = "it hardly varied"
        elif not mag_fit.separable(wider, drivers[:, index]):
            causes[index] = "it varied in step with the attitude or another term"
        else:
            wider = mag_fit.with_term(wider, drivers[:, index])
            tried.append(index)
    verdicts = mag_fit.significant_terms(wider.solved()) if tried else []
    fitted = [index for index, significant in zip(tried, verdicts, strict=True) if significant]
    causes |= {index: "no change stands out from the noise" for index in tried if index not in fitted}
    for cause in dict.fromkeys(causes.values()):
        names = ", ".join(TERM_NAMES[index] for index in sorted(causes) if causes[index] == cause)
        remarks.append(f"Not fitted, because {cause}: {names}.")
    for index in fitted:
        fit = mag_fit.with_term(fit, drivers[:, index])
    return fit.solved() if fitted else fit, fitted


def _gain_ratio(fit: FieldFit) -> float:
    gains = np.abs(np.linalg.eigvalsh(fit.matrix))
    return float(gains.max() / (gains.min() + 1e-30))


def _require_plausible(
    fit: FieldFit, samples: FieldSamples, worst_error: float = _WORST_ERROR, least_kept: float = _LEAST_KEPT
) -> None:
    spread = min(1.0, 2 * rms(fit.raw[fit.kept].std(axis=0)))  # about 1, unless the board hardly moved
    if rms(fit.errors()[fit.kept]) > worst_error * spread or fit.kept.mean() < least_kept:
        remedy = "Check the times and positions"
        if not samples.in_orbit:
            remedy = f"{mag_coverage.HOW_TO_TURN}, in one place, away from iron and currents"
        raise InputError(
            f"{samples.source}: no calibration makes these readings match the field: they are nearly constant and "
            f"show only noise, or the field was disturbed. {remedy}"
        )
