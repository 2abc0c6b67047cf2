"""Truth and estimate side by side: the rows of history.csv."""

import math
from collections.abc import Iterator

from msgspec import Struct

from haltere.fsw.config.goals import GoalConfig
from haltere.fsw.config.roles.wheel import RAD_S_PER_RPM
from haltere.fsw.control.goals.guidance import Place, goal_error_B, reference
from haltere.fsw.control.sun_pointing import best_power_direction_B
from haltere.fsw.environment.frames import local_frame
from haltere.fsw.geometry.rotations import (
    NO_ROTATION,
    Quat,
    compose,
    invert,
    rotation_angle,
    to_matrix,
    to_rotation_vector,
)
from haltere.fsw.geometry.vectors import Vec, angle_between, apply, norm, scale, sub
from haltere.sim.flight.simulation import Simulation
from haltere.sim.truth.plant import TruthState

_DEGREES = math.degrees(1.0)
EachWheel = tuple[float | None, ...]
_PARTS = {Quat: "0123", Quat | None: "0123", Vec: "xyz", Vec | None: "xyz", EachWheel: "0123"}


class Row(Struct, frozen=True):
    t_s: float
    utc: float
    mode: str
    sunlit: bool
    q_true: Quat  # q_BL
    q_est: Quat | None
    converged: bool
    rate_deg_s: Vec
    pointing_deg: float  # from the goal in force
    nadir_deg: float
    sun_deg: float  # from the direction of most power
    knowledge_deg: float | None
    error_deg: Vec | None  # of the estimate, in body axes
    sigma_deg: Vec | None
    coil_a_m2: Vec
    residual_a_m2: Vec
    residual_est_a_m2: Vec | None
    battery_v: float
    generated_w: float
    load_w: float
    goal: str = "nadir"
    goal_number: int = 0  # counts the changes of goal
    control_deg: float | None = None  # from the goal to the estimate: the error that flight knows of
    drift_deg_s: float = 0.0  # the true rate, less the goal's own
    wheel_rpm: EachWheel = ()  # true, in the file's order
    wheel_share: float | None = None  # of its top speed, for the wheel that is nearest to it

    def cells(self) -> Iterator[object]:
        for name, kind in Row.__annotations__.items():
            value = getattr(self, name)
            if kind in _PARTS:
                yield from value or ()
                yield from (None,) * (len(_PARTS[kind]) - len(value or ()))
            else:
                yield f"{value:.3f}" if name in ("t_s", "utc") else value


COLUMNS = [
    f"{name}_{part}" if part else name for name, kind in Row.__annotations__.items() for part in _PARTS.get(kind, [""])
]


def observe(simulation: Simulation) -> Row:
    """After a cycle."""
    world, attitude = simulation.world, simulation.computer.attitude
    state = world.plant.state
    power = world.physics.power_system
    estimate = attitude.latest.estimate if simulation.running else None
    q_LN = local_frame.run(state.position_N, state.velocity_N) if norm(state.position_N) else NO_ROTATION
    q_BL = compose(state.q_BN, invert(q_LN))
    error_deg = scale(to_rotation_vector(compose(estimate.q_BL, invert(q_BL))), _DEGREES) if estimate else None
    goal = attitude.modes.goal
    pointing, drift = _goal_errors(goal, state, world.plant.start_utc + state.t)
    control = attitude.latest.goal_error if estimate else None
    speeds_rpm = tuple(speed / RAD_S_PER_RPM for speed in world.physics.rotors.speeds)
    shares = [
        abs(rpm) / wheel.max_speed_rpm for rpm, wheel in zip(speeds_rpm, world.scenario.spacecraft.wheels, strict=True)
    ]
    return Row(
        t_s=simulation.cycle_t,
        utc=world.plant.start_utc + simulation.cycle_t,
        mode=attitude.mode.name.lower() if simulation.running else "off",
        sunlit=state.sunlight > 0.5,
        q_true=q_BL,
        q_est=estimate.q_BL if estimate else None,
        converged=bool(estimate and estimate.converged),
        rate_deg_s=scale(state.omega_BN_B, _DEGREES),
        pointing_deg=pointing * _DEGREES,
        nadir_deg=angle_between(to_matrix(q_BL)[2], (0.0, 0.0, 1.0)) * _DEGREES,
        sun_deg=angle_between(apply(state.dcm_BN, state.sun_N), best_power_direction_B(attitude.spacecraft)) * _DEGREES,
        knowledge_deg=None if error_deg is None else norm(error_deg),
        error_deg=error_deg,
        sigma_deg=scale(estimate.attitude_sigma_B, _DEGREES) if estimate else None,
        coil_a_m2=world.physics.magnetics.coil_dipole_B,
        residual_a_m2=world.physics.residual_dipole_B,
        residual_est_a_m2=estimate.residual_dipole_B if estimate else None,
        battery_v=power.battery_v,
        generated_w=power.generated_w,
        load_w=power.load_w,
        goal=goal.name,
        goal_number=attitude.modes.goal_changes,
        control_deg=None if control is None else control * _DEGREES,
        drift_deg_s=drift * _DEGREES,
        wheel_rpm=speeds_rpm,
        wheel_share=max(shares, default=None),
    )


def _goal_errors(goal: GoalConfig, state: TruthState, utc: float) -> tuple[float, float]:
    """The angle and the rate by which the body misses the goal. In a laboratory the goal is the room's own frame."""
    if not any(state.position_N):
        return rotation_angle(state.q_BN), norm(state.omega_BN_B)
    place = Place(state.position_N, state.velocity_N, state.sun_N, utc)
    target = reference(goal, place, state.q_BN, 1.0)
    goal_rate_B = apply(to_matrix(compose(state.q_BN, invert(target.q_RN))), target.omega_RN_R)
    return norm(goal_error_B(goal, place, state.q_BN)), norm(sub(state.omega_BN_B, goal_rate_B))
