"""Time-varying LQR gains for the coils, from a backward Riccati sweep over the predicted field.

The state is in local axes. A model's own states come first. The disturbances follow, which stay constant and make the
gains lean into what is to come: see `disturbances_L`. Planning is a generator that yields after each small piece of
work, so that no cycle is held up.
"""

import math
from collections.abc import Callable, Generator

import numpy as np
from msgspec import Struct

from haltere.fsw.control.forecast import Outlook, Pushes, forecast
from haltere.fsw.geometry.axes import skew
from haltere.fsw.geometry.vectors import Array, Vec, inverse, norm
from haltere.fsw.records import Environment

STEP_S = 30.0
TYPICAL_FIELD = 3e-5
DISTURBANCES = 13
_USED_ORBITS = 1.2
_LOOK_AHEAD_ORBITS = 0.8  # swept beyond the part used, so that the gains have forgotten the end
_STEPS_PER_SLICE = 3
_PLAN_AHEAD_S = 500.0
_EFFORT = np.eye(3)


class Model(Struct, frozen=True):
    """state' = rates x state + per_torque x torque. The cost is the weighted squares of the state and of the drive."""

    rates: Array
    per_torque: Array
    weights: Array
    dipoles: Array  # three columns, each a dipole that costs one


class Plan(Struct, frozen=True):
    start_t: float
    end_t: float
    gains: Array  # one matrix per step: torque = gain x state


class Planner:
    """Keeps a plan ready for one model, which `model_at` builds from the orbit's rate."""

    def __init__(self, model_at: Callable[[float], Model], pushes: Pushes, constant: bool = False) -> None:
        self.plan: Plan | None = None
        self._model_at = model_at
        self._pushes = pushes
        self._constant = constant
        self._planning: Generator[None, None, Plan] | None = None

    def keep_planning(self, t: float, utc: float, environment: Environment) -> None:
        """Call every cycle: does one slice of the next plan when it is due."""
        planning = self._planning
        self._planning = None  # one that raises is dropped
        if planning is not None:
            try:
                next(planning)
                self._planning = planning
            except StopIteration as finished:
                self.plan = finished.value
        elif self.plan is None or t > self.plan.end_t - _PLAN_AHEAD_S:
            self._planning = self._make_plan(t, utc, environment)

    def start_afresh(self) -> None:
        """Call when the model has changed."""
        self.plan = self._planning = None

    def gain_at(self, t: float) -> Array | None:
        """None until there is a plan for this time."""
        plan = self.plan
        if plan is None or not plan.start_t <= t < plan.end_t:
            return None
        gain: Array = plan.gains[int((t - plan.start_t) / STEP_S)]
        return gain

    def _make_plan(self, t: float, utc: float, environment: Environment) -> Generator[None, None, Plan]:
        orbit_rate = norm(environment.omega_LN_N)
        steps_per_orbit = math.tau / orbit_rate / STEP_S
        steps = round((_USED_ORBITS + _LOOK_AHEAD_ORBITS) * steps_per_orbit)
        ahead = yield from forecast(environment, utc, self._pushes, steps, STEP_S)
        gains = yield from sweep(self._model_at(orbit_rate), ahead, round(_USED_ORBITS * steps_per_orbit))
        if self._constant:
            gains[:] = gains.mean(axis=0)
        return Plan(t, t + STEP_S * len(gains), gains)


def planned_torque_L(gain: Array, state: tuple[float, ...]) -> Vec:
    torque_L = gain.dot(np.array(state))
    return (float(torque_L[0]), float(torque_L[1]), float(torque_L[2]))


def discretise(model: Model) -> tuple[Array, Array]:
    """The transition over one step, and the effect of a torque held for that step."""
    count = len(model.rates)
    rates = np.zeros((count + 3, count + 3))
    rates[:count] = np.hstack((model.rates, model.per_torque))
    term = exponential = np.eye(count + 3)
    for order in range(1, 6):
        term = term @ rates * (STEP_S / order)
        exponential = exponential + term
    return exponential[:count, :count], exponential[:count, count:]


def step_back(cost: Array, transition: Array, control: Array, weights: Array) -> tuple[Array, Array]:
    """The best gain for one step, and the cost from its start, given the cost from its end."""
    weighted = control.T.dot(cost)
    gain = np.dot(inverse((_EFFORT + weighted.dot(control)).tolist()), weighted.dot(transition))
    cost = weights + transition.T.dot(cost).dot(transition - control.dot(gain))
    return gain, 0.5 * (cost + cost.T)


def sweep(model: Model, ahead: list[Outlook], kept: int) -> Generator[None, None, Array]:
    """The gains of the first `kept` steps."""
    count = len(model.rates)
    transition = np.eye(count + DISTURBANCES)
    by_torque = np.zeros((count + DISTURBANCES, 3))
    transition[:count, :count], by_torque[:count] = discretise(model)
    weights = np.diag((*model.weights, *[0.0] * DISTURBANCES))
    gains = np.zeros((kept, 3, count + DISTURBANCES))
    cost = weights
    for step in reversed(range(len(ahead))):
        outlook = ahead[step]
        transition[:count, count:] = by_torque[:count].dot(outlook.torque_per_disturbance())
        to_torque = -skew(outlook.field_L).dot(model.dipoles)
        gain, cost = step_back(cost, transition, by_torque.dot(to_torque), weights)
        if step < kept:
            gains[step] = -to_torque.dot(gain)
        if step % _STEPS_PER_SLICE == 0:
            yield
    return gains
