import numpy as np
from scipy.spatial.transform import Rotation

from haltere.fsw.config.spacecraft import LabConfig
from haltere.fsw.geometry.vectors import ZERO
from haltere.sim.spec.hand_motion import HandMotion, LookAway
from haltere.sim.truth.motion.air_bearing import AirBearing


def states(motion, times):
    bearing = AirBearing(LabConfig(), motion, seed=1)
    for t in times:
        bearing.advance(t, ZERO)
        yield bearing.state


def test_its_rate_is_that_of_its_attitude_and_reaches_the_limit():
    path = list(states(HandMotion(look_away=LookAway(5.0, 5.0, 170.0)), np.arange(0, 60, 0.01)))
    body_to_room = Rotation.from_matrix([state.dcm_BN for state in path]).inv()
    rates = np.array([state.omega_BN_B for state in path])
    differenced = (body_to_room[:-1].inv() * body_to_room[1:]).as_rotvec() / 0.01
    assert np.abs(differenced - (rates[1:] + rates[:-1]) / 2).max() < 2e-3
    assert 0.49 < np.linalg.norm(rates, axis=1).max() <= 0.5 + 1e-9


def test_its_path_does_not_depend_on_the_steps():
    motion = HandMotion(look_away=LookAway(5.0))
    assert list(states(motion, [30.0])) == list(states(motion, np.arange(0.5, 30.1, 0.5)))[-1:]
