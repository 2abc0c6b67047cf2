"""The analogue errors of the gyros and the magnetometers."""

import math

import numpy as np

from haltere.drivers.parts.registry import figures
from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.config.roles.magnetometer import MagnetometerConfig
from haltere.fsw.geometry.kernel import Kernel
from haltere.fsw.geometry.vectors import (
    IDENTITY,
    ZERO,
    ZERO_MATRIX,
    Array,
    Mat,
    Vec,
    add,
    add_scaled,
    apply,
    cross,
    mat,
    scale,
    vec,
)
from haltere.sim.spec.build import IDEAL, Build
from haltere.sim.spec.scenario import Errors
from haltere.sim.truth import chance
from haltere.sim.truth.plant import TruthState
from haltere.sim.truth.thermal import ROOM_C, Thermal

_BIAS_LIMIT_SIGMAS = 1.5  # the turn-on bias is uniform within this many of a part's sigmas
_HYSTERESIS_K = 2.0  # the change of temperature over which the gyro's bias goes over to its other branch

Chance = tuple[Vec, float]  # three unit normal numbers, and the sigma that they are to have


def _stream(seed: int, purpose: str, index: int) -> np.random.Generator:
    return chance.stream(seed, f"{purpose} {index}" if index else purpose)


def _either(chosen: float | None, usual: float) -> float:
    return usual if chosen is None else chosen


def _askew(random: np.random.Generator, sigma: float) -> Array:
    """A matrix with which each axis also reads a little of the two others."""
    return np.eye(3) + random.normal(0.0, sigma, (3, 3)) * (1.0 - np.eye(3))


class AxisFaults:
    """What broken wiring or a broken axis makes of three readings."""

    def __init__(self) -> None:
        self.order = [0, 1, 2]  # which axis each output reads
        self.signs = [1.0, 1.0, 1.0]
        self.turn = IDENTITY  # from body axes to those that a sensor which is mounted wrongly takes for them
        self.stuck: dict[int, float] = {}
        self.any = False

    def spoil(self, reading: Vec) -> Vec:
        return vec([self.stuck.get(axis, self.signs[axis] * reading[self.order[axis]]) for axis in range(3)])


class GyroTruth:
    def __init__(self, config: GyroConfig, errors: Errors, seed: int, build: Build = IDEAL, index: int = 0) -> None:
        part = figures("gyro", config)
        random = _stream(seed, "gyro", index)
        to_sensor = np.diag(1 + random.normal(0, errors.gyro_scale, 3)) @ np.array(config.mounting).T
        bias_limit = _either(errors.gyro_bias_deg_s, _BIAS_LIMIT_SIGMAS * part["bias_sigma_deg_s"])
        self.bias_S = vec(np.radians(random.uniform(-1, 1, 3) * bias_limit + config.bias_deg_s))
        self._density = math.radians(_either(errors.gyro_noise_deg_s_rthz, part["noise_deg_s_rthz"]))
        self._walk = math.radians(_either(errors.gyro_walk_deg_s_rts, part["bias_walk_deg_s_rts"]))
        self._draws = chance.normal_vectors(random)
        self._per_kelvin = self._per_kelvin_squared = self._hysteresis = self._thermal_bias_S = ZERO
        if build.gyro:
            random = _stream(seed, "gyro as built", index)
            per_kelvin = _either(build.gyro.bias_deg_s_per_k, part["drift_deg_s_per_c"])
            self._per_kelvin = chance.scatter(random, math.radians(per_kelvin))
            to_sensor = _askew(random, math.radians(build.gyro.axes_deg)) @ to_sensor
        if build.drift:
            random = _stream(seed, "drift", index)
            self._per_kelvin_squared = chance.scatter(random, math.radians(build.drift.bend_deg_s_per_k2))
            self._hysteresis = chance.scatter(random, math.radians(build.drift.hysteresis_deg_s))
        self._to_sensor = mat(to_sensor)
        self._trailing_c = ROOM_C
        self._t = 0.0
        self.faults = AxisFaults()

    def warm(self, celsius: float) -> None:
        self._trailing_c = min(max(self._trailing_c, celsius - _HYSTERESIS_K), celsius + _HYSTERESIS_K)
        kelvins = celsius - ROOM_C
        bias_S = add_scaled(scale(self._per_kelvin, kelvins), self._per_kelvin_squared, kelvins**2)
        self._thermal_bias_S = add_scaled(bias_S, self._hysteresis, (celsius - self._trailing_c) / _HYSTERESIS_K)

    def rate_S(self, state: TruthState, bandwidth_hz: float) -> Vec:
        step = self._walk * math.sqrt(state.t - self._t)
        self._t = state.t
        noise = self._density * math.sqrt(bandwidth_hz * math.pi / 2)
        omega_B = apply(self.faults.turn, state.omega_BN_B) if self.faults.any else state.omega_BN_B
        self.bias_S, rate_S = _bias_and_rate_S.run(
            omega_B,
            self._to_sensor,
            self.bias_S,
            self._thermal_bias_S,
            (next(self._draws), step),
            (next(self._draws), noise),
        )
        return self.faults.spoil(rate_S) if self.faults.any else rate_S


@Kernel
def _bias_and_rate_S(
    omega_B: Vec, to_sensor: Mat, bias_S: Vec, thermal_bias_S: Vec, walk: Chance, noise: Chance
) -> tuple[Vec, Vec]:
    bias_S = add_scaled(bias_S, *walk)
    return bias_S, add_scaled(add(apply(to_sensor, omega_B), add(bias_S, thermal_bias_S)), *noise)


class MagnetometerTruth:
    """The distortions that the configuration describes, each a little different from its description, and more."""

    def __init__(
        self, config: MagnetometerConfig, errors: Errors, seed: int, build: Build = IDEAL, index: int = 0
    ) -> None:
        part = figures("magnetometer", config)
        random = _stream(seed, "magnetometer", index)
        to_axes = chance.misalignment(random, errors.magnetometer_mounting_deg) @ np.array(config.mounting).T
        gains = np.diag(1 + random.normal(0, errors.magnetometer_scale, 3))
        to_sensor = np.linalg.inv(config.matrix) @ gains @ to_axes
        offset_ut = np.add(config.offset_ut, errors.magnetometer_offset_ut)
        bias_nt = _either(errors.magnetometer_bias_nt, 1e3 * part["bias_sigma_ut"])
        self._offset_S = vec(offset_ut * 1e-6 + random.normal(0, bias_nt * 1e-9, 3))
        off_by = errors.magnetometer_terms
        self._per_degree = vec(1e-6 * (1 + random.normal(0, off_by, 3)) * config.temperature_ut_per_c)
        self._per_ampere = mat(1e-6 * (1 + random.normal(0, off_by, (3, 3))) * config.current_ut_per_a)
        self._reference_c = config.reference_temperature_c
        self._noise = _either(errors.magnetometer_noise_nt, 1e3 * part["noise_ut"]) * 1e-9
        self._draws = chance.normal_vectors(random)
        self._loss_per_k = 0.0
        if build.mag:
            random = _stream(seed, "mag", index)
            self._offset_S = add(self._offset_S, chance.scatter(random, build.mag.bias_ut * 1e-6))
            to_sensor = _askew(random, build.mag.cross_axis) @ to_sensor
            self._loss_per_k = build.mag.loss_per_k
        self._to_sensor = mat(to_sensor)
        self.faults = AxisFaults()

    def field_S(self, field_B: Vec, temperature_c: float, panel_a: Vec) -> Vec:
        """`field_B` is the field where the sensor is."""
        if self.faults.any:
            field_B = apply(self.faults.turn, field_B)
        kelvins = temperature_c - self._reference_c
        offsets = (self._offset_S, self._per_degree, self._per_ampere)
        gain = 1.0 - self._loss_per_k * kelvins
        noise = (next(self._draws), self._noise)
        field_S = _distorted_S.run(field_B, self._to_sensor, gain, offsets, kelvins, panel_a, noise)
        return self.faults.spoil(field_S) if self.faults.any else field_S


@Kernel
def _distorted_S(
    field_B: Vec,
    to_sensor: Mat,
    gain: float,
    offsets: tuple[Vec, Vec, Mat],
    kelvins: float,
    panel_a: Vec,
    noise: Chance,
) -> Vec:
    steady_S, per_degree, per_ampere = offsets
    offset_S = add(add_scaled(steady_S, per_degree, kelvins), apply(per_ampere, panel_a))
    return add_scaled(add_scaled(offset_S, apply(to_sensor, field_B), gain), *noise)


class MagnetometerSite:
    """What the spacecraft does to the field at one magnetometer's place."""

    def __init__(self, build: Build, coil_count: int, seed: int, index: int) -> None:
        self._payload_B = self._per_battery_a = self._turn = ZERO
        self._remanent_B: list[Vec] = []
        self._warp = ZERO_MATRIX
        self._steady_B = ZERO
        self._steady_for: tuple[bool, tuple[float, ...]] | None = None
        if build.loads:
            direction_B = chance.direction(_stream(seed, "loads field", index))
            self._payload_B = scale(direction_B, build.loads.field_ut * 1e-6)
        if build.harness:
            self._per_battery_a = chance.scatter(_stream(seed, "harness", index), build.harness.field_ut_per_a * 1e-6)
        if build.remanence:
            random = _stream(seed, "remanence", index)
            self._remanent_B = [chance.scatter(random, build.remanence.field_nt * 1e-9) for _ in range(coil_count)]
        if build.warp:
            self._warp = mat(_stream(seed, "warp", index).normal(0.0, math.radians(build.warp.deg_per_k), (3, 3)))

    def warm(self, thermal: Thermal) -> None:
        faces_c = thermal.faces_c
        self._turn = apply(self._warp, (faces_c[0] - faces_c[1], faces_c[2] - faces_c[3], faces_c[4] - faces_c[5]))

    def field_B(self, outside_B: Vec, payload_on: bool, battery_a: float, magnetisations: tuple[float, ...]) -> Vec:
        if self._steady_for != (payload_on, magnetisations):
            self._steady_for = (payload_on, magnetisations)
            self._steady_B = self._payload_B if payload_on else ZERO
            for remanent_B, magnetisation in zip(self._remanent_B, magnetisations, strict=False):
                self._steady_B = add_scaled(self._steady_B, remanent_B, magnetisation)
        own_B = add_scaled(self._steady_B, self._per_battery_a, battery_a)
        return add(add(outside_B, cross(outside_B, self._turn)), own_B)
