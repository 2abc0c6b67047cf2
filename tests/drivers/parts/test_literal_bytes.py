"""Today's parts against literal bytes from their makers' and others' facts, with no chip model in between."""

import ctypes
import math

import pytest

from haltere.fsw.errors import BusError, DeviceError, IdentityError, SaturationError, StaleDataError
from tests.drivers.parts.test_registers import Memory, board

LIGHT = [{"name": "+x", "normal": [1, 0, 0]}]


class Words:
    """Big-endian 16-bit registers."""

    def __init__(self, contents):
        self.words = {register: bytes.fromhex(text) for register, text in contents.items()}

    def read_word_data(self, address, register):
        return int.from_bytes(self.words[register], "little")

    def write_word_data(self, address, register, value):
        self.words[register] = value.to_bytes(2, "little")

    def read_i2c_block_data(self, address, register, length):
        return list(self.words[register] + self.words[register + 1])


class Dialogue:
    """Plain writes and reads, each a transfer of its own."""

    def __init__(self, *replies):
        self.replies = list(replies)
        self.written = []

    def i2c_rdwr(self, message):
        if message.flags & 1:
            ctypes.memmove(message.buf, bytes.fromhex(self.replies.pop(0)), len(message))
        else:
            self.written.append(bytes(message).hex(" "))


class SelfClearing(Memory):
    def write_byte_data(self, address, register, value):
        super().write_byte_data(address, register, value)
        if (register, value) == (0x12, 0x01):
            self.bytes[0x12] = 0x04


def started(bus, name, **tables):
    device = board(bus, **tables).devices[name]
    list(device.start())
    return device


@pytest.mark.parametrize(
    ("part", "identity", "range_deg_s", "setting", "deg_s"),
    [
        ("LSM6DSO", "6c", 125, 0x42, 4.375),
        ("LSM6DSOX", "6c", 250, 0x40, 8.75),
        ("LSM6DSO", "6c", 400, 0x44, 17.5),
        ("LSM6DSO", "6c", 2000, 0x4C, 70),
        ("ISM330DHCX", "6b", 4000, 0x41, 140),
    ],
)
def test_lsm6dso(part, identity, range_deg_s, setting, deg_s):
    bus = SelfClearing({0x0F: identity, 0x20: "0001 e803 18fc 0000"})
    gyro = started(bus, "gyro", gyro={"part": part, "range_deg_s": range_deg_s}, loop={"rate_hz": 100})
    assert bus.writes == [(0x12, 0x01), (0x18, 0xE2), (0x12, 0x44), (0x11, setting)]
    sample = gyro.read()
    assert [math.degrees(rate) for rate in sample.rate_S] == pytest.approx([deg_s, -deg_s, 0])
    assert sample.temperature_c == 26


def test_bmi088():
    bus = Memory({0: "0f 00 0040 00c0 0000"})
    gyro = started(bus, "gyro", gyro={"part": "BMI088", "range_deg_s": 250})
    assert bus.writes == [(0x14, 0xB6), (0x0F, 3), (0x10, 5)]
    bus.bytes[0x10] |= 0x80
    assert [math.degrees(rate) for rate in gyro.read().rate_S] == pytest.approx([125, -125, 0])


def test_an_mpu_6050_with_another_identity_is_taken_only_when_allowed():
    contents = {0x75: "70", 0x41: "0000 0083 0000 0000"}
    with pytest.raises(IdentityError, match="any_identity"):
        started(Memory(contents), "gyro", gyro={"part": "MPU-6050"})
    table = {"part": "MPU-6050", "range_deg_s": 250, "settings": {"any_identity": True}}
    sample = started(Memory(contents), "gyro", gyro=table).read()
    assert math.degrees(sample.rate_S[0]) == pytest.approx(1) and sample.temperature_c is None


def test_rm3100():
    bus = Memory({0x36: "22", 0x34: "80", 0x24: "000ea6 fff15a 000000"})
    magnetometer = started(bus, "magnetometer", magnetometer={"part": "RM3100"})
    assert bus.bytes[4:10].hex() == "00c8" * 3 and bus.writes[-2:] == [(0x0B, 0x95), (0x01, 0x71)]
    assert magnetometer.read() == pytest.approx((50e-6, -50e-6, 0), rel=2e-3)


def test_mmc5983ma_takes_half_of_set_minus_reset():
    class Film(Memory):
        def write_byte_data(self, address, register, value):
            super().write_byte_data(address, register, value)
            if register == 0x09 and value in self.after:
                self.bytes[:7] = bytes.fromhex(self.after[value])

    bus = Film({0x2F: "30", 0x08: "01"})
    bus.after = {0x08: "88 00 80 00 78 00 00", 0x10: "78 00 80 00 88 00 00"}
    magnetometer = started(bus, "magnetometer", magnetometer={"part": "MMC5983MA"})
    assert magnetometer.read() == pytest.approx((50e-6, 0, -50e-6))
    assert bus.writes == [(0x0A, 0x80), (0x0A, 0x02), (0x09, 0x10), (0x09, 0x01), (0x09, 0x08), (0x09, 0x01)]
    bus.after = {0x08: "90 00 88 00 80 00 e4", 0x10: "80 00 88 00 90 00 00"}  # 50 uT of offset, and low bits
    count = 1e-4 / 16384
    assert magnetometer.read() == pytest.approx((50e-6 + 1.5 * count, count, -50e-6 + 0.5 * count), rel=1e-9)


def test_lis2mdl_has_its_x_reversed():
    bus = Memory({0x4F: "40", 0x68: "6400 c800 9cff"})
    magnetometer = started(bus, "magnetometer", magnetometer={"part": "LIS2MDL"})
    assert bus.writes == [(0x60, 0x20), (0x61, 0x02), (0x62, 0x10), (0x60, 0x8C)]
    assert magnetometer.read() == pytest.approx((-15e-6, 30e-6, -15e-6))


def test_veml6031():
    bus = Memory({0x14: "01", 0x10: "1027"})
    light = started(bus, "light +x", sun={"part": "VEML6031", "diodes": LIGHT})
    assert bus.writes == [(0, 0x10), (1, 0x59)]
    assert light.read((0,)) == pytest.approx([34_816 / 100e3])
    bus.bytes[0x10:0x12] = b"\xff\xff"
    assert light.read((0,)) == (None,)


def test_opt4003_and_its_check_bits():
    bus = Words({0x11: "0221", 0: "8abc", 1: "de5a"})
    light = started(bus, "light +x", sun={"part": "OPT4003", "diodes": LIGHT})
    assert light.read((0,)) == pytest.approx([96_380 / 100e3], rel=1e-5)
    for bit in range(32):
        damaged = (0x8ABCDE5A ^ 1 << bit).to_bytes(4, "big")
        bus.words |= {0: damaged[:2], 1: damaged[2:]}
        with pytest.raises(BusError, match="check bits"):
            light.read((0,))
    with pytest.raises(IdentityError, match="OPT4001"):
        started(Words({0x11: "0121"}), "light +x", sun={"part": "OPT4003", "diodes": LIGHT})


@pytest.mark.parametrize(
    ("part", "contents", "configuration", "amperes"),
    [("INA219", {2: "39d2"}, "399f", -0.5), ("INA226", {2: "1720", 0xFE: "5449", 0xFF: "2260"}, "4527", -0.125)],
)
def test_monitors(part, contents, configuration, amperes):
    bus = Words(contents | {1: "fc18"})
    monitor = started(bus, "monitor battery", power={"monitors": [{"measures": "battery", "part": part}]})
    assert bus.words[0].hex() == configuration
    assert monitor.read() == pytest.approx((7.4, amperes))


def test_drv8235():
    bus = Memory({0x09: "60"})
    table = {"name": "x", "part": "DRV8235", "axis": [1, 0, 0], "max_dipole_a_m2": 0.1, "rated_v": 5.02}
    coil = started(bus, "coil x", coils=[table])
    assert (bus.bytes[0x09] & 0xA0, bus.bytes[0x0C], bus.bytes[0x0E]) == (0x80, 0x10, 0x18)
    for level, bridge, target in ((1, 0x0E, 30), (-0.5, 0x0D, 15), (0, 0x0C, 15)):
        coil.drive(level)
        assert (bus.bytes[0x0D], bus.bytes[0x0F]) == (bridge, target)
    bus.bytes[0] = 0x90
    with pytest.raises(DeviceError, match="overcurrent"):
        coil.drive(1)
    assert bus.bytes[0x0D] == 0x0C


def imtq_coils(bus):
    table = {"part": "iMTQ", "axis": [1, 0, 0], "max_dipole_a_m2": 0.2, "settings": {"longest_pulse_s": 0.1}}
    tables = [table | {"name": name, "channel": channel} for channel, name in enumerate("xyz")]
    return board(bus, coils=tables, loop={"rate_hz": 20, "sense_s": 0.1, "actuate_s": 0.05}).coils


def test_imtq_pulses():
    bus = Dialogue("06 80", "ff ff", "06 80", "06 80", "03 80", "06 85")
    x, y, z = imtq_coils(bus)
    x.drive(0.5)
    y.drive(-0.25)
    assert bus.written[-1] == "06 e8 03 0c fe 00 00 64 00"
    x.drive(0)
    y.drive(0)
    assert bus.written[-2:] == ["06 00 00 0c fe 00 00 64 00", "03"]
    with pytest.raises(DeviceError, match="wrong mode"):
        z.drive(1)


def test_imtq_self_test():
    steps = "".join(f"47 80 {0x40 if step == 6 else 0:02x}" + "00" * 37 for step in range(8))
    bus = Dialogue("08 00", steps)
    test = imtq_coils(bus)[0].self_test()
    assert next(test) == 2 and bus.written == ["08 00"]
    with pytest.raises(StopIteration) as end:
        next(test)
    assert end.value.value.failed_axes == "z"


def test_imtq_field():
    field = "50c30000 b03cffff 00000000"
    bus = Dialogue("04 00", f"43 80 {field} 00", "04 00", f"43 80 {field} 01", *["ff ff"] * 5)
    magnetometer = board(bus, magnetometer={"part": "iMTQ"}).devices["magnetometer"]
    assert magnetometer.read() == pytest.approx((50e-6, -50e-6, 0))
    assert bus.written == ["04", "43"]
    with pytest.raises(SaturationError, match="coils were on"):
        magnetometer.read()
    with pytest.raises(StaleDataError, match="does not answer"):
        magnetometer.read()
