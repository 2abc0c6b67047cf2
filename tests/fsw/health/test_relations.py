"""Health by itself, on the plain readings of one sound flight that are miswired afterwards."""

from functools import cache
from itertools import combinations, permutations, product

import numpy as np
import pytest
from msgspec.structs import replace

from haltere.fsw.geometry.vectors import vec
from haltere.fsw.health.health import Health
from haltere.fsw.health.responses import mended
from haltere.fsw.sensing.readings import AxisReading, SunReading
from tests.missions import mission

ORDERS = [np.eye(3)[list(rows)] * signs for rows, signs in product(permutations(range(3)), product((1, -1), repeat=3))]


@cache
def flown(preset="1u-iss", rate_deg_s=8, seconds=420):
    simulation = mission(f"scenario.rate_deg_s={rate_deg_s}", preset=preset)
    attitude = simulation.computer.attitude
    cycles = []
    while simulation.next_t < seconds:
        simulation.step()
        cycles.append((attitude.latest.readings, attitude.latest.environment))
    return attitude.spacecraft, cycles


def judged(spoil, flight=(), with_orbit=True):
    """The spacecraft as health mends it, and the last word."""
    spacecraft, cycles = flown(*flight)
    health = Health(spacecraft)
    for readings, environment in cycles:
        trust = health.observe(spoil(readings), environment if with_orbit else None)
    return mended(spacecraft, trust.mend), trust


def triad(name, change):
    def spoil(readings):
        reading = readings.triads[name]
        spoilt = reading and AxisReading(vec(change(np.array(reading.vector_S))))
        return replace(readings, triads=readings.triads | {name: spoilt})

    return spoil


def convicted(trust):
    return {(finding.part, finding.kind) for finding in trust.findings if finding.sure == "convicted"}


@pytest.mark.parametrize("flight", [(), ("snuglite", 30, 200), ("1u-iss", 100, 200), ("snuglite", 200, 100)])
def test_sound_parts_are_never_suspected(flight):
    assert not judged(lambda readings: readings, flight)[1].findings


@pytest.mark.parametrize("sensor", ["gyro", "magnetometer"])
@pytest.mark.parametrize("orders", [ORDERS[7::20], pytest.param(ORDERS[1:], marks=pytest.mark.long)])
def test_any_signed_permutation_is_named_and_mapped_back(sensor, orders):
    as_built = np.array(getattr(flown()[0], sensor).mounting)
    for order in orders:
        spacecraft, trust = judged(triad(sensor, order.dot))
        assert convicted(trust) == {(sensor, "miswired")}
        assert np.array_equal(getattr(spacecraft, sensor).mounting @ order, as_built)


@pytest.mark.parametrize(
    ("pairs", "flight"),
    [([(0, 1)], ()), pytest.param(list(combinations(range(6), 2)), ("1u-iss", 15, 2000), marks=pytest.mark.long)],
)
def test_two_exchanged_photodiodes_are_named_and_mapped_back(pairs, flight):
    diodes = flown()[0].sun.diodes
    for one, other in pairs:
        order = [{one: other, other: one}.get(index, index) for index in range(6)]

        def spoil(readings, order=order):
            return replace(readings, sun=SunReading(tuple(readings.sun.levels[index] for index in order)))

        spacecraft, trust = judged(spoil, flight)
        assert convicted(trust) == {(f"photodiode {diodes[each].name}", "exchanged") for each in (one, other)}
        assert [diode.normal for diode in spacecraft.sun.diodes] == [diodes[index].normal for index in order]


def test_with_no_orbit_a_reversed_gyro_axis_is_still_found():
    _, trust = judged(triad("gyro", lambda rate: rate * (1, -1, 1)), with_orbit=False)
    assert [finding.text for finding in trust.findings] == ["gyro y is reversed"]


def test_what_cannot_be_told_apart_is_named_as_a_group_and_not_convicted():
    def without_coils(readings):
        spoilt = triad("gyro", lambda rate: rate * (1, -1, -1))(readings)
        return replace(spoilt, actuators=replace(readings.actuators, coil_levels=(0.0, 0.0, 0.0)))

    _, trust = judged(without_coils, ("snuglite", 30, 200), with_orbit=False)
    assert {(each.part, each.sure) for each in trust.findings} == {("gyro", "suspected"), ("magnetometer", "suspected")}
    assert trust.doubt and not trust.mend and trust.try_coils == (0, 1, 2)


def test_a_fault_that_is_in_no_table_convicts_no_other_part_and_is_not_vouched_for():
    turn = np.array([[0.7071, -0.7071, 0], [0.7071, 0.7071, 0], [0, 0, 1]])
    _, trust = judged(triad("magnetometer", turn.dot))
    assert convicted(trust) <= {("magnetometer", "wrong")}
    assert trust.doubt and not (trust.mend or trust.left_out)


@pytest.mark.parametrize("value", [0.0, 1e30, 1e300])
@pytest.mark.parametrize("sensor", ["gyro", "magnetometer"])
def test_wild_readings_raise_nothing_and_blame_no_other_part(sensor, value):
    _, trust = judged(triad(sensor, lambda vector: np.full(3, value)))
    assert {part for part, _ in convicted(trust)} <= {sensor}
