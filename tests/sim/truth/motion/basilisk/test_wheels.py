"""Our body and rotors against Basilisk's spacecraft with its reaction wheels, in free space."""

import math

import numpy as np
import pytest
from Basilisk.architecture import messaging
from Basilisk.simulation import reactionWheelStateEffector, spacecraft

from haltere.fsw.geometry.rotations import compose, invert, rotation_angle
from haltere.fsw.geometry.vectors import ZERO
from haltere.sim.loading import load_scenario
from haltere.sim.spec.build import WheelsEffect
from haltere.sim.truth.motion import orbiting
from haltere.sim.truth.wheels.rotors import Rotors

STEP_S = 0.02
NO_PUSHES = ["scenario.build=ideal", "scenario.air_density_kg_m3=0", "scenario.rate_deg_s=2"]


class Theirs:
    def __init__(self, plant, rotors, coulomb=0.0, viscous=0.0):
        self.craft = spacecraft.Spacecraft()
        scalar, *vector = np.sign(plant.state.q_BN[0]) * np.array(plant.state.q_BN)
        self.craft.hub.mHub = 4.0
        self.craft.hub.IHubPntBc_B = np.array(plant.inertia).tolist()
        self.craft.hub.sigma_BNInit = (np.array(vector) / (1 + scalar)).tolist()
        self.craft.hub.omega_BN_BInit = list(plant.state.omega_BN_B)
        self.effector = reactionWheelStateEffector.ReactionWheelStateEffector()
        self.wheels = [self.wheel(*each, coulomb, viscous) for each in zip(rotors.rotors, rotors.axes_B, strict=True)]
        for wheel in self.wheels:
            self.effector.addReactionWheel(wheel)
        self.torques = messaging.ArrayMotorTorqueMsgPayload()
        self.message = messaging.ArrayMotorTorqueMsg().write(self.torques)
        self.effector.rwMotorCmdInMsg.subscribeTo(self.message)
        self.craft.addStateEffector(self.effector)
        for module in (self.effector, self.craft):
            module.SelfInit()
            module.Reset(0)
        self.craft.UpdateState(0)
        self.nanoseconds = 0

    @staticmethod
    def wheel(rotor, axis_B, coulomb, viscous):
        wheel = reactionWheelStateEffector.RWConfigPayload()
        wheel.gsHat_B = [[part] for part in axis_B]
        wheel.Js = rotor.inertia
        wheel.Omega = rotor.speed
        wheel.u_max = wheel.Omega_max = wheel.P_max = wheel.betaStatic = -1.0
        wheel.fCoulomb = coulomb
        wheel.cViscous = viscous
        wheel.RWModel = reactionWheelStateEffector.BalancedWheels
        return wheel

    def step(self, torques):
        self.torques.motorTorque = list(torques)
        self.message.write(self.torques, self.nanoseconds)
        self.effector.UpdateState(self.nanoseconds)
        self.nanoseconds += round(STEP_S * 1e9)
        self.craft.UpdateState(self.nanoseconds)

    def speeds(self):
        return np.ravel(self.craft.dynManager.getStateObject(self.effector.nameOfReactionWheelOmegasState).getState())

    def gaps_deg(self, state):
        """Of attitude, and of rate."""
        theirs = self.craft.scStateOutMsg.read()
        sigma = np.array(theirs.sigma_BN)
        q_BN = tuple(np.array([1 - sigma @ sigma, *(2 * sigma)]) / (1 + sigma @ sigma))
        rate_gap = np.linalg.norm(np.subtract(theirs.omega_BN_B, state.omega_BN_B))
        return math.degrees(rotation_angle(compose(q_BN, invert(state.q_BN)))), math.degrees(rate_gap)


@pytest.fixture
def ours(monkeypatch):
    monkeypatch.setattr(orbiting, "MU", 0.0)
    monkeypatch.setattr(orbiting.Pressure, "torque_B", lambda *arguments: ZERO)
    scenario = load_scenario("3u-wheels", NO_PUSHES)
    return orbiting.Orbiting(scenario, 3), Rotors(scenario.spacecraft.wheels, 3, WheelsEffect())


def test_the_body_answers_its_wheels_as_it_does_in_basilisk(ours):
    """We step a second at a time. Basilisk's motors follow the same speeds in fine steps."""
    plant, rotors = ours
    fine = Rotors(load_scenario("3u-wheels").spacecraft.wheels, 3, WheelsEffect())
    theirs = Theirs(plant, rotors)
    inertias = np.array([rotor.inertia for rotor in rotors.rotors])
    for second in range(120):
        for index, period_s in enumerate((50, 80, 33)):
            for each in (rotors, fine):
                each.drive(index, 400 * math.sin(math.tau * second / period_s))
        plant.advance(second + 1.0, ZERO, rotors.advance(1.0))
        for _ in range(round(1 / STEP_S)):
            fine.advance(STEP_S)
            theirs.step(inertias * (fine.speeds - theirs.speeds()) / STEP_S)
        attitude_gap, rate_gap = theirs.gaps_deg(plant.state)
        assert attitude_gap < 0.2
        assert rate_gap < 0.01


def test_a_wheel_without_power_hands_its_momentum_back_as_it_does_in_basilisk(ours):
    plant, rotors = ours
    for rotor, speed in zip(rotors.rotors, (800, -700, 850), strict=True):
        rotor.speed = speed
    rotors.advance(1e-9)
    theirs = Theirs(plant, rotors, coulomb=3e-5, viscous=5e-5 / (8500 * math.tau / 60))
    for step in range(1, 301):
        plant.advance(step * 0.1, ZERO, rotors.advance(0.1))
        for _ in range(5):
            theirs.step([0, 0, 0])
    assert max(map(abs, rotors.speeds)) < 350
    assert rotors.speeds == pytest.approx(theirs.speeds(), abs=1.0)
    attitude_gap, rate_gap = theirs.gaps_deg(plant.state)
    assert attitude_gap < 0.2
    assert rate_gap < 0.01
