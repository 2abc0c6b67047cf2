"""Gives the filter its first attitude: from the directions in view, from before a restart, or by a search."""

import math
from collections.abc import Sequence

import numpy as np

from haltere.fsw.config.algorithms import LoopConfig
from haltere.fsw.estimation.convergence import LEARNING_SIGMA, Progress
from haltere.fsw.estimation.ekf import Ekf
from haltere.fsw.estimation.first_guess import about, first_guess, nearest_fitting
from haltere.fsw.estimation.learnt import Learnt, teach
from haltere.fsw.estimation.sources.gyro import GyroSource
from haltere.fsw.estimation.sources.magnetometer import MagnetometerSource
from haltere.fsw.estimation.sources.source import Direction, Source
from haltere.fsw.estimation.sources.sun import SunSource
from haltere.fsw.estimation.turn_search import TurnSearch, stands_out
from haltere.fsw.geometry.rotations import Quat, compose, to_matrix
from haltere.fsw.geometry.vectors import ZERO, Array, Vec, angle_between, apply, dot, norm, scale, sub, unit
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import Readings

FIRST_RATE_SIGMA = math.radians(10.0)
_RESUMED_WITHIN = math.radians(25.0)
_RESUMED_SIGMA = math.radians(10.0)
_RESUMED_RATE_SIGMA = math.radians(0.05)
_UNCHECKED_COIL_SIGMA = 0.8
_GYRO_STARTS_IN_S = 10.0
_STILL = math.radians(0.6)
_FIELD_SIGMA = math.radians(5.0)
_WIDEST_SIGMA = 1.0
_SUN_NEEDS_PLACING = math.radians(30.0)
_SAME_TURN = math.radians(12.0)
_LARGE_SWING = math.radians(30.0)
_MOST_BENT = 4.0  # sigmas


class Starter:
    def __init__(self, ekf: Ekf, sources: Sequence[Source], loop: LoopConfig, coil_gains: list[int]) -> None:
        self.learnt = Learnt()
        self.sun = next((source for source in sources if isinstance(source, SunSource)), None)
        self.search = TurnSearch(self.sun) if self.sun else None
        self._ekf = ekf
        self._sources = sources
        self._gyros = [source for source in sources if isinstance(source, GyroSource)]
        self._period_s = loop.sense_s + loop.actuate_s
        self._coil_gains = coil_gains
        layout = ekf.layout
        names = ["auroral currents", *(f"{gyro.name} {term}" for gyro in self._gyros for term in ("scale", "axes"))]
        self._telltales = [column for name in names for column in layout.names.get(name, ())]
        self._telltale_sigmas = np.array(layout.sigmas)[self._telltales]

    def free_states(self, progress: Progress) -> Array:
        """1 for each state that may change before the attitude is known, and 0 for the others."""
        free = np.ones(len(self._ekf.values))
        free[self._ekf.layout.calibration_columns] = 0.0
        free[self._coil_gains] = progress.without_gyro
        return free

    def start(self, progress: Progress, readings: Readings, environment: Environment) -> bool:
        seen = [(source, each) for source in self._sources for each in source.directions(readings, environment)]
        fields = [direction for source, direction in seen if isinstance(source, MagnetometerSource)]
        others = [direction for source, direction in seen if not isinstance(source, MagnetometerSource | SunSource)]
        directions = fields[:1] + others if fields else [direction for _, direction in seen]
        if not directions:
            return False
        # The field is read only between pulses, so give it that long to turn up.
        if progress.first_direction_t is None:
            progress.first_direction_t = readings.t
        waited_s = readings.t - progress.first_direction_t
        if not fields and len(directions) < 2 and waited_s < self._period_s:
            return False
        if self._gyros and readings.rate_B is None and waited_s < _GYRO_STARTS_IN_S:
            return False
        progress.begin_again()
        progress.without_gyro = readings.rate_B is None
        self._seat(progress, *first_guess(directions, progress.starts), readings.rate_B or ZERO)
        progress.two_directions = len(directions) > 1
        progress.sun_placed = progress.two_directions or not fields
        if fields and not others and self.learnt.held_q_BL and not progress.starts:
            self._resume(progress, self.learnt.held_q_BL, fields[0], readings, environment)
        progress.starts += 1
        progress.field_N = environment.field_N
        if self.search:
            self.search.forget()
        return True

    def steer(self, progress: Progress, readings: Readings, environment: Environment, turn_B: Vec) -> None:
        """Call after every update that leaves the attitude unconverged, or the sun not placed."""
        ekf = self._ekf
        dcm_BN = to_matrix(ekf.q_BN)
        field_B = unit(apply(dcm_BN, environment.field_N))
        if field_B == ZERO:
            return
        sigma = math.sqrt(abs(float(np.dot(field_B, ekf.covariance[:3, :3].dot(field_B)))))
        if sigma > _WIDEST_SIGMA:
            progress.field_turn = 0.0
            ekf.transform_attitude(np.eye(3) - (1.0 - _WIDEST_SIGMA / sigma) * np.outer(field_B, field_B))
        sees_sun = self.sun is not None and self.sun.sees(readings, environment)
        if progress.calibrating and not progress.settled:
            progress.swing += dot(turn_B, field_B)
            if self._misled(progress):
                # All that it has concluded so far was worked out about a wrong attitude.
                self._reseat(progress, field_B, _WIDEST_SIGMA / 2)
        if self.search is None:
            return
        if not sees_sun:
            self.search.forget()
            if sigma > _SUN_NEEDS_PLACING and progress.sun_placed and readings.field_B and readings.field_is_whole:
                progress.sun_placed = progress.two_directions = False
                progress.field_turn = 0.0
        elif not progress.sun_placed:
            turns = self.search.possible_turns(dcm_BN, readings, environment, readings.interval_s)
            self._place_sun(progress, turns, field_B, sigma)

    def _misled(self, progress: Progress) -> bool:
        """A wrong turn about the field is slowly worked off. On the field alone, it may be fitted by bending terms."""
        bent = np.abs(self._ekf.values[self._telltales]) > _MOST_BENT * self._telltale_sigmas
        return abs(progress.swing) > _LARGE_SWING or (bool(bent.any()) and not progress.two_directions)

    def _place_sun(self, progress: Progress, turns: Array, field_B: Vec, sigma: float) -> None:
        if not len(turns):
            return
        sure = sigma < LEARNING_SIGMA and not progress.unconfirmed
        if not (sure and np.abs(turns).min() < _SAME_TURN):
            if not stands_out(turns):
                if sure:
                    self._reseat(progress, field_B, _WIDEST_SIGMA)
                return
            self._ekf.turn(scale(field_B, turns.item(0)))
            self._reseat(progress, field_B, LEARNING_SIGMA)
        progress.sun_placed = progress.two_directions = True

    def _resume(
        self, progress: Progress, held_q_BL: Quat, field: Direction, readings: Readings, environment: Environment
    ) -> None:
        """Takes up the attitude that was being held, if the field and the gyro show that it still is."""
        ekf = self._ekf
        held_q_BN = compose(held_q_BL, environment.q_LN)
        held_BN = to_matrix(held_q_BN)
        frame_rate_B = apply(held_BN, environment.omega_LN_N)
        rates_B = [sub(readings.rate_B, gyro.bias_B(ekf.state(), readings)) for gyro in self._gyros if readings.rate_B]
        still_B = next((rate_B for rate_B in rates_B if norm(sub(rate_B, frame_rate_B)) < _STILL), None)
        if still_B and angle_between(apply(held_BN, field.known_N), field.seen_B) < _RESUMED_WITHIN:
            covariance = about(field.seen_B, _RESUMED_SIGMA, _FIELD_SIGMA)
            self._seat(progress, nearest_fitting(held_q_BN, field), covariance, still_B, _RESUMED_RATE_SIGMA)
            progress.resuming = True

    def _reseat(self, progress: Progress, field_B: Vec, sigma: float) -> None:
        """Keeps the attitude, the rate and the gyros' biases as a first guess, and nothing else."""
        ekf = self._ekf
        biases = [column for gyro in self._gyros for column in gyro.bias if gyro.bias_name not in self.learnt.lessons]
        guesses = ekf.values[biases]
        self._seat(progress, ekf.q_BN, about(field_B, sigma, _FIELD_SIGMA), ekf.state().omega_BN_B)
        ekf.values[biases] = guesses
        progress.begin_again()

    def _seat(
        self, progress: Progress, q_BN: Quat, covariance: Array, omega_B: Vec, rate_sigma: float = FIRST_RATE_SIGMA
    ) -> None:
        self._ekf.restart(q_BN, covariance, omega_B, rate_sigma)
        if progress.without_gyro:
            # Nothing else can then find a coil that is reversed or open.
            self._ekf.variances[self._coil_gains] = _UNCHECKED_COIL_SIGMA**2
        teach(self._ekf, self.learnt.lessons, after_failure=progress.failures > 0)
        progress.taught = bool(self.learnt.lessons) and not progress.failures
