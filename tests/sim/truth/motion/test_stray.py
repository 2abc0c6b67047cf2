"""Each stray torque has the size that the scenario gives it, and reaches the body."""

import numpy as np
import pytest
from msgspec.structs import replace

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import from_rotation_vector, to_matrix
from haltere.fsw.geometry.vectors import ZERO
from haltere.sim.board.clock import SimClock
from haltere.sim.loading import load_scenario
from haltere.sim.spec.stray import StrayTruth
from haltere.sim.truth.motion.orbiting import Orbiting
from haltere.sim.truth.motion.stray import Stray
from haltere.sim.truth.physics import Physics


def scenario(*settings):
    return load_scenario("snuglite", ["scenario.rate_deg_s=0", *settings])


@pytest.fixture(scope="module")
def state():
    return Orbiting(scenario(), 1).state


def sizes_over_time(state, **sizes):
    stray = Stray(StrayTruth(**sizes), 1)
    return np.linalg.norm([stray.torque_B(replace(state, t=t)) for t in range(0, 200_000, 60)], axis=1)


def momentum_after_10_s(*settings):
    plant = Orbiting(scenario(*settings), 1)
    plant.advance(10.0, ZERO)
    return np.array(plant.inertia) @ plant.state.omega_BN_B


def test_none_acts_unless_it_is_given(state):
    assert not sizes_over_time(state).any()


def test_a_leak_gives_the_body_its_momentum():
    gained = momentum_after_10_s("scenario.stray.leak_n_m=3e-9") - momentum_after_10_s()
    assert np.linalg.norm(gained) == pytest.approx(3e-8, rel=0.01)


def test_a_storm_acts_as_that_much_more_air():
    stray = Stray(StrayTruth(storm_air=2.0, storm_at_s=1000.0), 1)
    assert [stray.air_factor(t) for t in (999, 1900, 2800, 1e5)] == [1.0, 1.5, 2.0, 2.0]


def test_wandering_and_venting_have_their_sizes(state):
    assert np.sqrt(np.mean(sizes_over_time(state, wandering_n_m=3e-9) ** 2)) == pytest.approx(3e-9, rel=0.15)
    venting = sizes_over_time(state, venting_n_m=1e-8)
    assert venting.max() == pytest.approx(1e-8) and np.mean(venting > 0) == pytest.approx(180 / 2880, rel=0.3)


def test_outgassing_needs_the_sun(state):
    stray = Stray(StrayTruth(outgassing_n_m=3e-9), 1)
    facing = replace(state, dcm_BN=to_matrix((1.0, 0.0, 0.0, 0.0)), sun_N=(0.0, -1.0, 0.0), sunlight=1.0)
    assert np.linalg.norm(stray.torque_B(facing)) == pytest.approx(3e-9)
    assert not any(stray.torque_B(replace(facing, sunlight=0.0)))


@pytest.mark.parametrize("sense", [1, -1])
def test_hysteresis_brakes_a_spin(state, sense):
    stray = Stray(StrayTruth(hysteresis_a_m2=1e-4), 1)
    for angle in np.arange(0.0, 3.0, 0.01):
        dcm_BN = to_matrix(from_rotation_vector((0.0, 0.0, sense * angle)))
        torque_B = stray.torque_B(replace(state, dcm_BN=dcm_BN, field_N=(3e-5, 0.0, 0.0)))
    assert torque_B[2] == pytest.approx(-sense * 3e-9, rel=0.05)


def test_a_coil_with_a_knee_is_weak_in_small_drives_only():
    def dipole(level, knee):
        flown = scenario(f"scenario.stray.coil_knee={knee}")
        physics = Physics(flown, 1, SimClock(), Orbiting(flown, 1))
        physics.drive_coil(0, level)
        return physics.magnetics.coil_dipole_B[0]

    assert [dipole(level, 0.2) / dipole(level, 0) for level in (-0.2, 1.0)] == pytest.approx([0.6, 1.0])


def test_a_torque_given_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match="leak_n_m"):
        scenario("scenario.stray.leak_n_m=3")
