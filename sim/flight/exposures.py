"""The score of each look of a plan, at the time of its exposure."""

import math
import statistics

from msgspec import Struct
from msgspec.structs import replace

from haltere.drivers.world.account import Belief, account_of
from haltere.fsw.control.goals.guidance import Place, direction_N
from haltere.fsw.control.goals.looks import boresight_B, look_goal
from haltere.fsw.environment.frames import EARTH_RADIUS_M, local_attitude
from haltere.fsw.environment.orbit import coast
from haltere.fsw.environment.pose import Pose, locate
from haltere.fsw.geometry.rotations import compose, from_rotation_vector, invert, rotation_angle, to_matrix
from haltere.fsw.geometry.vectors import ZERO, Vec, angle_between, apply, scale
from haltere.fsw.link.plan_file import Look, Step
from haltere.fsw.operations.activities.plan import RunningPlan
from haltere.fsw.operations.stored_plan import StepState
from haltere.sim.flight.simulation import Simulation

NOT_REACHED = "not reached"
# With what each counts as where there is none to measure, so that flight cannot score well by giving up.
ERRORS = {"pointing_deg": 180.0, "knowledge_deg": 180.0, "located_m": 2.0 * EARTH_RADIUS_M}


class Exposure(Struct, frozen=True):
    name: str
    utc: float
    pointing_deg: float | None = None  # between the boresight and the target
    knowledge_deg: float | None = None  # about all axes
    located_m: float | None = None  # from where the boresight truly met the ground to where flight takes it to have
    off_nadir_deg: float | None = None
    state: str = NOT_REACHED  # what flight says became of the step

    @property
    def was_missed(self) -> bool:
        return self.state not in ("done", NOT_REACHED)


def median_and_worst(exposures: tuple[Exposure, ...], error: str) -> tuple[float | None, float | None]:
    values = [getattr(each, error) for each in exposures if each.state != NOT_REACHED]
    values = [ERRORS[error] if value is None else value for value in values]
    return (statistics.median(values), max(values)) if values else (None, None)


class ExposureScorer:
    def __init__(self, steps: tuple[Step, ...]) -> None:
        self._looks = [(step.number, step.utc, step.look) for step in steps if step.look]
        self._scored: list[Exposure] = []

    def watch(self, simulation: Simulation) -> None:
        """Call after each cycle. A look is scored in the first that is not before its time, by the true clock."""
        if len(self._scored) < len(self._looks):
            _, utc, look = self._looks[len(self._scored)]
            if simulation.world.plant.start_utc + simulation.cycle_t >= utc:
                self._scored.append(_score(simulation, utc, look))

    def exposures(self, simulation: Simulation) -> tuple[Exposure, ...]:
        """At the end of the run."""
        stored = dict(enumerate(simulation.computer.mission.activity(RunningPlan).stored.kept.states, start=1))
        states = (StepState(stored.get(number) or StepState.MISSED).word for number, _, _ in self._looks)
        reached = [replace(exposure, state=state) for exposure, state in zip(self._scored, states, strict=False)]
        return (*reached, *(Exposure(look.name, utc) for _, utc, look in self._looks[len(reached) :]))


def _score(simulation: Simulation, utc: float, look: Look) -> Exposure:
    truth = _true_pose(simulation)
    axis_B = boresight_B(simulation.world.scenario.spacecraft, look.payload)
    aim = look_goal(axis_B, look.latitude_deg, look.longitude_deg, look.altitude_m, look.roll_deg).first
    target_N = direction_N(aim, Place(truth.position_N, truth.velocity_N, ZERO, truth.utc))
    pointing_deg = math.degrees(angle_between(axis_B, apply(to_matrix(truth.q_BN), target_N)))
    off_nadir_deg = 180.0 - math.degrees(angle_between(truth.position_N, target_N))
    belief = account_of(simulation.computer, simulation.running).belief
    if belief is None:
        return Exposure(look.name, utc, pointing_deg, None, None, off_nadir_deg)
    q_BL = compose(truth.q_BN, invert(local_attitude(truth.position_N, truth.velocity_N)))
    knowledge_deg = math.degrees(rotation_angle(compose(belief.q_BL, invert(q_BL))))
    located_m = _located_m(truth, belief, axis_B, look.altitude_m)
    return Exposure(look.name, utc, pointing_deg, knowledge_deg, located_m, off_nadir_deg)


def _true_pose(simulation: Simulation) -> Pose:
    """At the start of the cycle, for which flight's estimate holds. The plant has moved on while the bus was busy."""
    plant = simulation.world.plant
    state, seconds = plant.state, simulation.cycle_t - plant.state.t
    q_BN = compose(from_rotation_vector(scale(state.omega_BN_B, seconds)), state.q_BN)
    state_N = coast(state.position_N, state.velocity_N, seconds)
    return Pose(plant.start_utc + simulation.cycle_t, q_BN, state.omega_BN_B, *state_N)


def _located_m(truth: Pose, belief: Belief, axis_B: Vec, height_m: float) -> float | None:
    if belief.place is None:
        return None
    position_N, velocity_N, _, utc = belief.place
    believed = locate(Pose(utc, belief.q_BN, ZERO, position_N, velocity_N), axis_B, height_m)
    true = locate(truth, axis_B, height_m)
    return math.dist(believed.position_E, true.position_E) if believed and true else None
