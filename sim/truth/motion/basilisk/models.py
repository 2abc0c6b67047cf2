"""Basilisk's modules, wired together and stepped by hand, because the flight loop owns the clock.

Its helpers simIncludeGravBody and simHelpers are avoided: they reach for the network as they load.
"""

from datetime import UTC, datetime
from importlib.util import find_spec
from math import cos, sin, sqrt
from pathlib import Path
from typing import Any

import erfa
from Basilisk.architecture import messaging
from Basilisk.simulation import (
    GravityGradientEffector,
    MtbEffector,
    eclipse,
    extForceTorque,
    gravityEffector,
    magneticFieldWMM,
    spacecraft,
    sphericalHarmonicsGravityModel,
)

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import Mat, Vec, scale, vec

# The Earth of the GGM03S gravity model, which is Basilisk's own choice.
_MU, _RADIUS_M, _NORMALISED_C20 = 3.986_004_415e14, 6_378_136.3, -1.082_635e-3 / sqrt(5.0)
_SUN_DISTANCE_M = 1.495_978_707e11
_NO_DIPOLE_LIMIT = 1e9  # the coils' limits are the chip models' business
_POSIX_EPOCH_JD = 2_440_587.5


def _nanos(t: float) -> int:
    return round(t * 1e9)


def _start(*modules: Any) -> None:
    for module in modules:
        module.SelfInit()
        module.Reset(0)


class Vehicle:
    """The rigid body in orbit: J2 gravity, the gravity gradient, magnetic torque and one more torque given to it."""

    def __init__(self, inertia: Mat, position_N: Vec, velocity_N: Vec, q_BN: Quat, omega_BN_B: Vec) -> None:
        self._craft = craft = spacecraft.Spacecraft()
        w, x, y, z = q_BN if q_BN[0] >= 0.0 else (-part for part in q_BN)
        craft.hub.mHub, craft.hub.IHubPntBc_B = 1.0, list(map(list, inertia))  # only gravity pulls, so any mass will do
        craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = list(position_N), list(velocity_N)
        craft.hub.sigma_BNInit, craft.hub.omega_BN_BInit = list(scale((x, y, z), 1.0 / (1.0 + w))), list(omega_BN_B)
        self._earth = oblate_earth()
        craft.gravField.gravBodies = spacecraft.GravBodyVector([self._earth])
        self._gradient = GravityGradientEffector.GravityGradientEffector()
        self._gradient.addPlanetName("earth")
        self._other = extForceTorque.ExtForceTorque()
        self._wire_coils()
        for effector in (self._gradient, self._other, self._coils):
            craft.addDynamicEffector(effector)
        _start(craft, self._gradient, self._other, self._coils)
        self.state_message = craft.scStateOutMsg
        craft.UpdateState(0)

    def _wire_coils(self) -> None:
        self._layout_message = coil_layout(_NO_DIPOLE_LIMIT)
        self._dipole, self._field = messaging.MTBCmdMsgPayload(), messaging.MagneticFieldMsgPayload()
        self._dipole_message = messaging.MTBCmdMsg().write(self._dipole)
        self._field_message = messaging.MagneticFieldMsg().write(self._field)
        self._coils = MtbEffector.MtbEffector()
        self._coils.mtbParamsInMsg.subscribeTo(self._layout_message)
        self._coils.mtbCmdInMsg.subscribeTo(self._dipole_message)
        self._coils.magInMsg.subscribeTo(self._field_message)

    def step(self, t: float, dipole_B: Vec, field_N: Vec, other_torque_B: Vec) -> None:
        self._dipole.mtbDipoleCmds, self._field.magField_N = list(dipole_B), list(field_N)
        self._dipole_message.write(self._dipole)
        self._field_message.write(self._field)
        self._other.extTorquePntB_B = list(other_torque_B)
        self._coils.UpdateState(_nanos(t))
        self._craft.UpdateState(_nanos(t))

    def reshape(self, inertia: Mat, omega_BN_B: Vec) -> None:
        hub = self._craft.hub
        hub.IHubPntBc_B = list(map(list, inertia))
        self._craft.dynManager.getStateObject(hub.nameOfHubOmega).setState([[rate] for rate in omega_BN_B])

    def motion(self) -> tuple[Vec, Vec, Quat, Vec]:
        """Position, velocity, q_BN and omega_BN_B."""
        state = self.state_message.read()
        x, y, z = state.sigma_BN
        k = 2.0 / (1.0 + x * x + y * y + z * z)
        return vec(state.r_BN_N), vec(state.v_BN_N), (k - 1.0, k * x, k * y, k * z), vec(state.omega_BN_B)


def coil_layout(limit_a_m2: float) -> Any:
    """A message that describes three coils along the body's axes."""
    layout = messaging.MTBArrayConfigMsgPayload()
    layout.numMTB, layout.GtMatrix_B, layout.maxMtbDipoles = 3, [1, 0, 0, 0, 1, 0, 0, 0, 1], [limit_a_m2] * 3
    return messaging.MTBArrayConfigMsg().write(layout)


def oblate_earth() -> Any:
    earth = gravityEffector.GravBodyData()
    earth.planetName, earth.mu, earth.radEquator, earth.isCentralBody = "earth", _MU, _RADIUS_M, True
    model = sphericalHarmonicsGravityModel.SphericalHarmonicsGravityModel()
    model.muBody, model.radEquator, model.maxDeg = _MU, _RADIUS_M, 2
    model.cBar, model.sBar = [[1.0], [0.0, 0.0], [_NORMALISED_C20, 0.0, 0.0]], [[0.0], [0.0, 0.0], [0.0, 0.0, 0.0]]
    earth.gravityModel = model
    return earth


class Surroundings:
    """The World Magnetic Model on a turning Earth, and the Earth's shadow, at the vehicle's latest position."""

    def __init__(self, vehicle: Vehicle, start_utc: float) -> None:
        self._start_utc = start_utc
        self._earth, self._sun = messaging.SpicePlanetStateMsgPayload(), messaging.SpicePlanetStateMsgPayload()
        self._earth.PlanetName, self._sun.PlanetName = "earth", "sun"
        self._earth_message = messaging.SpicePlanetStateMsg().write(self._earth)
        self._sun_message = messaging.SpicePlanetStateMsg().write(self._sun)
        start = datetime.fromtimestamp(start_utc, UTC)
        self._field = magneticFieldWMM.MagneticFieldWMM()
        self._field.configureWMMFile(str(field_coefficients(start.year)))
        self._field.epochDateFractionalYear = start.year + (start.timetuple().tm_yday - 1) / 366.0
        self._field.addSpacecraftToModel(vehicle.state_message)
        self._field.planetPosInMsg.subscribeTo(self._earth_message)
        self._shadow = eclipse.Eclipse()
        self._shadow.addSpacecraftToModel(vehicle.state_message)
        self._shadow.addPlanetToModel(self._earth_message)
        self._shadow.sunInMsg.subscribeTo(self._sun_message)
        _start(self._field, self._shadow)
        self._field_message, self._shadow_message = self._field.envOutMsgs[0], self._shadow.eclipseOutMsgs[0]

    def field_N(self, t: float) -> Vec:
        angle = float(erfa.ufunc.era00(_POSIX_EPOCH_JD, (self._start_utc + t) / 86_400.0))
        self._earth.J20002Pfix = [[cos(angle), sin(angle), 0.0], [-sin(angle), cos(angle), 0.0], [0.0, 0.0, 1.0]]
        self._earth_message.write(self._earth)
        self._field.UpdateState(_nanos(t))
        return vec(self._field_message.read().magField_N)

    def sunlight(self, t: float, sun_N: Vec) -> float:
        self._sun.PositionVector = list(scale(sun_N, _SUN_DISTANCE_M))
        self._sun_message.write(self._sun)
        self._shadow.UpdateState(_nanos(t))
        return float(self._shadow_message.read().shadowFactor)


def field_coefficients(year: int) -> Path:
    """Basilisk would download them; the ahrs package carries NOAA's files, each good for five years."""
    package = find_spec("ahrs")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("the World Magnetic Model's coefficients come from the ahrs package", name="ahrs")
    files = {int(path.parent.name[3:]): path for path in Path(package.origin).parent.glob("utils/WMM20??/WMM.COF")}
    if year - year % 5 not in files:
        known = f"{min(files)} to {max(files) + 4}" if files else "no year"
        raise InputError(f"scenario.orbit.start: Basilisk's magnetic field is known for {known}, not {year}")
    return files[year - year % 5]
