"""generalized-adcs with its MEKF and B-dot, on sensors like ours, one step a second."""

import importlib
import io
import os
from contextlib import redirect_stderr, redirect_stdout
from importlib.resources import files
from typing import Any

import numpy as np

from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.space.orbit import first_state

_CENTURIES_SINCE_2000 = 0.26
_GAIN = 3e4


class AdcsPeer:
    def __init__(self, scenario: Scenario) -> None:
        # Without this it downloads the planets' ephemeris.
        ephemeris = files("skyfield_data") / "data" / "de421.bsp"
        if not ephemeris.is_file():
            raise ModuleNotFoundError("skyfield-data has no DE421", name="skyfield_data")
        os.environ["ADCS_EPHEMERIS_PATH"] = str(ephemeris)
        self._scenario = scenario
        with redirect_stdout(io.StringIO()):
            self._adcs: Any = importlib.import_module("ADCS")
            self._ephemeris = self._adcs.Ephemeris()
        self.advance(3)  # numba compiles here, untimed

    def advance(self, seconds: int) -> None:
        """A run of its own each time, since it cannot be paused."""
        adcs, craft, axes = self._adcs, self._scenario.spacecraft, np.eye(3)
        sensors = [adcs.MTM(axis, noise=adcs.Noise(std_noise=3e-7)) for axis in axes]
        sensors += [adcs.Gyro(axis, noise=adcs.Noise(std_noise=1e-4)) for axis in axes]
        sensors += [adcs.SunPair(axis, (1.0, 1.0), noise=adcs.Noise(std_noise=0.01)) for axis in axes]
        coils = [adcs.MTQ(axis, craft.coils[0].max_dipole_a_m2) for axis in axes]
        satellite = adcs.Satellite(J_0=np.array(craft.body.inertia()), sensors=sensors, actuators=coils)
        believed = adcs.EstimatedSatellite.from_satellite(satellite)
        rate, attitude = np.full(3, 0.01), np.array([1.0, 0.0, 0.0, 0.0])
        guess = adcs.EstimatorState(rate, attitude, cov=1e-3 * np.eye(6), int_cov=1e-10 * np.eye(6))
        _, position_N, velocity_N = first_state(self._scenario.truth.orbit, 1)
        place_km = np.array(position_N) / 1e3, np.array(velocity_N) / 1e3
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            adcs.simulate(
                adcs.State(rate, attitude),
                satellite,
                believed,
                controller=adcs.controller.BDot(believed, _GAIN),
                estimator=adcs.MEKF(believed, guess, dt=1.0),
                os0=adcs.Orbital_State(self._ephemeris, _CENTURIES_SINCE_2000, *place_km),
                dt=1.0,
                tf=float(seconds),
            )
