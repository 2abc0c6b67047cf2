"""Basilisk as its users run it: its own scheduler and magnetometer, with B-dot in Python, one step a second."""

import math

import numpy as np
from Basilisk.architecture import messaging, sysModel
from Basilisk.simulation import GravityGradientEffector, MtbEffector, magneticFieldWMM, magnetometer, spacecraft
from Basilisk.utilities.SimulationBaseClass import SimBaseClass

from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.motion.basilisk.models import coil_layout, field_coefficients, oblate_earth
from haltere.sim.truth.space.orbit import first_state

_NANOS = 10**9
_GAIN = 3e4  # A m2 for each tesla a second
_YEAR = 2026


class _Bdot(sysModel.SysModel):  # type: ignore[misc]
    def __init__(self, sensor: magnetometer.Magnetometer) -> None:
        super().__init__()
        self.read_field = sensor.tamDataOutMsg.addSubscriber()
        self.command = messaging.MTBCmdMsgPayload()
        self.message = messaging.MTBCmdMsg().write(self.command)
        self.last_B: list[float] = []

    def UpdateState(self, nanos: int) -> None:
        field_B = self.read_field().tam_S
        changes = zip(field_B, self.last_B or field_B, strict=True)
        self.command.mtbDipoleCmds, self.last_B = [_GAIN * (old - new) for new, old in changes], field_B
        self.message.write(self.command, nanos)


class BasiliskPeer:
    def __init__(self, scenario: Scenario) -> None:
        craft = self._craft = spacecraft.Spacecraft()
        _, position_N, velocity_N = first_state(scenario.truth.orbit, 1)
        craft.hub.IHubPntBc_B = list(map(list, scenario.spacecraft.body.inertia()))
        craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = list(position_N), list(velocity_N)
        craft.hub.omega_BN_BInit = [math.radians(scenario.truth.rate_deg_s) / math.sqrt(3.0)] * 3
        earth = oblate_earth()
        craft.gravField.gravBodies = spacecraft.GravBodyVector([earth])
        gradient, coils = GravityGradientEffector.GravityGradientEffector(), MtbEffector.MtbEffector()
        gradient.addPlanetName("earth")
        field, sensor = magneticFieldWMM.MagneticFieldWMM(), magnetometer.Magnetometer()
        field.configureWMMFile(str(field_coefficients(_YEAR)))
        field.epochDateFractionalYear = float(_YEAR)
        field.addSpacecraftToModel(craft.scStateOutMsg)
        sensor.stateInMsg.subscribeTo(craft.scStateOutMsg)
        sensor.magInMsg.subscribeTo(field.envOutMsgs[0])
        law, layout = _Bdot(sensor), coil_layout(scenario.spacecraft.coils[0].max_dipole_a_m2)
        coils.mtbCmdInMsg.subscribeTo(law.message)
        coils.mtbParamsInMsg.subscribeTo(layout)
        coils.magInMsg.subscribeTo(field.envOutMsgs[0])
        craft.addDynamicEffector(gradient)
        craft.addDynamicEffector(coils)
        self._simulation = SimBaseClass()
        self._simulation.CreateNewProcess("all").addTask(self._simulation.CreateNewTask("step", _NANOS))
        for model in (craft, gradient, field, sensor, law, coils):
            self._simulation.AddModelToTask("step", model)
        self._simulation.InitializeSimulation()
        self._kept = (earth, layout)  # Basilisk holds only pointers to them
        self._t = 0

    def advance(self, seconds: int) -> None:
        self._t += seconds
        self._simulation.ConfigureStopTime(self._t * _NANOS)
        self._simulation.ExecuteSimulation()

    def rate_deg_s(self) -> float:
        return math.degrees(np.linalg.norm(self._craft.scStateOutMsg.read().omega_BN_B))
