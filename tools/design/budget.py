"""The sizing budget: each disturbance against what the coils and wheels can give, worked out without flying."""

import math

import numpy as np
from msgspec import Struct

from haltere.fsw.config.panels import panels
from haltere.fsw.control.goals.catalogue import named_goals
from haltere.fsw.control.goals.guidance import Place, goal_attitude
from haltere.fsw.control.schedule import Schedule
from haltere.fsw.control.wheels.array import WheelArray
from haltere.fsw.control.wheels.pointing import SLEW_MOMENTUM_SHARE, SLEW_TORQUE_SHARE
from haltere.fsw.environment.frames import local_attitude
from haltere.fsw.geometry.rotations import to_matrix
from haltere.fsw.geometry.vectors import (
    ZERO,
    Array,
    Mat,
    Vec,
    add,
    apply,
    apply_transposed,
    cross,
    dot,
    norm,
    scale,
    sub,
)
from haltere.sim.spec.build import WheelsEffect
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.iron import Iron
from haltere.sim.truth.motion.body import true_inertia
from haltere.sim.truth.motion.pressure import Pressure
from haltere.sim.truth.power import PowerSystem
from haltere.sim.truth.residual import ResidualDipole
from haltere.sim.truth.space.orbit import MU, period_s
from haltere.sim.truth.space.surroundings import Surroundings
from haltere.sim.truth.wheels.rotors import Rotors

DRAG, SUNLIGHT, GRADIENT, DIPOLE = "drag", "sunlight", "the gravity gradient", "the residual dipole"
_POINTS = 48  # around one orbit
_DRAWS = 12  # of the spacecraft's errors


class Disturbance(Struct, frozen=True):
    """Torques are in N m."""

    name: str
    typical: float  # RMS around the orbit and over the draws
    peak: float  # RMS over the draws, of the largest in the orbit
    along_field: float  # RMS of the part that no coil can oppose


class Budget(Struct, frozen=True):
    goal: str
    air_density_kg_m3: float  # the mean over the first orbit
    usual_density_kg_m3: float | None  # what the atmosphere model has, if the file gives a density of its own
    disturbances: tuple[Disturbance, ...]  # the largest first
    total: float  # RMS of them all together, in N m
    momentum: float  # the most that they pile up within one orbit, in N m s
    coil_torque: float  # about the weakest direction, averaged over sensing and actuation; zero with no coils
    wheel_torque: float  # about the weakest direction that the wheels reach; zero with none
    wheel_momentum: float
    wheel_axes: int  # how many the wheels span
    wheel_rate: float  # the fastest that their momentum lets flight turn the body, in rad/s
    wheel_acceleration: float  # and the same for their torque
    allowed_rate: float  # by control.slew_deg_s
    overhead_rate: float  # of a place on the ground, as it passes straight below


class _Point(Struct, frozen=True):
    """The surroundings at one time, as seen from a body that holds its goal exactly."""

    dcm_BN: Mat
    position_B: Vec
    airspeed_B: Vec
    field_B: Vec
    sun_B: Vec
    sunlight: float
    density: float


def budget_for(scenario: Scenario, seed: int) -> Budget:
    """The seed chooses the orbit and the date. The spacecraft's own errors are averaged over several draws."""
    spacecraft = scenario.spacecraft
    surroundings = Surroundings(scenario, seed)
    step_s = period_s(scenario.truth.orbit) / _POINTS
    points = [_point(scenario, surroundings, index * step_s) for index in range(_POINTS)]
    fields_N = np.array([apply_transposed(point.dcm_BN, point.field_B) for point in points])
    field_strengths = np.linalg.norm(fields_N, axis=1)
    # By draw, point, disturbance and inertial axis.
    torques_N = np.array([_torques_N(scenario, draw, points) for draw in range(_DRAWS)])
    sizes = np.linalg.norm(torques_N, axis=3)
    along_field = np.einsum("dpki,pi->dpk", torques_N, fields_N / field_strengths[:, None])
    disturbances = [
        Disturbance(name, _rms(sizes[..., kind]), _rms(sizes[..., kind].max(axis=1)), _rms(along_field[..., kind]))
        for kind, name in enumerate((DRAG, SUNLIGHT, GRADIENT, DIPOLE))
    ]
    totals_N = torques_N.sum(axis=2)
    wheels = WheelArray(spacecraft.wheels, [True] * len(spacecraft.wheels))
    largest_moment = max(spacecraft.body.inertia_kg_m2)
    return Budget(
        goal=spacecraft.control.goal,
        air_density_kg_m3=surroundings.air.mean_kg_m3,
        usual_density_kg_m3=None if scenario.truth.air_density_kg_m3 is None else surroundings.air.model_mean_kg_m3,
        disturbances=tuple(sorted(disturbances, key=lambda each: -each.typical)),
        total=_rms(np.linalg.norm(totals_N, axis=2)),
        momentum=_rms(np.linalg.norm(totals_N.cumsum(axis=1) * step_s, axis=2).max(axis=1)),
        coil_torque=_weakest_dipole(scenario) * Schedule(spacecraft.loop).duty * float(field_strengths.mean()),
        wheel_torque=wheels.torque_limit(),
        wheel_momentum=wheels.momentum_limit(),
        wheel_axes=wheels.rank,
        wheel_rate=SLEW_MOMENTUM_SHARE * wheels.momentum_limit() / largest_moment,
        wheel_acceleration=SLEW_TORQUE_SHARE * wheels.torque_limit() / largest_moment,
        allowed_rate=math.radians(spacecraft.control.slew_deg_s),
        overhead_rate=norm(points[0].airspeed_B) / (1e3 * scenario.truth.orbit.altitude_km),
    )


def _rms(values: Array) -> float:
    return math.sqrt(float(np.mean(values**2)))


def _weakest_dipole(scenario: Scenario) -> float:
    """Of the directions that the coils reach at all."""
    dipoles = np.array([scale(coil.axis, coil.max_dipole_a_m2) for coil in scenario.spacecraft.coils]).reshape(-1, 3)
    strengths = np.linalg.svd(dipoles, compute_uv=False).tolist() if len(dipoles) else []
    return float(min((strength for strength in strengths if strength > 1e-5), default=0.0))


def _point(scenario: Scenario, surroundings: Surroundings, t: float) -> _Point:
    position_N, velocity_N, field_N, sun_N, sunlight = surroundings.at(t)
    density, wind_N = surroundings.air_at(t)
    goal = named_goals(scenario.spacecraft)[scenario.spacecraft.control.goal.lower()]
    place = Place(position_N, velocity_N, sun_N, surroundings.start_utc + t)
    dcm_BN = to_matrix(goal_attitude(goal, place, local_attitude(position_N, velocity_N)))
    return _Point(
        dcm_BN=dcm_BN,
        position_B=apply(dcm_BN, position_N),
        airspeed_B=apply(dcm_BN, sub(velocity_N, wind_N)),
        field_B=apply(dcm_BN, field_N),
        sun_B=apply(dcm_BN, sun_N),
        sunlight=sunlight,
        density=density,
    )


def _torques_N(scenario: Scenario, draw: int, points: list[_Point]) -> list[list[Vec]]:
    pressure, inertia = Pressure(scenario, draw), true_inertia(scenario, draw)
    rows = []
    for point, dipole_B in zip(points, _dipoles_B(scenario, draw, points), strict=True):
        position_B = point.position_B
        torques_B = (
            pressure.torque_B(point.density, point.airspeed_B, point.sun_B, 0.0),
            pressure.torque_B(0.0, point.airspeed_B, point.sun_B, point.sunlight),
            scale(cross(position_B, apply(inertia, position_B)), 3 * MU / norm(position_B) ** 5),
            cross(dipole_B, point.field_B),
        )
        rows.append([apply_transposed(point.dcm_BN, torque_B) for torque_B in torques_B])
    return rows


def _dipoles_B(scenario: Scenario, draw: int, points: list[_Point]) -> list[Vec]:
    """With the payload on at every other point, and no shadows on the panels."""
    power = PowerSystem(scenario, draw)
    residual, iron = ResidualDipole(scenario, draw, power), Iron(scenario.build.iron, draw)
    wheels_B = Rotors(scenario.spacecraft.wheels, draw, scenario.build.wheels or WheelsEffect(0.0, 0.0, 0.0)).dipole_B
    normals_B = [panel.normal_B for panel in panels(scenario.spacecraft)]
    dipoles_B = []
    for index, point in enumerate(points):
        power.illuminate([point.sunlight * max(dot(normal_B, point.sun_B), 0.0) for normal_B in normals_B])
        power.advance(0.0, 0.0)
        power.payload.on = index % 2 == 0
        residual.follow_panels()
        dipoles_B.append(add(add(residual.dipole_B(), wheels_B), iron.dipole_B(point.field_B, ZERO)))
    return dipoles_B
