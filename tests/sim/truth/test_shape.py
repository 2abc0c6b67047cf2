"""Wings, booms and the centre of mass, against hand calculation and against flight's separate model."""

import numpy as np
import pytest

from haltere.fsw.environment.shade import Shade
from haltere.fsw.environment.shape import Shape
from haltere.fsw.geometry.rotations import NO_ROTATION
from haltere.fsw.geometry.vectors import IDENTITY, ZERO, unit
from haltere.sim.loading import load_scenario
from haltere.sim.truth.light import Light, Shadows
from haltere.sim.truth.motion.pressure import Pressure
from haltere.sim.truth.plant import TruthState
from haltere.sim.truth.power import PowerSystem

# A 0.2 by 0.1 m wing, hinged on the edge between the +y and -z faces, with its cells toward -z.
WING = (
    'body.wings=[{name="w", centre_m=[0, 0.15, -0.1], normal=[0, 0, -1], along=[0, 1, 0], '
    "length_m=0.2, width_m=0.1, cells=5}]"
)
BOOM = 'body.booms=[{name="b", root_m=[0.05, 0, 0.02], tip_m=[0.55, 0, 0.02], diameter_m=0.01, stowed=true}]'
PER_PASCAL = 1 / 1.1  # the density at which a unit airspeed gives a pascal


def shaped(*settings):
    exact = ["scenario.build=ideal", "scenario.errors.pressure_centre_m=0", "scenario.errors.diode_noise=0"]
    return load_scenario("snuglite", ["body.size_m=[0.1, 0.1, 0.2]", *exact, *settings])


def drag_torque(scenario, source, boom_out=False):
    return Pressure(scenario, 1, boom_out).torque_B(PER_PASCAL, unit(source), ZERO, 0.0)


def lit_by(scenario, sun, position=ZERO):
    state = TruthState(0.0, NO_ROTATION, IDENTITY, ZERO, position, (7500.0, 0.0, 0.0), ZERO, unit(sun), 1.0)
    light = Light(scenario, 1, state)
    light.update(state, 1.8e9)
    return light


def test_a_box_is_turned_only_by_an_offset_centre_of_mass():
    assert drag_torque(shaped(), (0.5, -0.3, 0.8)) == pytest.approx(ZERO, abs=1e-15)
    offset = shaped("body.centre_of_mass_m=[0, 0, 0.01]")
    assert drag_torque(offset, (1, 0, 0)) == pytest.approx((0.0, 0.02 * 0.01, 0.0), abs=1e-12)


def test_a_wing_and_a_released_boom_push_with_their_area_at_their_middle():
    assert drag_torque(shaped(WING), (0, 0, -1)) == pytest.approx((0.02 * 0.15, 0, 0), abs=1e-4)
    assert drag_torque(shaped(BOOM), (0, 1, 0)) == pytest.approx(ZERO, abs=1e-15)
    assert drag_torque(shaped(BOOM), (0, 1, 0), boom_out=True) == pytest.approx((1e-4, 0, -0.005 * 0.3), abs=1.5e-4)


def test_flight_agrees_where_nothing_is_sheltered_and_overstates_where_something_is():
    scenario = shaped(WING, "body.centre_of_mass_m=[0.004, 0, -0.01]")
    flight = Shape(scenario.spacecraft.body)
    in_the_open, sheltered = unit((0.5, -0.3, -0.8)), unit((0.01, -0.7, 0.7))
    assert drag_torque(scenario, in_the_open) == pytest.approx(flight.push(in_the_open, 1.0)[1], abs=1e-9)
    assert abs(drag_torque(scenario, sheltered)[0]) < 0.3 * abs(flight.push(sheltered, 1.0)[1][0])


def test_a_wing_gives_power_and_shades_the_face_beneath_it():
    scenario = shaped(WING)
    light = lit_by(scenario, (0.0, 2.0, -1.0))
    # The shadow of a 0.2 m wing reaches 0.1 m down a face that is 0.2 m long.
    assert light.on_panels()[2] == pytest.approx(0.5 * 2 / 5**0.5, abs=0.09)
    assert light.on_panels()[6:] == pytest.approx([1 / 5**0.5, 0.0])
    power = PowerSystem(scenario, 1)
    power.illuminate(lit_by(scenario, (0, 0, -1)).on_panels())
    power.advance(1.0, 0.0)
    assert power.generated_w == pytest.approx(6 * 1.1)
    assert power.panel_a[:2] == (0.0, 0.0)


def test_a_wing_hides_the_sun_and_the_earth_from_a_photodiode():
    winged, bare = shaped(WING), shaped()
    assert lit_by(winged, (0, 1, -1)).diode_volts(2) == 0.0
    assert lit_by(winged, (0, 3, -1)).diode_volts(2) == lit_by(bare, (0, 3, -1)).diode_volts(2) > 1.0
    earth_toward_minus_z = {"sun": (0, 0, 1), "position": (0.0, 0.0, 6.95e6)}
    with_wing, without = (lit_by(each, **earth_toward_minus_z).diode_volts(2) for each in (winged, bare))
    assert 0.1 * without < with_wing < 0.75 * without


def test_flight_knows_every_shadow_of_the_truth_and_few_others():
    scenario = shaped(WING, BOOM)
    truth, flight = Shadows(scenario, boom_out=True), Shade(scenario.spacecraft, boom_out=True)
    suns = [unit(each) for each in np.random.default_rng(0).standard_normal((1500, 3))]
    for diode in (0, 2):
        hidden = np.array([truth.hides(diode, sun) for sun in suns])
        suspected = np.array([flight.hides(diode, sun, margin=0.02) for sun in suns])
        assert hidden.sum() > 20
        assert not (hidden & ~suspected).any()
        assert suspected.sum() < 1.6 * hidden.sum()
    assert flight.hidden_share(1) == 0.0 < flight.hidden_share(2) < 0.3
