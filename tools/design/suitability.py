"""Warnings about a file that is probably wrong, or a spacecraft that cannot do what it is asked."""

import math
from collections.abc import Iterator

import numpy as np

from haltere.fsw.config.panels import cells_are_described
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.control.goals.ability import Method, method_for, refusal
from haltere.fsw.control.goals.catalogue import named_goals
from haltere.fsw.control.wheels.array import WheelArray
from haltere.fsw.geometry.vectors import unit
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.space.orbit import inclination, period_s
from haltere.tools.design.budget import DRAG, SUNLIGHT, Budget, budget_for
from haltere.tools.design.budget_text import MARGIN

_LEAST_INCLINATION_DEG = 25.0
_LARGEST_DRIFT = 1.0  # radians; simulated pointing passes 15 degrees near here


def warnings_for(scenario: Scenario, budget: Budget | None = None) -> list[str]:
    spacecraft = scenario.spacecraft
    found = [*scenario.warnings, *spacecraft.body.doubts()]
    if spacecraft.lab:
        return found
    budget = budget or budget_for(scenario, seed=1)
    return [*found, *_missing(spacecraft), *_goals(spacecraft), *_orbit(scenario), *_too_weak(scenario, budget)]


def _missing(spacecraft: Spacecraft) -> Iterator[str]:
    if not spacecraft.magnetometer:
        yield "there is no magnetometer, so it cannot detumble"
    axes = np.array([unit(coil.axis) for coil in spacecraft.coils]).reshape(-1, 3)
    if spacecraft.wheels and not spacecraft.coils:
        yield "there are no coils, so nothing unloads the wheels, and they will reach their top speed"
    elif len(axes) < 3 or np.linalg.svd(axes, compute_uv=False)[-1] < 0.2:
        yield "the coils do not span three axes: it may detumble, but will point poorly"
    if not cells_are_described(spacecraft):
        yield "the file names no solar cells, so every face is taken to be covered with them; give body.cells"
    if not spacecraft.power:
        yield "there is no [power] table, so flight cannot see the battery, and will not save it when it runs low"


def _goals(spacecraft: Spacecraft) -> Iterator[str]:
    wheels = WheelArray(spacecraft.wheels, [True] * len(spacecraft.wheels))
    chosen = named_goals(spacecraft)[spacecraft.control.goal.lower()]
    for goal in dict.fromkeys((chosen, *spacecraft.goals)):
        if cause := refusal(goal, spacecraft, wheels):
            yield f"the goal {goal.name} cannot be held: {cause}"
        elif spacecraft.wheels and method_for(goal, wheels) is Method.COILS:
            yield f"the coils alone will hold the goal {goal.name}, as no wheel lies along the orbit normal in it"


def _orbit(scenario: Scenario) -> Iterator[str]:
    tilt_deg = math.degrees(inclination(scenario.truth.orbit))
    if min(tilt_deg, 180.0 - tilt_deg) < _LEAST_INCLINATION_DEG:
        yield (
            f"at an inclination of {tilt_deg:.0f} deg the orbit is near-equatorial: the field hardly turns, "
            "so rotation about it can be neither controlled nor, in eclipse, measured"
        )


def _too_weak(scenario: Scenario, budget: Budget) -> Iterator[str]:
    if budget.coil_torque and budget.coil_torque < MARGIN * budget.total:
        yield (
            f"the coils are too weak: they average {budget.coil_torque:.1e} N m against disturbances of "
            f"{budget.total:.1e}, mostly {budget.disturbances[0].name}; pointing needs {MARGIN:g} times as much"
        )
    if budget.wheel_axes == 3 and budget.wheel_momentum < budget.momentum:
        yield (
            f"the wheels are too small: they hold {budget.wheel_momentum:.1e} N m s, and the disturbances "
            f"pile up {budget.momentum:.1e} in one orbit"
        )
    if not budget.wheel_axes and (excess := _unopposed_drift(scenario, budget) / _LARGEST_DRIFT) > 1.0:
        yield (
            "drag and sunlight turn so light a body faster than the field lets any coil correct it; to point, it needs "
            f"its centre of pressure {excess:.1f} times closer to its centre of mass, a higher orbit, or a wheel"
        )


def _unopposed_drift(scenario: Scenario, budget: Budget) -> float:
    """A torque along the field acts until the orbit has turned the field, however strong the coils are."""
    torque = sum(each.typical for each in budget.disturbances if each.name in (DRAG, SUNLIGHT))
    mean_moment = sum(scenario.spacecraft.body.inertia_kg_m2) / 3.0
    return torque / mean_moment * (period_s(scenario.truth.orbit) / math.tau) ** 2
