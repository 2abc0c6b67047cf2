"""Truth and estimate side by side: the rows of history.csv."""

import math
from collections.abc import Iterator

from msgspec import Struct

from haltere.drivers.world.account import Account, Belief, account_of
from haltere.fsw.config.goals import GoalConfig
from haltere.fsw.config.roles.wheel import RAD_S_PER_RPM
from haltere.fsw.control.goals.guidance import Place, goal_error_B, reference
from haltere.fsw.control.goals.words import goal_in_words
from haltere.fsw.control.sun_pointing import best_power_direction_B
from haltere.fsw.environment.frames import local_frame
from haltere.fsw.events import Event
from haltere.fsw.geometry.rotations import (
    NO_ROTATION,
    Quat,
    compose,
    invert,
    rotation_angle,
    to_matrix,
    to_rotation_vector,
)
from haltere.fsw.geometry.vectors import ZERO, Vec, angle_between, apply, norm, scale, sub
from haltere.sim.flight.simulation import Simulation
from haltere.sim.flight.world import World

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
    charge: float = 1.0  # of the battery
    goal_rate_deg_s: float = 0.0  # how fast the goal itself turns
    # With `control_deg`, these are the parts of `pointing_deg`.
    goal_knowledge_deg: float | None = None  # from the estimate's error
    goal_orbit_deg: float | None = None  # from the error of flight's time and orbit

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


class Moment(Struct, frozen=True):
    """All that a run's files take in with one row. The events and the radio's bytes are those since the row before."""

    row: Row
    account: Account
    events: list[Event]
    sent: bytes
    world: World


def observe(simulation: Simulation) -> Row:
    """After a cycle."""
    return row_of(simulation.world, simulation.cycle_t, account_of(simulation.computer, simulation.running))


def moment_of(row: Row, simulation: Simulation) -> Moment:
    world, account = simulation.world, account_of(simulation.computer, simulation.running)
    return Moment(row, account, simulation.take_events(), world.hardware.link_port.take_written(), world)


def row_of(world: World, cycle_t: float, account: Account) -> Row:
    state, spacecraft = world.plant.state, world.scenario.spacecraft
    power = world.physics.power_system
    goal, estimate = account.goal, account.belief
    q_LN = local_frame.run(state.position_N, state.velocity_N) if norm(state.position_N) else NO_ROTATION
    q_BL = compose(state.q_BN, invert(q_LN))
    error_deg = scale(to_rotation_vector(compose(estimate.q_BL, invert(q_BL))), _DEGREES) if estimate else None
    place = Place(state.position_N, state.velocity_N, state.sun_N, world.plant.start_utc + state.t)
    pointing, goal_rate_B = _goal_error_and_rate(goal, place, state.q_BN)
    control, knowledge, orbit = _error_parts(goal, estimate, place, state.q_BN)
    speeds_rpm = tuple(speed / RAD_S_PER_RPM for speed in world.physics.rotors.speeds)
    shares = [abs(rpm) / wheel.max_speed_rpm for rpm, wheel in zip(speeds_rpm, spacecraft.wheels, strict=True)]
    return Row(
        t_s=cycle_t,
        utc=world.plant.start_utc + cycle_t,
        mode=account.mode,
        sunlit=state.sunlight > 0.5,
        q_true=q_BL,
        q_est=estimate.q_BL if estimate else None,
        converged=bool(estimate and estimate.converged),
        rate_deg_s=scale(state.omega_BN_B, _DEGREES),
        pointing_deg=pointing * _DEGREES,
        nadir_deg=angle_between(to_matrix(q_BL)[2], (0.0, 0.0, 1.0)) * _DEGREES,
        sun_deg=angle_between(apply(state.dcm_BN, state.sun_N), best_power_direction_B(spacecraft)) * _DEGREES,
        knowledge_deg=None if error_deg is None else norm(error_deg),
        error_deg=error_deg,
        sigma_deg=scale(estimate.sigma_B, _DEGREES) if estimate else None,
        coil_a_m2=world.physics.magnetics.coil_dipole_B,
        residual_a_m2=world.physics.residual_dipole_B,
        residual_est_a_m2=estimate.residual_dipole_B if estimate else None,
        battery_v=power.battery_v,
        generated_w=power.generated_w,
        load_w=power.load_w,
        goal=goal_in_words(goal),
        goal_number=account.goal_number,
        control_deg=control,
        drift_deg_s=norm(sub(state.omega_BN_B, goal_rate_B)) * _DEGREES,
        wheel_rpm=speeds_rpm,
        wheel_share=max(shares, default=None),
        charge=power.charge,
        goal_rate_deg_s=norm(goal_rate_B) * _DEGREES,
        goal_knowledge_deg=knowledge,
        goal_orbit_deg=orbit,
    )


def _goal_error_and_rate(goal: GoalConfig, place: Place, q_BN: Quat) -> tuple[float, Vec]:
    """The rate is in body axes. In a laboratory the goal is the room's own frame."""
    if not any(place.position_N):
        return rotation_angle(q_BN), ZERO
    target = reference(goal, place, q_BN, 1.0)
    rate_B = apply(to_matrix(compose(q_BN, invert(target.q_RN))), target.omega_RN_R)
    return norm(goal_error_B(goal, place, q_BN)), rate_B


def _error_parts(goal: GoalConfig, estimate: Belief | None, place: Place, q_BN: Quat) -> tuple[float | None, ...]:
    """Control, knowledge, and time and orbit, in degrees. As vectors they add up to the pointing error."""
    if not (estimate and estimate.place and any(place.position_N)):
        return None, None, None
    believed = Place(*estimate.place)
    control_B = goal_error_B(goal, believed, estimate.q_BN)
    estimated_B = goal_error_B(goal, place, estimate.q_BN)
    true_B = goal_error_B(goal, place, q_BN)
    return tuple(norm(part) * _DEGREES for part in (control_B, sub(true_B, estimated_B), sub(estimated_B, control_B)))
