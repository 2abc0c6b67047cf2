"""Each fault changes what flight's drivers read, and no more."""

import math
from pathlib import Path

import numpy as np
import pytest

from haltere.fsw.errors import InputError
from haltere.sim.faults.catalogue import all_kinds
from haltere.sim.spec.build import EFFECT_NAMES
from tests.missions import mission

TUMBLING = "scenario.rate_deg_s=5"


def samples_after(seconds, *faults):
    """With the coils unused, so that a fault cannot change the motion."""
    simulation = mission(TUMBLING, "coils=none", faults=faults)
    simulation.run_until(seconds)
    return simulation.computer.attitude.latest.samples.by_device


def test_a_gyro_axis_sticks_and_comes_free():
    stuck = 'kind="stuck", device="gyro", axis="x", value=100, duration_s=5'
    healthy, lying = samples_after(4)["gyro"].rate_S, samples_after(4, stuck)["gyro"].rate_S
    assert lying == pytest.approx((math.radians(100), *healthy[1:]), abs=1e-3)
    assert samples_after(8, stuck)["gyro"].rate_S == pytest.approx(samples_after(8)["gyro"].rate_S)
    pinned = samples_after(4, 'kind="full scale", device="gyro", axis="z"')["gyro"].rate_S
    assert math.degrees(pinned[2]) == pytest.approx(450, abs=1)


def test_a_magnetometers_axes_are_reversed_or_swapped():
    x, y, z = samples_after(4)["magnetometer"]
    assert samples_after(4, 'kind="reversed", device="magnetometer", axis="x"')["magnetometer"] == (-x, y, z)
    assert samples_after(4, 'kind="swapped", device="magnetometer", axis="yz"')["magnetometer"] == (x, z, y)


def test_a_photodiode_dies_or_sticks():
    faults = ('kind="dead", device="photodiode +x"', 'kind="stuck", device="photodiode -x", value=0.5')
    volts = samples_after(4, *faults, 'kind="full_scale", device="photodiode +y"')["converter 0x48"]
    assert volts[:2] == pytest.approx((0.0, 0.95), abs=0.07)
    assert volts[2] is None  # the driver discards a reading at the end of its range
    assert volts[3:] == samples_after(4)["converter 0x48"][3:]


def test_the_receiver_lies_about_longitude_or_time():
    honest = samples_after(4)["gps"]
    moved, late = (
        samples_after(4, fault)["gps"] for fault in ('kind="gps_longitude", value=29', 'kind="gps_time", value=-7200')
    )
    turn = complex(*moved.position_E[:2]) / complex(*honest.position_E[:2])
    assert np.angle(turn, deg=True) == pytest.approx(29, abs=0.01)
    assert late.utc == honest.utc - 7200
    assert late.position_E == pytest.approx(honest.position_E, abs=1)


def test_a_gap_leaves_samples_out():
    simulation, times = mission(faults=['kind="sample_gap", at_s=5, duration_s=4']), []
    for _ in range(10):
        simulation.step()
        times.append(simulation.computer.attitude.latest.samples.t)
    assert max(np.diff(times)) == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ('kind="stuk"', r"kind: .*did you mean stuck"),
        ('kind="stuck", device="gyro", value=1', r"axis: .*needs it"),
        ('kind="swapped", device="magnetometer", axis="x"', r"axis: .*two axes"),
        ('kind="stuck", device="photodiode up", value=1', r"device: .*one of: gyro, magnetometer, photodiode \+x"),
        ('kind="flaky", device="gyro", value=2', r"value: must be from 0 to 1"),
        ('kind="dead", device="gyro", axis="x"', r"axis: .*takes none"),
    ],
)
def test_a_fault_that_is_badly_described_is_refused(fault, message):
    with pytest.raises(InputError, match=rf"scenario\.faults\[0\]\.{message}"):
        mission(faults=[fault])


def test_the_manual_describes_every_kind_of_fault_and_every_effect():
    manual = "".join(page.read_text() for page in (Path(__file__).parents[3] / "docs").glob("*.md"))
    assert [name for name in (*(kind.name for kind in all_kinds()), *EFFECT_NAMES) if f"`{name}`" not in manual] == []
