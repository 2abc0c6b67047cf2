"""The algebra of a multiplicative extended Kalman filter. It knows no sensor and no torque."""

from collections.abc import Sequence

import numpy as np

from haltere.fsw.estimation.covariance import correct, fade, project, propagate, transform_attitude, turn, weigh
from haltere.fsw.estimation.gating import LEFT_OUT, gate
from haltere.fsw.estimation.sources.source import Observation, SourceStatus
from haltere.fsw.estimation.states import MOTION_SIZE, Signals, State, StateLayout
from haltere.fsw.geometry.rotations import NO_ROTATION, Quat, to_matrix
from haltere.fsw.geometry.vectors import Array, Vec


class Ekf:
    def __init__(self, layout: StateLayout, gate_sigmas: float) -> None:
        size = len(layout.sigmas)
        self.layout = layout
        self.q_BN = NO_ROTATION
        self.values = np.zeros(size)
        self.covariance = np.zeros((size, size))
        self.variances = self.covariance.reshape(-1)[:: size + 1]
        # How far updates have lately moved each state, and the variance which that movement should have.
        self.moved = np.zeros(size)
        self.expected = np.zeros(size)
        self.widening = np.ones(size)  # of each state's process noise
        self._noise_densities = np.array(layout.noise_densities)
        self._decay_rates = np.array(layout.decay_rates)
        self._scratch = np.zeros((size, size))
        self._gate_sigmas = gate_sigmas

    def state(self, conditions: Signals | None = None) -> State:
        x, y, z = self.values[3:MOTION_SIZE].tolist()
        return State(self.q_BN, to_matrix(self.q_BN), (x, y, z), self.values, conditions or {})

    def restart(self, q_BN: Quat, attitude_covariance: Array, omega_B: Vec, rate_sigma: float) -> None:
        self.q_BN = q_BN
        self.values[:] = 0.0
        self.values[3:MOTION_SIZE] = omega_B
        self.covariance[:] = np.diag(np.square(self.layout.sigmas))
        self.covariance[:3, :3] = attitude_covariance
        self.variances[3:MOTION_SIZE] = rate_sigma**2
        self.moved[:] = 0.0
        self.expected[:] = 0.0
        self.widening[:] = 1.0

    def doubt(self, columns: range, sigma: float) -> None:
        self.variances[columns.start : columns.stop] += sigma**2

    def attitude_variances(self) -> Vec:
        x, y, z = self.variances[:3].tolist()
        return (x, y, z)

    def predict(self, q_BN: Quat, omega_B: Vec, transition: Array, rate_noise: Vec, seconds: float) -> None:
        """`transition` holds the attitude and rate rows. The other states change in `age`, at a slower rate."""
        propagate.run(self.covariance, transition, rate_noise, self.widening, seconds)
        self.values[3:MOTION_SIZE] = omega_B
        self.q_BN = q_BN

    def age(self, seconds: float) -> None:
        """Lets the error terms decay and wander."""
        noise = self._noise_densities * self.widening
        fade.run(self.covariance, self.values, self._decay_rates, noise, seconds, self._scratch)

    def update(self, observed: Sequence[tuple[Observation, SourceStatus]], free: Array | None = None) -> Vec:
        """Gates each observation, records the verdict in its status, and fuses those that pass. Returns the turn.

        States that have 0 in `free` count in the covariance, but are not changed.
        """
        residuals: list[float] = []
        noise: list[float] = []
        for observation, status in observed:
            residuals += observation.residuals
            noise += [variance * status.widening for variance in observation.variances]
        jacobian = np.concatenate([observation.dense_jacobian(len(self.values)) for observation, _ in observed])
        projected, innovation_covariance = project.run(self.covariance, jacobian, np.array(noise))
        variances = innovation_covariance.diagonal().tolist()
        first = 0
        for observation, status in observed:
            status.innovation = observation.residuals
            status.variance = variances[first : first + len(observation.residuals)]
            for row, variance in gate(observation, status, self._gate_sigmas).items():
                innovation_covariance[first + row, first + row] = variance
                if variance == LEFT_OUT:
                    residuals[first + row] = 0.0
            first += len(observation.residuals)

        reduction = self._scratch
        correction = weigh.run(projected, innovation_covariance, np.array(residuals), reduction)
        if free is not None:
            correction *= free
            reduction *= np.maximum.outer(free, free)
        self.q_BN, turn_B = correct.run(
            self.covariance, reduction, self.values, correction, self.moved, self.expected, self.q_BN
        )
        return turn_B

    def turn(self, turn_B: Vec) -> None:
        self.q_BN = turn(self.covariance, self.q_BN, turn_B)

    def transform_attitude(self, matrix: Array) -> None:
        transform_attitude(self.covariance, matrix)
