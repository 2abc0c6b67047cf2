import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from haltere.drivers.parts.optical.cye8 import Cye8, FlowReply, flow_between
from haltere.drivers.parts.part import wait_out
from haltere.fsw.config.optical import READING_BYTES
from haltere.fsw.errors import AdapterError, BusError, DeviceError, IdentityError, StaleDataError
from haltere.fsw.estimation.optical.camera import Camera
from haltere.sim.board.chip import RegisterChip
from tests.cye8_rig import SENSOR, ModelChip, Rig, spots, texture

WRAP = 2**32


def reply(frame, total, last_gap=0):
    return FlowReply(7, frame % WRAP, last_gap, 0, 0, 0, 0, total % WRAP, -total % WRAP, 9)


@given(st.sampled_from([0, 2**31, WRAP - 1]), st.integers(1, 2_000_000), st.integers(-1024, 1024))
def test_totals_may_wrap_at_any_read_rate(start, frames, per_frame):
    flow = flow_between(reply(start, start), reply(start + frames, start + frames * per_frame), 1.0, frames / 3000)
    assert flow.shift_px == (frames * per_frame / 256, -frames * per_frame / 256)


def test_flow_is_withheld_when_the_wraps_cannot_be_counted_or_the_sensor_has_started_again():
    assert flow_between(reply(0, 0), reply(3_000_000, 5), 1.0, 1000.0) is None
    assert flow_between(reply(5000, 0), reply(40, 5), 1.0, 0.1) is None


@pytest.mark.parametrize("blind", [np.full((64, 64), 30.0), np.full((64, 64), 63.0)], ids=["blank", "sun"])
def test_one_blind_frame_spoils_its_interval_and_no_more(blind):
    bench = Rig().started(texture())
    bench.show(texture(0.2), *[blind] * 3, texture(0.4), texture(0.4))
    assert bench.sensor.read().flow is None
    bench.show(texture(0.9))
    assert bench.sensor.read().flow.shift_px[0] == pytest.approx(0.5, abs=0.05)


def test_a_lone_edge_gives_no_flow():
    stripes = [np.tile(texture(x)[0], (64, 1)) for x in (0.0, 0.3)]
    bench = Rig().started(stripes[0])
    bench.show(stripes[1])
    assert bench.sensor.read().flow is None


@pytest.mark.parametrize(
    "levels",
    [spots((3, 4), height=2), spots((-0.6, 4)), spots((3, 4), height=18), spots((3, 4), height=200)],
    ids=["dim", "out of frame", "saturated", "sun"],
)
def test_points_that_cannot_be_trusted_are_rejected_and_tracking_resumes(levels):
    bench, camera = Rig().started(levels), Camera(SENSOR)
    assert camera.sightings(bench.sensor.read()) == []
    bench.show(spots((3, 4)))
    assert len(camera.sightings(bench.sensor.read())) == 1


def test_the_mode_changes_in_flight_without_a_wait():
    scene = texture() / 2 + spots((3, 3)) - 15
    bench = Rig(config=replace(SENSOR, mode="flow")).started(scene)
    bench.show(scene)
    sample = bench.sensor.read()
    assert sample.flow and not sample.points
    bench.sensor.reconfigure(replace(SENSOR, mode="points"))
    before = bench.clock.now
    assert not bench.sensor.read().points
    assert bench.clock.now - before < 0.004  # the bus's time alone
    bench.show(scene)
    sample = bench.sensor.read()
    assert sample.points and not sample.flow


def test_after_a_brown_out_it_is_set_up_again_and_no_false_flow_appears():
    bench = Rig(config=replace(SENSOR, curvature_weight=9)).started(texture())
    bench.show(*(texture(0.2 * n) for n in range(20)))
    bench.sensor.read()
    bench.chip.reset()
    with pytest.raises(StaleDataError, match="restarted"):
        bench.sensor.read()
    flows = []
    for _ in range(4):
        bench.show(texture())
        flows.append(bench.sensor.read().flow)
    assert [flow.shift_px for flow in flows if flow] == [(0.0, 0.0)] * 2
    assert bench.sensor.stored_config().curvature_weight == 9


def test_a_frozen_sensor_is_noticed():
    bench = Rig().started(texture())
    bench.chip.freeze()
    bench.sleep(0.1)
    with pytest.raises(StaleDataError, match="stopped"):
        bench.sensor.read()
    with pytest.raises(DeviceError, match="does not carry out commands"):
        wait_out(bench.sensor.start(), bench)


class Noisy(ModelChip):
    bad_reads = bad_writes = 0

    def read(self, length):
        data = bytearray(super().read(length))
        if length and self.bad_reads:
            self.bad_reads -= 1
            data[-3] ^= 0x80  # as a Raspberry Pi does to a stretched byte
        return bytes(data)

    def write(self, data):
        if len(data) > 1 and self.bad_writes:
            self.bad_writes -= 1
            data = data[:4] + bytes((data[4] ^ 1,)) + data[5:]
        super().write(data)


def test_damaged_transfers_are_repeated_and_never_believed():
    bench = Rig(Noisy)
    bench.chip.bad_writes = 2
    bench.started(texture())
    assert bench.sensor.stored_config() == SENSOR
    bench.show(texture())
    bench.chip.bad_reads = 1
    assert bench.sensor.read().flow.shift_px == (0.0, 0.0)
    bench.chip.bad_reads = 2
    with pytest.raises(BusError, match="checksum"):
        bench.sensor.read()


def test_other_firmware_and_a_poor_adapter_are_named():
    bench = Rig()
    bench.bus.chips[0x20] = RegisterChip(bench.clock)
    with pytest.raises(IdentityError, match=r"at 0x20: .*Haltere's firmware"):
        wait_out(bench.sensor.start(), bench)
    bench.bus.funcs = 0
    with pytest.raises(AdapterError, match="write_block_data"):
        wait_out(Cye8(SENSOR, bench.bus, bench).start(), bench)


def test_a_mask_is_refused_under_clipped_light_and_is_left_off_another_window():
    bench = Rig().started(spots((3, 3), height=30))
    with pytest.raises(DeviceError, match="diffuser"):
        bench.sensor.capture_mask()
    bench.show(texture())
    bench.sensor.capture_mask()
    bench.sensor.apply(replace(SENSOR, low_limit=17, high_limit=53))
    assert np.ptp(list(bench.sensor.image())) <= 2  # the mask follows the limits
    bench.sensor.apply(replace(SENSOR, centre_px=(33.5, 31.5)))
    assert list(bench.sensor.image()) == list(((texture()[28:36, 30:38] - 26) * 256 / 18).astype(int).ravel())


def test_the_preview_is_every_fourth_pixel():
    preview = np.reshape(list(Rig().started(spots((4, 8))).sensor.preview()), (16, 16))
    assert np.argwhere(preview > 100).tolist() == [[9, 8]]


@pytest.mark.parametrize("mode", READING_BYTES)
def test_the_bus_budget_counts_what_a_reading_takes(mode):
    bench = Rig(config=replace(SENSOR, mode=mode)).started(texture())
    before = bench.clock.now
    bench.sensor.read()
    assert (bench.clock.now - before) * 100_000 / 9 == pytest.approx(READING_BYTES[mode], abs=0.6)
