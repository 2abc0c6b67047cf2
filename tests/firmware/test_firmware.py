"""The real ELF in simavr, with the flight driver as bus master."""

import subprocess

import numpy as np
import pytest
from msgspec.structs import replace

from haltere.drivers.parts.optical.cye8_link import Command
from haltere.drivers.parts.part import wait_out
from haltere.fsw.config.optical import Cye8Config
from haltere.fsw.errors import DeviceError, StaleDataError
from haltere.fsw.estimation.optical.camera import Camera
from haltere.fsw.geometry.rotations import from_rotation_vector
from haltere.sim.board.optical.imager import Optics
from haltere.sim.spec.optical import OpticalTruth
from haltere.sim.truth.scenes import Room
from haltere.tools.lab.cye8 import frame_rate
from haltere.tools.lab.cye8.simavr import BYTE_CYCLES, FIRMWARE, AvrChip
from tests.cye8_rig import SENSOR, Rig, spots, texture

WHOLE_CHIP = slice(0, 64), slice(0, 64)


@pytest.fixture
def rig(built):
    return lambda config=SENSOR, adapter="bcm2835": Rig(lambda clock: AvrChip(built, clock), config, adapter)


def test_the_core_compiles_for_the_host_too(tool):
    subprocess.run([tool("make"), "-s", "-C", FIRMWARE, "portable"], check=True)


@pytest.mark.parametrize("adapter", ["bcm2835", "i801", "isch"])
def test_flow_on_every_adapter(rig, adapter):
    bench = rig(adapter=adapter).started(texture())
    bench.show(*(texture(0.1 * n, -0.05 * n) for n in range(1, 61)))
    assert bench.sensor.read().flow.shift_px == pytest.approx((6.0, -3.0), rel=0.06)
    assert bench.sensor.last_flow.instant_x > 0 > bench.sensor.last_flow.average_y


def test_motion_far_below_a_count_a_frame_still_adds_up(rig):
    bench = rig().started(texture())
    bench.show(*(texture(0.001 * n) for n in range(1, 501)))
    assert bench.sensor.read().flow.shift_px == pytest.approx((0.5, 0.0), abs=0.05)


def test_flicker_is_not_motion(rig):
    bench = rig().started(texture())
    bench.show(texture() + 1.5)
    assert bench.sensor.read().flow.shift_px == pytest.approx((0.0, 0.0), abs=0.01)


def test_a_rendered_turn_gives_its_angle_and_its_lamp(rig):
    config, random = Cye8Config("a"), np.random.default_rng(3)
    optics = Optics(config, OpticalTruth(fixed_pattern=0.05, mounting_sigma_deg=0, focal_sigma=0), random)
    room = Room((3, 3, 3), 1.0, 0.6, [(0.0, 0.0, 3.0)], 20.0, random)
    path = [from_rotation_vector((0.0, angle, 0.0)) for angle in np.linspace(-0.4, 0.08, 120)]
    first, *rest = optics.levels(room, path, WHOLE_CHIP)
    bench = rig(config).started(first)
    bench.show(*rest)
    sample, camera = bench.sensor.read(), Camera(config)
    assert sample.flow.shift_px[0] == pytest.approx(camera.flow_rows[0][1] * 0.48, rel=0.15)
    assert camera.sightings(sample)[0].direction_B == pytest.approx((-0.08, 0.0, 1.0), abs=0.015)


def test_points_keep_their_ids_until_they_jump(rig):
    bench = rig(replace(SENSOR, mode="points")).started(spots((2, 2), (5, 5)))
    first, second = (point.id for point in bench.sensor.read().points)
    bench.show(spots((5.3, 4.6), (2.4, 2.0)))
    moved = {point.id: (point.x_px, point.y_px) for point in bench.sensor.read().points}
    assert moved == {first: pytest.approx((2.4, 2.0), abs=0.1), second: pytest.approx((5.3, 4.6), abs=0.1)}
    bench.show(spots((5.3, 4.6), (1.2, 5.5)))
    jumped, kept = sorted(bench.sensor.read().points, key=lambda point: point.x_px)
    assert kept.id == second and jumped.id not in (first, second)


def test_binning_gives_a_lens_the_whole_chip(rig):
    bench = rig(replace(SENSOR, optics="lens", focal_px=160.0)).started(texture(size=8))
    bench.show(*(texture(n, size=8) for n in range(1, 25)))
    assert bench.sensor.read().flow.shift_px == pytest.approx((3.0, 0.0), abs=0.2)


def test_the_mask_and_settings_outlast_a_power_cut_and_a_flipped_bit(rig):
    pattern = 35 + np.random.default_rng(0).normal(0, 1, (64, 64))
    bench = rig(replace(SENSOR, curvature_weight=7)).started(pattern)
    assert np.ptp(list(bench.sensor.image())) > 40
    bench.sensor.capture_mask()
    bench.sensor.save()
    eeprom = bytearray(bench.chip.eeprom)
    eeprom[30] ^= 0x10
    bench.chip.eeprom = eeprom
    bench.chip.reset()
    bench.show(pattern)
    assert bench.sensor.stored_config().curvature_weight == 7
    assert np.ptp(list(bench.sensor.image())) <= 1
    with pytest.raises(StaleDataError, match="restarted"):
        bench.sensor.read()


def test_an_eeprom_of_a_newer_format_is_neither_used_nor_overwritten(rig):
    bench = rig()
    bench.chip.eeprom = b"\x02" * 2048
    bench.chip.reset()
    assert bench.sensor.stored_config() == Cye8Config("a")
    with pytest.raises(DeviceError, match="newer firmware"):
        bench.sensor.save()


def test_bad_settings_are_refused(rig):
    bench = rig().started(texture())
    with pytest.raises(DeviceError, match="refused"):
        wait_out(bench.sensor.link.command(Command.SET_SETTINGS, bytes(15)), bench)
    assert bench.sensor.stored_config() == SENSOR


def test_a_reply_is_never_spliced_from_two_frames(rig):
    """The stock firmware's fault. Here a dozen frames finish while each reply is on the wire."""
    bench = rig(replace(SENSOR, mode="flow")).started(np.full((64, 64), 30.0))
    bench.chip.byte_cycles = BYTE_CYCLES
    for _ in range(40):
        frames = bench.chip.counts.frames
        bench.sensor.read()
        assert bench.chip.counts.frames > frames + 2
        assert bench.sensor.last_flow.last_gap == bench.sensor.last_flow.frame  # a blank image: every frame is a gap


def test_it_answers_after_a_bus_error_in_the_middle_of_a_command(rig):
    bench = rig().started(texture())
    for status in (0x60, 0x80, 0x80, 0x00):
        bench.chip.event(status)
    bench.show(texture(0.3))
    assert bench.sensor.read().flow.shift_px[0] == pytest.approx(0.3, abs=0.05)


def test_it_fits_the_ram_and_lets_go_of_the_clock_quickly(rig, built, tool):
    bench = rig().started(texture())
    bench.chip.byte_cycles = BYTE_CYCLES
    for n in range(20):
        bench.show(texture(0.4 * n) + spots((3, 3)) - 28)
        bench.sensor.preview()
    sizes = subprocess.run([tool("avr-size"), built / "cye8.elf"], capture_output=True, text=True, check=True)
    _, data, bss = map(int, sizes.stdout.splitlines()[1].split()[:3])
    assert 40 < bench.chip.counts.deepest_stack < (4096 - data - bss) / 4
    assert bench.chip.counts.longest_hold < 500  # 25 us


@pytest.mark.parametrize("name", ["flow, 0.5 rad/s", "points, four lights"])
def test_it_beats_the_papers_frame_rates_without_capture(built, name):
    """Counted in simulated cycles, so the host's load plays no part."""
    case = next(case for case in frame_rate.CASES if case.name == name)
    rate = frame_rate.measure(built, case, frames=400)
    assert rate.without_capture_hz > frame_rate.PAPER_HZ[case.config.mode] and rate.with_capture_hz > 1000
