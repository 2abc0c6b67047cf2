import math
from itertools import pairwise

from haltere.fsw.estimation.determination import Determination
from haltere.fsw.geometry.rotations import compose, invert, to_rotation_vector
from tests.fsw.control.rig import command
from tests.missions import fly, mission


def watch_updates(simulation):
    """Gives a list that gathers the attitude's error before each update of the filter, and after it."""
    ekf, errors_B = simulation.computer.attitude.determination.estimator.ekf, []
    update = ekf.update

    def error_B():
        return to_rotation_vector(compose(ekf.q_BN, invert(simulation.world.plant.state.q_BN)))

    def watched(*arguments):
        before_B = error_B()
        turn_B = update(*arguments)
        errors_B.append((before_B, error_B()))
        return turn_B

    ekf.update = watched
    return errors_B


def test_with_wheels_the_filter_rests_and_loses_nothing_to_a_turn_that_begins_meanwhile():
    simulation = mission("operations.antenna_attempts=0", preset="3u-wheels")
    attitude, plant = simulation.computer.attitude, simulation.world.plant
    fly(simulation, 900)
    estimator = attitude.determination.estimator
    errors_B = watch_updates(simulation)
    fly(simulation, 964)
    assert 8 <= len(errors_B) <= 16

    for offset in ("0,2,0", "2,0,0", "0,0,2"):
        while len(estimator.pool.held) != 5:
            simulation.step()
        assert Determination.restored(attitude.spacecraft, attitude.snapshot()).estimator.pool == estimator.pool
        command(simulation, f"point nadir offset {offset}")
        for _ in range(8):
            simulation.step()
            assert math.dist(attitude.latest.estimate.omega_BN_B, plant.state.omega_BN_B) < math.radians(0.02)
    assert estimator.statuses["gyro"].rejected == 0
    strayed = [math.dist(after_B, next_B) for (_, after_B), (next_B, _) in pairwise(errors_B)]
    assert max(strayed) < math.radians(0.15)
