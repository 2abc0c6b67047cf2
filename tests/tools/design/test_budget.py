import math

import pytest

from haltere.sim.loading import load_scenario
from haltere.tools.design.budget import DIPOLE, DRAG, GRADIENT, budget_for
from haltere.tools.design.budget_text import largest_cause
from haltere.tools.design.suitability import warnings_for

EXACT = [f"scenario.errors.{key}=0" for key in ("pressure_centre_m", "inertia", "principal_axes_deg")]


def typical(budget, name):
    return next(each.typical for each in budget.disturbances if each.name == name)


def test_the_torques_are_those_of_the_textbook_formulas():
    rolled = (
        'goals=[{name="nadir", first={axis=[0, 0.7071, 0.7071], at="nadir"}, second={axis=[1, 0, 0], at="velocity"}}]'
    )
    settings = ["scenario.build=ideal", *EXACT, "body.centre_of_mass_m=[0, 0, 0.01]", rolled]
    budget = budget_for(load_scenario("snuglite", settings), 1)
    radius, mu = 6.953e6, 3.986e14
    assert typical(budget, DRAG) == pytest.approx(1.1 * 2e-13 * mu / radius * 0.0227 * 0.01, rel=0.02, abs=0)
    assert typical(budget, GRADIENT) == pytest.approx(1.5 * mu / radius**3 * (0.0098 - 0.0031), rel=0.02, abs=0)
    field = budget.coil_torque / (0.038 / 2)
    assert 30e-6 < field < 40e-6
    assert typical(budget, DIPOLE) == pytest.approx(0.003 * field * math.sqrt(2 / 3), rel=0.2, abs=0)


@pytest.mark.parametrize(
    ("preset", "settings", "cause"),
    [
        ("snuglite", ["scenario.solar_activity=high"], "drag; no coil"),
        ("snuglite", ["scenario.orbit.altitude_km=900", "scenario.errors.principal_axes_deg=0"], "sunlight; no coil"),
        ("snuglite", ["scenario.errors.residual_dipole_a_m2=0.03"], "the residual dipole, for which the coils"),
        ("3u-wheels", [], "the error of the attitude estimate"),
    ],
)
def test_the_largest_cause_of_error_is_named(preset, settings, cause):
    assert largest_cause(budget_for(load_scenario(preset, settings), 1)).startswith(cause)


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        (["wheels.2=none"], "the goal seoul cannot be held"),
        (["coils=none"], "nothing unloads the wheels"),
        (["wheels.0.rotor_inertia_kg_m2=1e-7"], "the wheels are too small"),
        (["wheels.2=none", "wheels.1=none"], "the coils alone will hold the goal nadir"),
    ],
)
def test_what_the_wheels_cannot_do_is_said_before_the_run(settings, warning):
    assert any(warning in found for found in warnings_for(load_scenario("3u-wheels", settings)))
