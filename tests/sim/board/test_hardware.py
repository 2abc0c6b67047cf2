"""The chip models, bus and ports, spoken to directly."""

import errno

import pynmea2
import pytest
from smbus2 import i2c_msg

from tests.drivers.bench import Bench, coils, sun


def block(bench, address, register, length):
    return bytes(bench.bus.read_i2c_block_data(address, register, length)).hex()


def test_the_gyro_sleeps_until_woken_and_then_needs_time():
    bench = Bench(noise=0, gyro={"part": "MPU-6050"})
    bench.clock.sleep(1)
    bench.bus.write_byte_data(0x68, 0x6B, 1)
    assert block(bench, 0x68, 0x43, 6) == "000000000000"
    bench.clock.sleep(0.06)
    assert block(bench, 0x68, 0x43, 6) == "02effa2308cc"  # 751, -1501 and 2252 counts at 131 per deg/s


def test_the_hmc5883l_takes_two_periods_locks_and_changes_gain_late():
    bench = Bench(noise=0, magnetometer={"part": "HMC5883L"})
    bench.bus.write_byte_data(0x1E, 2, 0)
    bench.clock.sleep(1.9 / 15)
    assert block(bench, 0x1E, 3, 6) == "000000000000"
    bench.clock.sleep(0.1 / 15)
    assert block(bench, 0x1E, 3, 2) == "00da"
    bench.signals.field = (10e-6, 0, 1e-3)
    bench.clock.sleep(1)
    assert block(bench, 0x1E, 9, 1) == "03" and block(bench, 0x1E, 5, 4) == "01b4feb9"
    assert block(bench, 0x1E, 3, 6) == "006df0000000"
    bench.bus.write_byte_data(0x1E, 1, 0xE0)
    for expected in ("006df0000000", "0017f0000000"):
        bench.clock.sleep(1 / 15)
        assert block(bench, 0x1E, 3, 6) == expected


def test_the_ads1115_takes_its_conversion_time():
    bench = Bench(noise=0, sun=sun("ADS1115"))
    bench.bus.write_i2c_block_data(0x48, 1, [0xD3, 0xE3])
    assert block(bench, 0x48, 1, 2) == "53e3" and block(bench, 0x48, 0, 2) == "0000"
    bench.clock.sleep(0.001)
    assert block(bench, 0x48, 1, 2) == "d3e3" and block(bench, 0x48, 0, 2) == "0c80"


def test_one_write_stops_every_pwm_channel():
    bench = Bench(coils=coils("PCA9685"))
    for coil in bench.board.coils:
        bench.started(coil).drive(-0.25)
    assert set(bench.signals.levels.values()) == {-0.25}
    bench.bus.write_byte_data(0x40, 0xFD, 0x10)
    assert set(bench.signals.levels.values()) == {0}


@pytest.mark.parametrize("part", ["DRV8830", "PCA9685"])
def test_cutting_the_coils_power_stops_them(part):
    bench = Bench(coils=coils(part))
    bench.started(bench.board.coils[0]).drive(1)
    bench.board.power.switch(5, False)
    assert bench.signals.levels[0] == 0


def test_all_housekeeping_is_131_bytes():
    bench, reply = Bench(), i2c_msg.read(2, 134)
    bench.bus.i2c_rdwr(i2c_msg.write(2, [8, 0]), reply)
    data = bytes(reply)[2:]
    assert (data[6:8].hex(), data[110:114].hex(), data[127], data[130:].hex()) == ("1edc", "00000001", 3, "00ff")


def test_transfers_take_bus_time_and_one_read_can_block():
    bench = Bench()
    block(bench, 0x68, 0x41, 8)
    assert bench.clock.now == pytest.approx(11 * 9 / 100e3, rel=0.05)
    bench.chips["gyro"].block_next_read(30)
    bench.bus.write_byte_data(0x68, 0x6B, 1)
    assert bench.clock.now < 1
    block(bench, 0x68, 0x41, 8)
    block(bench, 0x68, 0x41, 8)
    assert 30 < bench.clock.now < 31


def test_seeded_nacks_repeat():
    def pattern(seed):
        chip = Bench().chips["gyro"]
        chip.nack_at_rate(0.2, seed)
        return [chip.answers(reading=True) for _ in range(500)]

    assert pattern(1) == pattern(1) != pattern(2) and 70 < pattern(1).count(False) < 130


@pytest.mark.parametrize(
    ("adapter", "operation"),
    [
        ("bcm2835", lambda bus: bus.read_block_data(0x68, 0)),
        ("bcm2835", lambda bus: bus.i2c_rdwr(i2c_msg.read(2, 1), i2c_msg.read(2, 1))),
        ("i801", lambda bus: bus.i2c_rdwr(i2c_msg.read(2, 1))),
        ("isch", lambda bus: bus.read_i2c_block_data(0x68, 0, 2)),
    ],
)
def test_adapters_refuse_what_they_lack(adapter, operation):
    with pytest.raises(OSError) as raised:
        operation(Bench(adapter).bus)
    assert raised.value.errno == errno.EOPNOTSUPP


def test_the_receiver_speaks_nmea_that_pynmea2_reads():
    bench = Bench(noise=0)
    bench.clock.sleep(1)
    *_, gga, rmc = (pynmea2.parse(text, check=True) for text in bench.hardware.gps_port.read(999).decode().split())
    assert rmc.datetime.isoformat() == "2026-12-31T23:59:51+00:00"
    assert (gga.longitude, gga.altitude + float(gga.geo_sep)) == pytest.approx((-53.13, 574863), abs=0.1)
    assert (rmc.spd_over_grnd * 1852 / 3600, rmc.true_course) == pytest.approx((7571.8, 0.57), abs=0.1)


def test_the_link_drains_at_its_baud_rate_and_is_bounded():
    bench = Bench()
    port = bench.hardware.link_port
    bench.clock.sleep(100)
    assert port.write(bytes(5000)) == 4096 and port.take_written() == b""
    bench.clock.sleep(1)
    assert len(port.take_written()) == 960 and port.write(bytes(5000)) == 960
    port.inject(bytes(100_000))
    assert len(port.read(1_000_000)) == 65536


def test_the_link_is_silent_without_power_and_fails_while_vanished():
    bench = Bench()
    port = bench.hardware.link_port

    def exchange():
        port.inject(b"up")
        port.write(b"down")
        bench.clock.sleep(1)
        return port.read(9), port.take_written()

    port.freeze()
    assert exchange() == (b"", b"")
    bench.board.power.switch(1, False)
    assert exchange() == (b"", b"")
    bench.board.power.switch(1, True)
    assert exchange() == (b"up", b"down")
    port.vanish(5)
    with pytest.raises(OSError):
        exchange()
    bench.clock.sleep(5)
    assert exchange() == (b"up", b"down")
