"""A gyro: the rate in its own axes, plus its errors."""

import math
from collections.abc import Sequence

from haltere.fsw.config.roles.gyro import GyroConfig
from haltere.fsw.estimation.sources.source import UNUSED, Direction, Observation
from haltere.fsw.estimation.states import State, StateLayout
from haltere.fsw.estimation.terms import Model, Term, crossed, paired
from haltere.fsw.geometry.axes import vector_at
from haltere.fsw.geometry.vectors import ZERO, Vec, add, add_scaled, apply, apply_transposed, dot, scale, sub
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings

_NONLINEARITY = 0.002
_NOISE_BANDWIDTH_RATIO = math.pi / 2
_NOISIEST = math.radians(0.5)


def _terms(config: GyroConfig, scale_sigma: float) -> list[Term]:
    bias = math.radians(config.bias_sigma_deg_s)
    return [
        Term("bias", "rad/s", bias, wander=math.radians(config.bias_walk_deg_s_rts), essential=True, catch_all=True),
        Term("drift", "rad/s/K", math.radians(0.04), times="warmth", effect="gyro", early=True),
        Term("scale", "", scale_sigma, times="rate", shape=paired),
        Term("axes", "rad", 1.75 * scale_sigma, times="rate", shape=crossed, effect="gyro"),
    ]


class GyroSource:
    fixes_attitude = False

    def __init__(
        self, name: str, config: GyroConfig, rate_hz: float, layout: StateLayout, scale_sigma: float = 0.01
    ) -> None:
        self.name = name
        self.memory: list[float] = []
        self._mounting = config.mounting
        self._model = Model(layout, {"one": 1, "warmth": 1, "rate": 3})
        reading = self._model.quantity(3, _terms(config, scale_sigma), name, (config.mounting, config.bias_deg_s))
        self._model.follow_rate(reading, list(zip(*config.mounting, strict=True)))
        self.bias_name = f"{name} bias"
        self.bias = layout.names.get(self.bias_name, range(0))
        self._drift = layout.names.get(f"{name} drift")
        bandwidth_hz = max(config.least_bandwidth_hz, rate_hz / 2)
        self._variance = math.radians(config.noise_deg_s_rthz) ** 2 * bandwidth_hz * _NOISE_BANDWIDTH_RATIO

    def observe(self, state: State, readings: Readings, environment: Environment) -> Observation | None:
        reading = readings.triads[self.name]
        if reading is None:
            return None
        omega_B = state.omega_BN_B
        signals = {"warmth": (reading.warmth,), "rate": apply_transposed(self._mounting, omega_B)}
        predicted, jacobian = self._model.evaluate(state, signals)
        since_S = apply_transposed(self._mounting, scale(state.acceleration_B, reading.age_s))
        variance = self._variance / reading.samples + _NONLINEARITY**2 * dot(omega_B, omega_B)
        return Observation(
            sub(add(reading.vector_S, since_S), vector_at(predicted, 0)),
            [variance if usable else UNUSED for usable in reading.usable],
            None,
            jacobian,
            widest=_NOISIEST**2 / variance,
        )

    def directions(self, readings: Readings, environment: Environment) -> Sequence[Direction]:
        return ()

    def bias_B(self, state: State, readings: Readings) -> Vec:
        """At the present temperature."""
        bias_S = state.vector(self.bias) if self.bias else ZERO
        if self._drift and (reading := readings.triads[self.name]):
            bias_S = add_scaled(bias_S, state.vector(self._drift), reading.warmth)
        return apply(self._mounting, bias_S)
