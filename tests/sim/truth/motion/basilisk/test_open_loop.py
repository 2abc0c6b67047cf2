"""Our truth against Basilisk's, from the same start and under the same dipole."""

import math

import pytest
from Basilisk.architecture import messaging
from Basilisk.simulation import facetDragDynamicEffector, spacecraft

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import compose, invert, rotation_angle
from haltere.fsw.geometry.vectors import ZERO, norm, sub, unit
from haltere.sim.loading import load_scenario
from haltere.sim.truth import chance
from haltere.sim.truth.motion.basilisk.plant import BasiliskPlant
from haltere.sim.truth.motion.orbiting import Orbiting
from haltere.sim.truth.motion.pressure import Pressure

ATTITUDE_DEG, RATE_DEG_S, POSITION_M, FIELD_NT, SHADOW_S = 0.3, 0.02, 2.0, 60.0, 0.5
SLOW = "scenario.rate_deg_s=0.2"


def attitude_gap_deg(first, second):
    return math.degrees(rotation_angle(compose(first.q_BN, invert(second.q_BN))))


def fly_both(scenario, seed, seconds, dipole_at, release_at=None):
    """Asserts agreement at every second, and gives our last state and the seconds spent in shadow."""
    ours, theirs = Orbiting(scenario, seed), BasiliskPlant(scenario, seed)
    assert ours.start_utc == theirs.start_utc
    shadow_gap_s = shadow_s = 0.0
    for t in range(1, seconds + 1):
        for plant in (ours, theirs):
            plant.advance(float(t), dipole_at(t))
            if t == release_at:
                plant.release_boom()
        a, b = ours.state, theirs.state
        assert attitude_gap_deg(a, b) < ATTITUDE_DEG, t
        assert math.degrees(norm(sub(a.omega_BN_B, b.omega_BN_B))) < RATE_DEG_S, t
        assert norm(sub(a.position_N, b.position_N)) < POSITION_M, t
        assert norm(sub(a.field_N, b.field_N)) < FIELD_NT * 1e-9, t
        shadow_gap_s += abs(a.sunlight - b.sunlight)
        shadow_s += 1.0 - b.sunlight
    assert shadow_gap_s < SHADOW_S
    return ours.state, shadow_s


def coasting(scenario, seed, seconds):
    plant = Orbiting(scenario, seed)
    for t in range(1, seconds + 1):
        plant.advance(float(t), ZERO)
    return plant.state


@pytest.mark.parametrize("settings", [[], [SLOW]], ids=["tumbling", "slow"])
def test_pulsed_coils_turn_both_alike(settings):
    scenario = load_scenario("snuglite", settings)
    last, _ = fly_both(scenario, 3, 200, lambda t: (0.03, -0.02, 0.01) if t % 2 else ZERO)
    assert attitude_gap_deg(last, coasting(scenario, 3, 200)) > 20 * ATTITUDE_DEG


def test_the_gravity_gradient_swings_a_boom_alike_across_the_edge_of_the_shadow():
    scenario = load_scenario("snuglite-boom", ["scenario.rate_deg_s=0", "scenario.errors.pressure_centre_m=0"])
    last, shadow_s = fly_both(scenario, 2, 700, lambda t: ZERO)
    assert attitude_gap_deg(last, Orbiting(scenario, 2).state) > 20 * ATTITUDE_DEG
    assert 10 < shadow_s < 690


def test_releasing_the_boom_slows_both_alike():
    scenario = load_scenario("snuglite", ["scenario.rate_deg_s=3"])
    last, _ = fly_both(scenario, 1, 60, lambda t: ZERO, release_at=20)
    assert attitude_gap_deg(last, coasting(scenario, 1, 60)) > 20 * ATTITUDE_DEG


def test_our_drag_torque_is_that_of_basilisks_facets():
    scenario, velocity = load_scenario("snuglite", ["scenario.build=ideal"]), (5000.0, -4000.0, 3500.0)
    centre = chance.stream(4, "pressure").normal(0.0, scenario.truth.errors.pressure_centre_m, 3).tolist()
    size, drag = scenario.spacecraft.body.size_m, facetDragDynamicEffector.FacetDragDynamicEffector()
    for axis in range(3):
        for sign in (1.0, -1.0):
            drag.addFacet(math.prod(size) / size[axis], 2.2, [sign * (n == axis) for n in range(3)], centre)
    air = messaging.AtmoPropsMsgPayload()
    air.neutralDensity = 2e-13
    message = messaging.AtmoPropsMsg().write(air)
    drag.atmoDensInMsg.subscribeTo(message)
    craft = spacecraft.Spacecraft()
    craft.hub.v_CN_NInit = list(velocity)
    craft.addDynamicEffector(drag)
    for module in (craft, drag):
        module.SelfInit()
        module.Reset(0)
    drag.UpdateState(0)
    drag.computeForceTorque(0.0, 1.0)
    theirs = [row[0] for row in drag.torqueExternalPntB_B]
    assert norm(theirs) > 1e-10
    ours = Pressure(scenario, 4).torque_B(air.neutralDensity, velocity, unit(velocity), 0.0)
    assert ours == pytest.approx(theirs, rel=1e-6, abs=0)


def test_a_date_with_no_field_model_is_refused():
    with pytest.raises(InputError, match=r"scenario\.orbit\.start.*not 2090"):
        BasiliskPlant(load_scenario("snuglite", ["scenario.orbit.start=2090-01-01"]), 1)


@pytest.mark.campaign
@pytest.mark.parametrize("seed", range(1, 9))
@pytest.mark.parametrize(("build", "seconds"), [("as-built,-iron", 5800), ("as-built", 2900)])
def test_a_long_drift_agrees(build, seconds, seed):
    """Soft iron makes a free body swing like a chaotic compass, so with it only half an orbit can be compared.

    The two field models are 20 nT apart, which is a thousandth of the iron's torque. Given that much more iron, our
    own plant strays from itself by up to 7 degrees in a whole orbit.
    """
    fly_both(load_scenario("snuglite", [SLOW, f"scenario.build={build}"]), seed, seconds, lambda t: ZERO)
