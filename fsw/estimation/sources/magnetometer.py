"""A magnetometer against the field model, in microtesla and in its own axes."""

import math
from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.estimation.sources.source import UNUSED, Direction, Observation
from haltere.fsw.estimation.states import State, StateLayout
from haltere.fsw.estimation.terms import Model, Term, crossed, paired, shared
from haltere.fsw.geometry.axes import vector_at
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.vectors import (
    ZERO,
    Array,
    Mat,
    Vec,
    add,
    add_scaled,
    apply,
    apply_transposed,
    cross,
    dot,
    mat,
    norm,
    scale,
    sub,
    unit,
)
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import AxisReading, Readings

_LAUNCH_SHIFT_UT = 2.0  # vibration and handling magnetise the structure after it was calibrated
_LEAST_NOISE_UT = 0.05  # the spacecraft's own electronics, however good the sensor
_NOISIEST_UT = 2.5
_LEAST_WIDEST = 60.0
_STRENGTH_TOLERANCE = 0.1
# A disturbed field has the right strength now and then by chance. So after a wrong strength or a step it is trusted
# only once it agrees with the estimate, or has had the right strength for this long.
_QUARANTINE_S = 900.0
_QUARANTINE_AT_START_S = 60.0
_NEVER = -1e9
_QUIET_LATITUDE = math.radians(33.0)
_AURORAL_LATITUDE = math.radians(50.0)

# Errors of the field model, which all magnetometers share.
_FIELD_TERMS = (
    Term("field model error", "uT", 0.12, times="inertial axes", shape=shared, memory_s=300.0),
    Term("auroral currents", "uT", 0.5, times="auroral axes", shape=shared, memory_s=50.0, effect="storm"),
)


def _terms(config: MagnetometerConfig, measures_current: bool) -> list[Term]:
    # Where the currents are not measured, none of their field can have been taken off.
    panel_sigma = 0.3 if measures_current else 3.0
    return [
        Term("bias", "uT", math.hypot(config.bias_sigma_ut, _LAUNCH_SHIFT_UT), wander=5e-4, catch_all=True),
        Term("scale", "", 0.015, times="field", shape=paired),
        Term("axes", "", 0.012, times="field", shape=crossed, effect="mag"),
        Term("bias drift", "uT/K", 0.01, times="warmth", effect="mag"),
        Term("gain drift", "/K", 0.0015, times="warm field", shape=shared, effect="mag"),
        Term("panel term", "uT/A", panel_sigma, times="panel currents"),
        Term("load term", "uT/A", 5.0, times="system current", effect="loads"),
        Term("delay", "s", 0.05, times="field change", shape=shared),
    ]


def _auroral_share(field_N: Vec, position_N: Vec) -> float:
    """1 wherever the auroral ovals may reach. The latitude is a rough magnetic one, from how steeply the field dips."""
    up_N = unit(position_N)
    latitude = math.atan2(abs(dot(field_N, up_N)), 2.0 * norm(cross(field_N, up_N)))
    return min(max((latitude - _QUIET_LATITUDE) / (_AURORAL_LATITUDE - _QUIET_LATITUDE), 0.0), 1.0)


_SIGNALS = ("field", "warm field", "field change", "inertial axes", "auroral axes", "turn")


@Kernel
def _field_and_signals(
    axes_B: Mat,
    dcm_BN: Mat,
    omega_B: Vec,
    position_N: Vec,
    model_field_N: Vec,
    field_rate_N: Vec,
    age_s: float,
    warmth: float,
) -> tuple[Vec, tuple[Sequence[float], ...]]:
    """The field that a perfect sensor with these axes saw `age_s` ago, and each of `_SIGNALS`."""
    field_N = scale(add_scaled(model_field_N, field_rate_N, -age_s), 1e6)
    field_B = apply(dcm_BN, field_N)
    field_B = add_scaled(field_B, cross(omega_B, field_B), age_s)
    field_S = apply(axes_B, field_B)
    x_B, y_B, z_B = axes_B
    x_N = apply_transposed(dcm_BN, x_B)
    y_N = apply_transposed(dcm_BN, y_B)
    z_N = apply_transposed(dcm_BN, z_B)
    # Currents along the field bend it, and leave its strength alone.
    east_N = scale(unit(cross(field_N, position_N)), _auroral_share(model_field_N, position_N))
    east_S = apply((x_N, y_N, z_N), east_N)
    north_S = apply((x_N, y_N, z_N), cross(east_N, unit(field_N)))
    return field_S, (
        field_S,
        scale(field_S, warmth),
        apply(axes_B, cross(field_B, omega_B)),
        x_N + y_N + z_N,
        (east_S[0], north_S[0], east_S[1], north_S[1], east_S[2], north_S[2]),
        cross(x_B, field_B) + cross(y_B, field_B) + cross(z_B, field_B),
    )


class MagnetometerSource:
    fixes_attitude = True

    def __init__(self, name: str, config: MagnetometerConfig, layout: StateLayout, conditions: dict[str, int]) -> None:
        self.name = name
        self.memory = [_NEVER]  # when the field was last suspect
        self._mounting = config.mounting
        self._axes_B = mat(list(zip(*config.mounting, strict=True)))
        own = {"field": 3, "warmth": 1, "warm field": 3, "field change": 3, "inertial axes": 9, "auroral axes": 6}
        self._model = Model(layout, conditions | own | {"turn": 9})
        calibration = (config.offset_ut, config.matrix, config.temperature_ut_per_c, config.current_ut_per_a)
        reading = self._model.quantity(
            3, _terms(config, "system current" in conditions), name, (config.mounting, *calibration)
        )
        self._columns = [each for term in ("bias", "scale", "axes") for each in layout.names.get(f"{name} {term}", ())]
        self.bias = layout.names.get(f"{name} bias", range(0))
        self._sigmas = np.array(layout.sigmas)[self._columns]
        self._model.extend(reading, _FIELD_TERMS)
        self._model.follow_attitude(reading, "turn")
        self._variance = max(config.noise_ut, _LEAST_NOISE_UT) ** 2
        self._bias_sigma_ut = math.hypot(config.bias_sigma_ut, _LAUNCH_SHIFT_UT)
        if not layout.calibrating:
            # Without a state for it the bias is noise, and counts for more because it does not average out.
            self._variance += 10.0 * config.bias_sigma_ut**2
        self.widest = max(_NOISIEST_UT**2 / self._variance, _LEAST_WIDEST)
        self._tolerance_ut = 5.0 * config.noise_ut + 3.5 * self._bias_sigma_ut

    def observe(self, state: State, readings: Readings, environment: Environment) -> Observation | None:
        reading = readings.triads[self.name]
        if reading is None or environment.field_N == ZERO:
            return None
        field_S, values = _field_and_signals.run(
            self._axes_B,
            state.dcm_BN,
            state.omega_BN_B,
            environment.position_N,
            environment.field_N,
            state.field_rate_N,
            reading.age_s,
            reading.warmth,
        )
        signals = dict(zip(_SIGNALS, values, strict=True), warmth=(reading.warmth,))
        errors, jacobian = self._model.evaluate(state, signals)
        predicted_S = add(field_S, vector_at(errors, 0))
        if reading.stepped:
            self.memory[0] = readings.t
        if not self._trusted(readings.t, reading, predicted_S, _QUARANTINE_S, strictness=1.7):
            return None
        return Observation(
            sub(scale(reading.vector_S, 1e6), predicted_S),
            [self._variance / reading.samples if usable else UNUSED for usable in reading.usable],
            None,
            jacobian,
            widest=self.widest,
        )

    def directions(self, readings: Readings, environment: Environment) -> Sequence[Direction]:
        reading = readings.triads[self.name]
        if reading is None or not all(reading.usable) or environment.field_N == ZERO:
            return ()
        if not self._trusted(readings.t, reading, scale(environment.field_N, 1e6), _QUARANTINE_AT_START_S):
            return ()
        seen_B = unit(apply(self._mounting, reading.vector_S))
        return (Direction(seen_B, unit(environment.field_N), 0.3e-6 * self._tolerance_ut / norm(environment.field_N)),)

    def strain(self, values: Array) -> float:
        """The largest of its bias, scale and axes, in the sigmas that they started with."""
        return float(np.abs(values[self._columns] / self._sigmas).max(initial=0.0))

    @property
    def distrusted(self) -> bool:
        return self.memory[0] != _NEVER

    def _trusted(
        self, t: float, reading: AxisReading, expected_S: Vec, quarantine_s: float, strictness: float = 1.0
    ) -> bool:
        measured_S = scale(reading.vector_S, 1e6)
        strength = norm(expected_S)
        tolerance = self._tolerance_ut + _STRENGTH_TOLERANCE * strength
        if self.distrusted:
            tolerance /= strictness
        if not all(reading.usable) or math.dist(measured_S, expected_S) < tolerance:
            self.memory[0] = _NEVER
        elif abs(norm(measured_S) - strength) > tolerance:
            self.memory[0] = t
        elif t - self.memory[0] > quarantine_s:
            self.memory[0] = _NEVER
        return not self.distrusted
