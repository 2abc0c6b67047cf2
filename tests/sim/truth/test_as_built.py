"""Each as-built effect has the size that the reference mission gives it, and acts only when it is named."""

import math

import numpy as np
import pytest

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import ZERO, angle_between, norm, unit
from haltere.sim.board.clock import SimClock
from haltere.sim.loading import load_scenario
from haltere.sim.spec.build import EFFECT_NAMES
from haltere.sim.truth.iron import Iron
from haltere.sim.truth.magnetics import Magnetics
from haltere.sim.truth.motion.orbiting import Orbiting
from haltere.sim.truth.payload import Payload
from haltere.sim.truth.photodiodes import Photodiodes
from haltere.sim.truth.physics import Physics
from haltere.sim.truth.plant import Bench
from haltere.sim.truth.power import PowerSystem
from haltere.sim.truth.residual import ResidualDipole
from haltere.sim.truth.sensors import GyroTruth, MagnetometerTruth
from haltere.sim.truth.space.surroundings import Surroundings
from haltere.sim.truth.thermal import Thermal

SEEDS = range(100)
EXACT = [
    f"scenario.errors.{key}=0"
    for key in (
        *("gyro_noise_deg_s_rthz", "gyro_bias_deg_s", "gyro_walk_deg_s_rts", "gyro_scale", "field_model_nt"),
        *("magnetometer_noise_nt", "magnetometer_bias_nt", "magnetometer_scale", "magnetometer_mounting_deg"),
        *("magnetometer_terms", "diode_noise", "diode_gain", "diode_mounting_deg", "coil_gain"),
        *("residual_dipole_a_m2", "panel_dipole_a_m2"),
    )
]


def built(names, *settings):
    return load_scenario("snuglite", [*EXACT, f"scenario.build={names}", *settings])


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


@pytest.mark.parametrize(
    ("choice", "names"),
    [
        ("ideal", "ideal"),
        ("As Built", "as-built"),
        ("gyro", "gyro"),
        ("gyro,loads", "loads, gyro"),
        ('["Gyro", "loads"]', "loads, gyro"),
        ("[gyro, loads]", "loads, gyro"),
        ("[]", "ideal"),
        ("as-built,-air", ", ".join(EFFECT_NAMES[1:])),
    ],
)
def test_a_build_is_chosen_by_name(choice, names):
    assert str(built(choice).build) == names


def test_orbit_is_as_built_and_a_laboratory_ideal_unless_told_otherwise():
    assert (str(load_scenario("snuglite").build), str(load_scenario("adamus").build)) == ("as-built", "ideal")


def test_an_unknown_effect_is_refused_with_a_guess():
    with pytest.raises(InputError, match=r"scenario\.build: .*'gyros'; did you mean gyro"):
        built("air,gyros")


def signature(names):
    """All that flight could sense over a few minutes of tumbling, in daylight over an auroral oval."""
    place = ("start=2027-06-21T06:00:00Z", "node_time_h=6", "phase_deg=58")
    sizes = ("loads.shortest_s=20", "loads.longest_s=30", "glint.radius_deg=30")
    settings = [*(f"scenario.orbit.{each}" for each in place), *(f"scenario.effects.{each}" for each in sizes)]
    scenario, clock = load_scenario("3u-one-wheel", [f"scenario.build={names}", *settings]), SimClock()
    physics = Physics(scenario, 1, clock, Orbiting(scenario, 1))
    seen = []
    for cycle in range(40):
        clock.sleep(2.0)
        seen += [*physics.gyro_rate(5.0), *physics.magnetic_field(0.0), *map(physics.diode_volts, range(5))]
        physics.drive_coil(0, float(cycle % 2))
    return seen


def test_every_effect_changes_what_flight_senses():
    ideal = signature("ideal")
    assert signature("ideal") == ideal
    assert [name for name in EFFECT_NAMES if signature(name) == ideal] == []


def test_the_air_has_the_reference_mean_with_day_well_above_night():
    scenario = built("air", "scenario.orbit.node_time_h=14.5")
    surroundings = Surroundings(scenario, 1)
    densities, winds = zip(*(surroundings.air_at(t) for t in range(0, 5770, 10)), strict=True)
    assert np.mean(densities) == pytest.approx(2e-13, rel=0.01, abs=0)
    assert 3 < max(densities) / min(densities) < 5.5
    assert max(map(norm, winds)) == pytest.approx(507, rel=0.01)
    assert Surroundings(built("ideal"), 1).air_at(900.0) == (pytest.approx(2e-13, abs=1e-20), ZERO)


def test_loops_follow_each_panel_and_the_battery():
    scenario = built("loops")
    along_x, battery = [], []
    for seed in SEEDS:
        power = PowerSystem(scenario, seed)
        residual = ResidualDipole(scenario, seed, power)
        power.battery_a = 0.4
        battery.append(norm(residual.dipole_B()))
        power.battery_a = 0.0
        power.illuminate([1.0, 0, 0, 0, 0, 0])
        residual.follow_panels()
        assert residual.dipole_B()[1:] == (0.0, 0.0)
        along_x.append(residual.dipole_B()[0] / power.panel_a[0])
    assert rms(along_x) == pytest.approx(0.001, rel=0.2)
    assert battery == pytest.approx([0.001] * len(SEEDS))


def test_the_payload_switches_every_ten_to_forty_minutes_and_spares_a_low_battery():
    payload = Payload(built("loads").build.loads, 1)
    currents = []
    for t in range(0, 100_000, 10):
        payload.advance(t, 0.8)
        currents.append(payload.current_a)
    gaps = 10 * np.diff(np.flatnonzero(np.diff(currents)))
    assert set(currents) == {0.0, 0.15}
    assert 600 <= gaps.min() < 800 < 2200 < gaps.max() <= 2400
    for t in range(100_000, 110_000, 10):
        payload.advance(t, 0.2)
        assert not payload.on


def test_iron_is_magnetised_and_eddy_currents_take_energy_away():
    iron = Iron(built("iron").build.iron, 1)
    induced = [iron.dipole_B(axis, ZERO) for axis in np.eye(3)]
    assert np.linalg.eigvalsh(induced) == pytest.approx([5, 10, 25])
    field, rate = (3e-5, 0.0, 0.0), (0.0, 0.1, 0.0)
    eddy = np.subtract(iron.dipole_B(field, rate), iron.dipole_B(field, ZERO))
    assert np.cross(eddy, field) == pytest.approx(np.multiply(rate, -10 * 9e-10), abs=1e-15)


def test_coils_are_askew_and_weaker_when_warm():
    scenario, angles = built("coils"), []
    for seed in SEEDS:
        magnetics = Magnetics(scenario, seed)
        magnetics.warm([60.0] + [20.0] * 5)
        magnetics.drive(0.0, 0, 1.0)
        assert norm(magnetics.coil_dipole_B) == pytest.approx(0.038 * (1 - 40 * 0.0039))
        angles.append(math.degrees(angle_between(magnetics.coil_dipole_B, (1, 0, 0))))
    assert rms(angles) == pytest.approx(2 * math.sqrt(2), rel=0.15)


def test_the_gyros_bias_follows_its_temperature():
    scenario, state = built("gyro"), Bench(load_scenario("adamus").spacecraft.lab).state
    slopes = []
    for seed in SEEDS:
        gyro = GyroTruth(scenario.spacecraft.gyro, scenario.truth.errors, seed, scenario.build)
        gyro.warm(30.0)
        slopes.append(np.degrees(gyro.rate_S(state, 5.0)) / 10)
    assert rms(slopes) == pytest.approx(0.03, rel=0.12)


def test_launch_spoils_the_magnetometer():
    scenario = built("mag", "magnetometer.offset_ut=none", "magnetometer.matrix=none")
    biases, leaks, warm_gains = [], [], []
    for seed in SEEDS:
        sensor = MagnetometerTruth(scenario.spacecraft.magnetometer, scenario.truth.errors, seed, scenario.build)
        biases.append(sensor.field_S(ZERO, 20.0, ZERO))
        leaks.append(sensor.field_S((1.0, 0.0, 0.0), 20.0, ZERO)[1:])
        warm_gains.append(sensor.field_S((1.0, 0.0, 0.0), 40.0, ZERO)[0])
    assert (rms(biases), rms(leaks)) == pytest.approx((2e-6, 0.01), rel=0.15)
    assert warm_gains == pytest.approx([0.98] * len(SEEDS), abs=1e-4)


def sunlit_volts(diodes, sun_B):
    return diodes.volts(0, diodes.sun_response(0, sun_B))


def test_photodiodes_differ_in_gain_and_curve():
    scenario, gains, bulges = built("diodes"), [], []
    for seed in SEEDS:
        diodes = Photodiodes(scenario, seed)
        facing = sunlit_volts(diodes, (1.0, 0.0, 0.0))
        gains.append(facing / 1.9 - 1)
        bulges.append(sunlit_volts(diodes, unit((1.0, 1.0, 0.0))) / facing - 0.7)
        diodes.warm([70.0] * 6)
        assert sunlit_volts(diodes, (1.0, 0.0, 0.0)) == pytest.approx(1.06 * facing)
    assert rms(gains) == pytest.approx(0.05, rel=0.2)
    assert 0.027 < np.abs(bulges).max() <= 0.03


def test_an_antenna_shades_a_narrow_band_of_the_sky():
    shaded, clear = Photodiodes(built("shadow"), 1), Photodiodes(built("ideal"), 1)
    suns = [unit((abs(x) + 0.01, y, z)) for x, y, z in np.random.default_rng(0).standard_normal((5000, 3))]
    ratios = np.array([sunlit_volts(shaded, sun) / sunlit_volts(clear, sun) for sun in suns]).round(6)
    assert set(ratios) == {0.7, 1.0}
    assert np.mean(ratios < 1) == pytest.approx(math.sin(math.radians(2.3)), rel=0.2)


def test_storms_bend_the_field_only_at_high_latitudes():
    surroundings = Surroundings(built("storm"), 1)
    sizes = []
    for t in range(0, 20_000, 10):
        position, _, field, _, _ = surroundings.at(t)
        error = surroundings.field_error_at(t)
        assert abs(np.dot(error, unit(np.subtract(field, error)))) < 1e-12
        assert not norm(error) or abs(unit(position)[2]) > math.sin(math.radians(45))
        sizes.append(norm(error))
    assert rms([size for size in sizes if size]) == pytest.approx(600e-9 * math.sqrt(2) * 0.85, rel=0.2)


def test_faces_and_the_inside_lag_the_light():
    thermal = Thermal(load_scenario().truth.thermal, in_orbit=True)
    thermal.advance(400.0, [1, 0, 0, 0, 0, 0])
    assert thermal.faces_c[:2] == pytest.approx([60 - 50 / math.e, -25 + 35 / math.e])
    for _ in range(30):
        thermal.advance(900.0, [1, 0, 0, 0, 0, 0])
    assert thermal.inside_c == pytest.approx((60 - 5 * 25) / 6 + 15)
