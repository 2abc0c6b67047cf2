"""Each driver against literal bytes from the chip's register facts, with no chip model in between."""

import ctypes
import math

import pytest

from haltere.drivers.board import build_board
from haltere.fsw.errors import AdapterError, BusError, DeviceError, IdentityError, SaturationError
from haltere.sim.board.clock import SimClock
from tests.drivers.bench import coils, spacecraft, sun


class Memory:
    """A user's own bus object, with no `funcs`: plain memory that logs its writes."""

    def __init__(self, contents):
        self.bytes = bytearray(258)
        self.writes = []
        for register, text in contents.items():
            data = bytes.fromhex(text)
            self.bytes[register : register + len(data)] = data

    def read_byte_data(self, address, register):
        return self.bytes[register]

    def write_byte_data(self, address, register, value):
        self.bytes[register] = value
        self.writes.append((register, value))

    def read_word_data(self, address, register):
        return self.bytes[register] | self.bytes[register + 1] << 8

    def write_word_data(self, address, register, value):
        self.write_byte_data(address, register, value & 0xFF)
        self.write_byte_data(address, register + 1, value >> 8)

    def read_i2c_block_data(self, address, register, length):
        return list(self.bytes[register : register + length])


class Script:
    """Answers each request, written in hex, with the hex of its reply."""

    def __init__(self, replies):
        self.replies = replies
        self.requests = []

    def reply(self, request):
        self.requests.append(request.hex())
        return bytes.fromhex(self.replies[request.hex()])

    def i2c_rdwr(self, write, read):
        reply = self.reply(bytes(write))
        assert len(reply) == len(read)
        ctypes.memmove(read.buf, reply, len(reply))

    def read_word_data(self, address, register):
        return int.from_bytes(self.reply(bytes([register])), "little")

    def write_word_data(self, address, register, value):
        self.requests.append((bytes([register]) + value.to_bytes(2, "little")).hex())


def board(bus, **changes):
    return build_board(spacecraft(**changes), bus, SimClock())


@pytest.mark.parametrize(
    ("part", "range_deg_s", "setting", "per_deg_s"),
    [("MPU-3300", 200, 0, 145.6), ("MPU-3300", 400, 8, 72.8), ("MPU-6050", 250, 0, 131), ("MPU-6050", 1500, 24, 16.4)],
)
def test_gyro(part, range_deg_s, setting, per_deg_s):
    bus = Memory({0x75: "68", 0x41: "feac 03e8 fc18 0001"})
    gyro = board(bus, gyro={"part": part, "range_deg_s": range_deg_s}).devices["gyro"]
    assert bus.writes == []
    waits = list(gyro.start())
    assert bus.writes == [(0x6B, 0x80), (0x6B, 0x01), (0x19, 0), (0x1A, 6), (0x1B, setting)]
    assert waits[0] >= 0.1 and waits[1] >= 0.06
    sample = gyro.read()
    assert [math.degrees(rate) * per_deg_s for rate in sample.rate_S] == pytest.approx([1000, -1000, 1])
    assert sample.temperature_c == pytest.approx(35.53)


@pytest.mark.parametrize(
    ("config", "contents", "writes", "microtesla"),
    [
        ({"part": "HMC5843"}, {3: "0514 fd76 0082", 10: "483433"}, [(0, 0x18), (1, 0x20), (2, 0)], (100, -50, 10)),
        ({"part": "HMC5883L"}, {3: "0442 006d fddf", 10: "483433"}, [(0, 0x18), (1, 0x20), (2, 0)], (100, -50, 10)),
        ({"part": "QMC5883L", "address": 13}, {0: "e02e 90e8 b004 01", 13: "ff"}, [(11, 1), (9, 13)], (100, -50, 10)),
    ],
)
def test_magnetometer(config, contents, writes, microtesla):
    bus = Memory(contents)
    magnetometer = board(bus, magnetometer=config).devices["magnetometer"]
    list(magnetometer.start())
    assert bus.writes == writes
    assert [value * 1e6 for value in magnetometer.read()] == pytest.approx(microtesla)


def test_minus_4096_is_overflow():
    with pytest.raises(SaturationError):
        board(Memory({0: "18 20 00 0001 f000 0001"})).devices["magnetometer"].read()


@pytest.mark.parametrize("device", ["gyro", "magnetometer"])
def test_another_chip_is_never_written_to(device):
    bus = Memory({0x75: "70", 10: "000000"})
    with pytest.raises(IdentityError, match="another chip"):
        list(board(bus).devices[device].start())
    assert bus.writes == []


def test_ads7828():
    replies = ["0000", "0800", "0fff", "0001", "0400", "0c00", "0200", "1000"]
    bus = Script(dict(zip(["8c", "cc", "9c", "dc", "ac", "ec", "bc", "fc"], replies, strict=True)))
    converter = board(bus).devices["converter 0x48"]
    assert converter.read(tuple(range(7))) == (0, 1.25, None, 2.5 / 4096, 0.625, 1.875, 0.3125)
    with pytest.raises(IdentityError):
        converter.read((7,))


@pytest.mark.parametrize(("reply", "volts"), [("4000", 2.048), ("ffff", -0.000125), ("7fff", None)])
def test_ads1115(reply, volts):
    bus = Script({"01": "c3e3", "00": reply})
    assert board(bus, sun=sun("ADS1115")).devices["converter 0x48"].read((0,)) == (volts,)
    assert bus.requests[0] == "01c3e3"


@pytest.mark.parametrize(
    ("level", "byte"),
    [(1, 0xFD), (-1, 0xFE), (9, 0xFD), (math.inf, 0xFD), (0.5, 0x81), (0.06, 0x19), (0.04, 0), (0, 0), (math.nan, 0)],
)
def test_drv8830(level, byte):
    bus = Memory({})
    board(bus).coils[0].drive(level)
    assert bus.writes == [(0, byte)]


def test_pca9685():
    bus = Memory({0: "11", 0xFE: "1e"})
    coil = board(bus, coils=coils("PCA9685")).coils[1]
    list(coil.start())
    assert bus.writes == [(0x11, 0x10), (0x15, 0x10), (0, 0x30), (0xFE, 3), (0, 0x20)]
    coil.drive(0.3)
    assert bus.bytes[0x0E:0x16].hex(" ", 4) == "0000cd04 00000010"
    coil.drive(-1)
    assert (bus.bytes[0x11], bus.bytes[0x12:0x16].hex()) == (0x10, "00100000")


@pytest.mark.parametrize(("word", "celsius"), [("1900", 25), ("0080", 0.5), ("ff80", -0.5), ("e77f", -25)])
def test_lm75(word, celsius):
    bus = Script({"00": word})
    bus.read_byte_data = lambda address, register: 0
    assert board(bus).devices["thermometer +x"].read() == celsius


def test_p31u():
    bus = Script(
        {
            "01a5": "0100a5",
            "0801": "0800 1004 1068 10cc 1edc 0064 00c8 012c 0140 00d2 0000",
            "0802": "0800 0000 0032 0078 0000 0000 012c 0001010100010000" + "0000" * 22,
            "0804": "0800 00000007 fff9 0001 0002 0003 000c 000d 07 03 01 0000",
            "0a0300012c": "0a00",
            "0a03010000": "0a05",
            "1078": "1000",
        }
    )
    power = board(bus).power
    list(power.start())
    sample = power.read()
    assert (sample.battery_v, sample.battery_mode, sample.system_a) == (7.9, 3, 0.21)
    assert (sample.panel_v, sample.panel_a) == ((4.1, 4.2, 4.3), (0.1, 0.2, 0.3))
    assert sample.output_on == (False, True, True, True, False, True, False, False)
    assert (sample.output_a, sample.temperatures_c) == ((0, 0.05, 0.12, 0, 0, 0.3), (-7, 1, 2, 3, 12, 13))
    power.switch(3, False, 300)
    power.feed_watchdog()
    assert bus.requests[-2:] == ["0a0300012c", "1078"]
    with pytest.raises(DeviceError, match="refused command 10"):
        power.switch(3, True)


def test_a_users_bus_fails_only_with_typed_errors():
    bus = Memory({})
    devices = board(bus)
    with pytest.raises(AdapterError, match=r"power \(P31u\) at 0x02: needs i2c_rdwr"):
        devices.power.read()
    bus.read_i2c_block_data = lambda *_: [1, 2]
    with pytest.raises(BusError, match="2 bytes instead of 8"):
        devices.devices["gyro"].read()
    bus.read_word_data = lambda *_: 1 / 0
    with pytest.raises(BusError, match="ZeroDivisionError"):
        devices.devices["converter 0x48"].read((0,))
