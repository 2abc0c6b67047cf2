"""Fits each photodiode's dark level, gain and normal, and the response curve that they share."""

from dataclasses import dataclass, replace

import numpy as np

from haltere.fsw.config.roles.sun import GLASS_RESPONSE
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.tools.ground.calibrate import least_squares
from haltere.tools.ground.calibrate.least_squares import Mask, unit_rows
from haltere.tools.ground.calibrate.sun_input import LightSamples

_MOST_ROWS = 3000
_LEAST_LIT = 8
_LIT_COSINE = 0.2
_FACING_COSINE = 0.707
_LEAST_SPREAD = 0.08  # RMS of the lit directions about their plane
_NEVER_AN_OUTLIER = 0.03  # of full sun
_WORST_ERROR = 0.15
_MEAN_ALBEDO, _ALBEDO_SCATTER = 0.3, 0.2
_CURVE_KNOTS_DEG = np.array([0, 30, 45, 55, 65, 70, 75, 80, 85, 90])
_PRIOR = 0.01  # holds what no sample shows, at a ten-thousandth of one sample's weight
_ONE_ARC = "coverage is too poor, because the light moved along one arc at most"
_ONLY_ASLANT = "coverage is too poor, because the sun never came within 45 degrees of its normal"
_UNRELATED = "its readings do not follow the light (check the diode, and that the direction points to the light)"
_ADVICE = "Light each diode from straight ahead, and from 30 and 60 degrees off to the left, right, above and below"


@dataclass(frozen=True)
class DiodeModel:
    dark_v: Array
    full_sun_v: Array
    normals_B: Array
    response: Array  # at even steps from 0 to 90 degrees
    albedo: float

    def levels(self, samples: LightSamples) -> Array:
        """The readings as shares of full sun, without earthshine."""
        return (samples.volts - self.dark_v) / self.full_sun_v - self.albedo * samples.earthshine

    def errors(self, samples: LightSamples) -> Array:
        """Interpolated in cosine, as flight does."""
        cosines = np.cos(np.linspace(np.pi / 2, 0, len(self.response)))
        expected = np.interp(samples.sun_B @ self.normals_B.T, cosines, self.response[::-1], left=0.0)
        return np.asarray(self.levels(samples) - expected)


@dataclass(frozen=True)
class DiodeSolution:
    before: DiodeModel
    after: DiodeModel
    fitted: Mask  # for each diode
    dark_fitted: Mask
    curve_fitted: bool
    remarks: list[str]


def solve(every: LightSamples) -> DiodeSolution:
    some = least_squares.every_nth(len(every.volts), _MOST_ROWS)
    samples = replace(every, volts=every.volts[some], sun_B=every.sun_B[some], earthshine=every.earthshine[some])
    in_orbit = bool(samples.earthshine.any())
    guess = _first_guess(samples)
    before = _configured(samples) or _nominal(guess)
    start = before if in_orbit else guess
    cosines = np.where(np.isfinite(samples.volts), samples.sun_B @ start.normals_B.T, np.nan)
    faults = [_fault(samples, index, cosines[:, index] > _LIT_COSINE) for index in range(len(samples.names))]
    for index in np.flatnonzero(_strays(guess, samples)).tolist():
        if not faults[index] or (in_orbit and faults[index] == _ONE_ARC):
            faults[index] = _UNRELATED
    # A spinning satellite shows the sun on one cone. That still gives the gain, if the normal is taken on trust.
    tilted = np.array([not fault for fault in faults])
    for index, fault in enumerate(faults):
        if in_orbit and fault == _ONE_ARC:
            faults[index] = "" if np.sum(cosines[:, index] > _FACING_COSINE) >= _LEAST_LIT else _ONLY_ASLANT
    fitted = np.array([not fault for fault in faults])
    remarks = [f"{name} is left as it is: {fault}." for name, fault in zip(samples.names, faults, strict=True) if fault]
    remarks += [f"{samples.names[index]} keeps its normal: {_ONE_ARC}." for index in np.flatnonzero(fitted & ~tilted)]
    if not fitted.any():
        advice = "Use a log in which the spacecraft tumbles or turns in sunlight" if in_orbit else _ADVICE
        advice = "Sweep from straight ahead to 90 degrees or beyond" if samples.is_sweep else advice
        raise InputError(f"{samples.source}: no diode can be calibrated; of {samples.names[0]}, {faults[0]}. {advice}")
    dark_fitted = fitted & (np.sum(cosines < 0.02, axis=0) >= 1 + 2 * (not samples.is_sweep))
    angles = np.degrees(np.arccos(cosines[:, tilted].clip(-1, 1)))
    curve_fitted = bool(np.histogram(angles[np.isfinite(angles)], np.arange(0, 91, 15))[0].all())
    if not curve_fitted:
        remarks.append("The response curve is left as it is: that needs every angle from 0 to 90 degrees.")
    start = _mixed(start, before, fitted, dark_fitted)
    # A converter clips noise at 0 V, which lifts the mean of dark readings but not their median.
    unlit = ((cosines < -_LIT_COSINE) | (cosines == 0)) & (samples.earthshine < 1e-3)
    measured = dark_fitted & (unlit.sum(axis=0) >= _LEAST_LIT)
    for index in np.flatnonzero(measured).tolist():
        start.dark_v[index] = np.median(samples.volts[unlit[:, index], index])
    bright = replace(samples, volts=np.where(unlit & measured, np.nan, samples.volts))
    after = _refine(bright, start, fitted, tilted, dark_fitted & ~measured, curve_fitted)
    if not (after.full_sun_v > 0).all():
        raise InputError(f"{samples.source}: the fit failed, with a negative gain. {_ADVICE}")
    return DiodeSolution(before, after, fitted, dark_fitted, curve_fitted, remarks)


def _configured(samples: LightSamples) -> DiodeModel | None:
    if samples.present is None or not samples.in_volts:
        return None
    diodes = samples.present.diodes
    dark_v, full_sun_v = np.array([(diode.dark_v, diode.full_sun_v) for diode in diodes]).T
    normals_B = unit_rows(np.array([diode.normal for diode in diodes]))
    return DiodeModel(dark_v, full_sun_v, normals_B, np.array(samples.present.response), _MEAN_ALBEDO)


def _nominal(guess: DiodeModel) -> DiodeModel:
    """With no configuration: like diodes, with no dark level, on the nearest faces."""
    faces = np.where(np.abs(guess.normals_B) > 0.9, np.sign(guess.normals_B), 0.0)
    normals_B = np.where(faces.any(axis=1, keepdims=True), faces, guess.normals_B)
    alike = np.full(len(faces), np.median(guess.full_sun_v))
    return replace(guess, dark_v=np.zeros(len(faces)), full_sun_v=alike, normals_B=normals_B)


def _first_guess(samples: LightSamples) -> DiodeModel:
    """A cosine law through each diode's brighter readings, trimmed of those that fit worst."""
    slopes = np.tile([0.0, 0.0, 1.0], (len(samples.names), 1))
    for index, volts in enumerate(samples.volts.T):
        if np.isfinite(volts).sum() < _LEAST_LIT:
            continue
        dim, bright = np.nanpercentile(volts, [10, 90])
        lit = rows = np.flatnonzero(volts >= dim + 0.25 * (bright - dim))
        for _ in range(5):
            slope = np.linalg.lstsq(samples.sun_B[rows], volts[rows], rcond=None)[0]
            misses = np.abs(samples.sun_B[lit] @ slope - volts[lit])
            rows = lit[misses <= np.percentile(misses, 70)]
        slopes[index] = slope if slope.any() else slopes[index]
    response = np.array(samples.present.response if samples.present else GLASS_RESPONSE)
    normals_B = np.tile([0.0, 0.0, 1.0], (len(slopes), 1)) if samples.is_sweep else unit_rows(slopes)
    return DiodeModel(np.zeros(len(slopes)), np.linalg.norm(slopes, axis=1), normals_B, response, _MEAN_ALBEDO)


def _fault(samples: LightSamples, index: int, lit: Mask) -> str:
    volts = samples.volts[:, index]
    if len(np.unique(volts[np.isfinite(volts)])) < 3:
        return "its readings are constant or missing"
    if lit.sum() < _LEAST_LIT:
        return f"coverage is too poor, with light on it in only {lit.sum()} samples"
    spreads = np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(samples.sun_B[lit].T))))
    # Directions in a plane through the diode, or round one cone, cannot tell a tilt from a change of gain.
    if spreads[1 if samples.is_sweep else 0] < _LEAST_SPREAD / (1 + samples.is_sweep):
        return _ONE_ARC
    return ""


def _strays(guess: DiodeModel, samples: LightSamples) -> list[bool]:
    """For each diode, whether not even a rough cosine law describes it."""
    errors = np.abs(guess.errors(samples))
    lit = (samples.sun_B @ guess.normals_B.T > _LIT_COSINE) & np.isfinite(errors)
    return [
        not rows.any() or bool(np.median(error[rows]) > _WORST_ERROR)
        for error, rows in zip(errors.T, lit.T, strict=True)
    ]


def _mixed(start: DiodeModel, before: DiodeModel, fitted: Mask, dark_fitted: Mask) -> DiodeModel:
    return replace(
        start,
        dark_v=np.where(dark_fitted, start.dark_v, before.dark_v),
        full_sun_v=np.where(fitted, start.full_sun_v, before.full_sun_v),
        normals_B=np.where(fitted[:, None], start.normals_B, before.normals_B),
    )


def _refine(
    samples: LightSamples, start: DiodeModel, fitted: Mask, tilted: Mask, dark_fitted: Mask, curve_fitted: bool
) -> DiodeModel:
    count = len(fitted)
    across = unit_rows(np.cross(np.eye(3)[np.abs(start.normals_B).argmin(axis=1)], start.normals_B))
    along = np.cross(start.normals_B, across)
    # In a sweep only the tilt along it shows, and only if the light came from both sides.
    two_sided = samples.sun_B[:, 0].min() < -_LIT_COSINE < _LIT_COSINE < samples.sun_B[:, 0].max()
    tilts = (tilted & (not samples.is_sweep), tilted & (two_sided or not samples.is_sweep))
    free = np.concatenate([dark_fitted, fitted, *tilts, [curve_fitted] * (len(_CURVE_KNOTS_DEG) - 2), [True]])
    places, knots = -np.cos(np.linspace(0, np.pi / 2, len(start.response))), -np.cos(np.radians(_CURVE_KNOTS_DEG))

    def model(values: Array) -> DiodeModel:
        changes = np.zeros(len(free))
        changes[free] = values
        dark, gain, first_tilt, second_tilt = changes[: 4 * count].reshape(4, count)
        return DiodeModel(
            start.dark_v + dark * start.full_sun_v,
            start.full_sun_v * (1 + gain),
            unit_rows(start.normals_B + first_tilt[:, None] * across + second_tilt[:, None] * along),
            start.response + np.interp(places, knots, np.pad(changes[4 * count : -1], 1)),
            start.albedo + float(changes[-1]),
        )

    # Clouds make earthshine uncertain, so readings count for less the more of it they hold.
    noise = samples.present.noise if samples.present else 0.01
    trust = noise / np.hypot(noise, _ALBEDO_SCATTER * samples.earthshine)
    used = np.isfinite(samples.volts) & fitted

    def residuals(values: Array) -> Array:
        trial = model(values)
        errors = trial.errors(samples) * trial.full_sun_v / start.full_sun_v  # so that no gain can shrink the noise
        return np.concatenate([(errors * trust)[used], _PRIOR * values])

    # Readings that fit from the start must not make outliers of the rest, so the first pass is wide.
    values, priors = np.zeros(int(free.sum())), int(free.sum())
    for tolerance in (10 * _NEVER_AN_OUTLIER, _NEVER_AN_OUTLIER):
        values = least_squares.solve_robustly(residuals, values, tolerance, priors)[0]
    best = model(values)
    return replace(best, response=np.minimum.accumulate(best.response.clip(0)))
