"""Optical flow as a measurement of the turn since the sensor's previous reading, with its scale and bias.

Flow is not a rate. It ties two attitudes together, and the error of one reading of the totals comes back with the
opposite sign in the next. So the filter keeps both: a copy of its attitude error at the last reading (the anchor),
and the error of that reading (the offset).
"""

import math
from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.optical import OpticalConfig
from haltere.fsw.config.roles.optical import FlowSample, OpticalSample
from haltere.fsw.estimation.ekf import Ekf
from haltere.fsw.estimation.optical.camera import Camera
from haltere.fsw.estimation.sources.source import Direction, Observation, SourceStatus
from haltere.fsw.estimation.states import ATTITUDE, State, StateLayout, pattern
from haltere.fsw.geometry.rotations import compose, from_rotation_vector, invert, to_rotation_vector
from haltere.fsw.geometry.vectors import ZERO, add_scaled, cross, dot, scale
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings

_UNKNOWN = 1.0  # radians: after a restart the anchor says nothing
_SCALE_MEMORY_S = 2000.0  # the scale follows the scene's texture
_BIAS_MEMORY_S = 3000.0
_ROLL_ARM_PX = 3.0  # a turn about the line of sight moves the image this far a radian, which the sensor misreads
_LONGEST_TURN = 1.0  # beyond it, flow no longer adds up to a rotation vector


class FlowSource:
    fixes_attitude = False

    def __init__(self, config: OpticalConfig, index: int, layout: StateLayout) -> None:
        self._camera = Camera(config.sensors[index])
        self.name = f"flow {self._camera.config.name}"
        self.memory = [-1e9, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]  # the anchor's time, attitude and rate
        bias_sigma = math.radians(config.flow_bias_sigma_deg_s)
        self._scale = layout.add(f"{self.name} scale", 2, config.flow_scale_sigma, memory_s=_SCALE_MEMORY_S)
        self._bias = layout.add(f"{self.name} bias", 2, bias_sigma, memory_s=_BIAS_MEMORY_S)
        self._anchor = layout.add(f"{self.name} anchor", 3, _UNKNOWN, essential=True)
        self._offset = layout.add(f"{self.name} offset", 2, _UNKNOWN, essential=True)
        own = zip(self._scale, self._bias, self._offset, strict=True)
        self._pattern = pattern([(*ATTITUDE, *self._anchor, *columns) for columns in own])
        pixel_rad = self._camera.pixel_rad
        self._rows = [scale(row, pixel_rad) for row in self._camera.flow_rows]
        self._reading_variance = (config.flow_noise_px * pixel_rad) ** 2
        self._drift_per_radian = config.flow_drift_px_rtpx**2 * pixel_rad

    def observe(self, state: State, readings: Readings, environment: Environment) -> Observation | None:
        flow = self._usable_flow(readings)
        if flow is None or (environment.position_N != ZERO and not self._follows_a_star(state, readings, environment)):
            return None
        residuals, jacobian, drift = self._compare(state, readings.t, flow)
        # In radians a second, as the estimator expects of a source that does not fix the attitude.
        k = 1.0 / flow.interval_s
        variance = (self._reading_variance + drift) * k * k
        return Observation([k * r for r in residuals], (variance, variance), self._pattern, [k * j for j in jacobian])

    def directions(self, readings: Readings, environment: Environment) -> Sequence[Direction]:
        return ()

    def settle(self, ekf: Ekf, readings: Readings, status: SourceStatus) -> None:
        """After the filter's update: makes this reading the anchor of the next."""
        if not readings.others.get(self._camera.device):
            return
        state, covariance = ekf.state(), ekf.covariance
        offset, anchor = (slice(columns.start, columns.stop) for columns in (self._offset, self._anchor))
        flow = self._usable_flow(readings) if status.last_fused_t == readings.t else None
        by_states = np.zeros((2, len(ekf.values)))
        residuals, fresh = [0.0, 0.0], self._reading_variance
        if flow:
            residuals, by_states[self._pattern], fresh = self._compare(state, readings.t, flow)
        ekf.values[offset] = (-residuals[0], -residuals[1])
        covariance[offset] = by_states.dot(covariance)
        covariance[:, offset] = covariance.dot(by_states.T)
        ekf.doubt(self._offset, math.sqrt(fresh))

        ekf.values[anchor] = 0.0
        covariance[anchor] = covariance[:3]
        covariance[:, anchor] = covariance[:, :3]
        self.memory[:] = (readings.t, *state.q_BN, *state.omega_BN_B)

    def _follows_a_star(self, state: State, readings: Readings, environment: Environment) -> bool:
        """Nothing else in orbit gives true flow: the ground slides past, and a star half in view only brightens."""
        sample = readings.others.get(self._camera.device)
        if not sample or not sample.points or len(self._camera.sightings(sample)) < len(sample.points):
            return False
        return not self._camera.sees_earth(state.dcm_BN, environment.position_N)

    def _usable_flow(self, readings: Readings) -> FlowSample | None:
        sample: OpticalSample | None = readings.others.get(self._camera.device)
        if not (sample and (flow := sample.flow)):
            return None
        from_anchor = -1e-6 < flow.t - flow.interval_s - self.memory[0] < flow.interval_s
        return flow if from_anchor and math.hypot(*flow.shift_px) * self._camera.pixel_rad < _LONGEST_TURN else None

    def _compare(self, state: State, t: float, flow: FlowSample) -> tuple[list[float], list[float], float]:
        """Residuals in radians, their Jacobian, and the variance that the totals have gathered on the way."""
        anchor_t, w, x, y, z, p, q, r = self.memory
        q_AN = compose(from_rotation_vector(state.vector(self._anchor)), (w, x, y, z))
        turn_B = to_rotation_vector(compose(state.q_BN, invert(q_AN)))
        # Each reading is made a few milliseconds into its cycle.
        turn_B = add_scaled(turn_B, state.omega_BN_B, flow.t - t)
        turn_B = add_scaled(turn_B, (p, q, r), anchor_t - (flow.t - flow.interval_s))
        pixel_rad = self._camera.pixel_rad
        values = state.values.tolist()
        residuals: list[float] = []
        jacobian: list[float] = []
        for axis, row in enumerate(self._rows):
            gain, seen = 1.0 + values[self._scale[axis]], dot(row, turn_B)
            predicted = gain * seen + values[self._bias[axis]] * flow.interval_s + values[self._offset[axis]]
            residuals.append(flow.shift_px[axis] * pixel_rad - predicted)
            bend = scale(cross(row, turn_B), 0.5 * gain)
            jacobian += (*add_scaled(bend, row, gain), *add_scaled(bend, row, -gain), seen, flow.interval_s, 1.0)
        roll = dot(self._camera.sight_B, turn_B) * _ROLL_ARM_PX * pixel_rad
        moved = math.hypot(dot(self._rows[0], turn_B), dot(self._rows[1], turn_B), roll)
        return residuals, jacobian, self._drift_per_radian * moved
