"""Drivers wired to chip models, with signals that a test sets by hand."""

import math
import random

from msgspec.structs import replace

from haltere.drivers.board import build_board
from haltere.drivers.parts.description import read_spacecraft
from haltere.sim.board.clock import SimClock
from haltere.sim.board.hardware import SimulatedHardware
from haltere.sim.truth.signals import PowerState

AXES = {"x": [1, 0, 0], "y": [0, 1, 0], "z": [0, 0, 1]}
START_UTC = 1798761590.3  # ten seconds before 2027
RADIUS, TURN_RATE = 6953e3, 1.089e-3


def coils(part="DRV8830", **changes):
    def wiring(n):
        return {"address": 0x60 + n} if part == "DRV8830" else {"address": 0x40, "channels": [2 * n, 2 * n + 1]}

    return [
        {"name": name, "part": part, "axis": axis, "max_dipole_a_m2": 0.038, **wiring(n), **changes}
        for n, (name, axis) in enumerate(AXES.items())
    ]


def sun(part="ADS7828"):
    per_chip = 8 if part == "ADS7828" else 4
    inputs = [divmod(n, per_chip) for n in range(5)]
    diodes = [{"name": f"{c}/{n}", "normal": AXES["x"], "address": 0x48 + c, "channel": n} for c, n in inputs]
    return {"part": part, "diodes": diodes}


def spacecraft(**changes):
    tables = {
        "body": {"mass_kg": 1.87, "size_m": [0.1, 0.1, 0.2], "inertia_kg_m2": [0.0096, 0.0098, 0.0031]},
        "gyro": {"part": "MPU-3300"},
        "magnetometer": {"part": "HMC5843"},
        "sun": sun(),
        "coils": coils(),
        "power": {"outputs": {"boom": 0, "radio": 1, "gps": 2, "storage": 3, "coils": 5}},
        "gps": {},
        "thermometers": [{"place": "+x", "address": 0x4C}],
    }
    return read_spacecraft({key: table for key, table in (tables | changes).items() if table is not None})


def orbit(t):
    """A circle that passes close to both poles and through every hemisphere."""
    c, s = math.cos(TURN_RATE * t), math.sin(TURN_RATE * t)
    u, v = (0.6, -0.8, 0.0), (0.008, 0.006, math.sqrt(1 - 1e-4))
    position = tuple(RADIUS * (c * a + s * b) for a, b in zip(u, v, strict=True))
    return position, tuple(RADIUS * TURN_RATE * (c * b - s * a) for a, b in zip(u, v, strict=True))


class HandSignals:
    def __init__(self):
        self.gauss = random.Random(1).gauss
        self.noise = 1.0  # times the reference mission's
        self.rate = (0.1, -0.2, 0.3)
        self.field = (20e-6, -30e-6, 40e-6)
        self.volts = [0.0, 0.4, 0.9, 1.3, 1.9]
        self.celsius = 21.5
        self.state = PowerState(7.9, 0.21, (4.1, 4.2, 4.3), (0.1, 0.2, 0.3), (0, 0.05, 0.12, 0, 0, 0.3, 0, 0), -7, 12)
        self.levels = {0: 0.0, 1: 0.0, 2: 0.0}
        self.coil_fields = [(50e-6, 0, 0), (0, 50e-6, 0), (0, 0, 50e-6)]
        self.outputs = {}
        self.has_fix = True
        self.bandwidth_hz = self.age_s = None

    def set_power(self, **changes):
        self.state = replace(self.state, **changes)

    def gyro_rate(self, bandwidth_hz, index=0):
        self.bandwidth_hz = bandwidth_hz
        return tuple(self.gauss(r, self.noise * math.radians(0.005) * math.sqrt(bandwidth_hz)) for r in self.rate)

    def magnetic_field(self, age_s, index=0):
        self.age_s = age_s
        added = [sum(self.levels[n] * self.coil_fields[n][axis] for n in range(3)) for axis in range(3)]
        return tuple(self.gauss(b + a, self.noise * 3e-7) for b, a in zip(self.field, added, strict=True))

    def diode_volts(self, index):
        return self.gauss(self.volts[index], self.noise * 0.019)

    def temperature_c(self, place):
        return self.celsius

    def drive_coil(self, index, level):
        self.levels[index] = level

    def power(self):
        return self.state

    def switch_output(self, channel, on):
        self.outputs[channel] = on

    def utc(self, t):
        return START_UTC + t

    true_utc = utc

    def gps_solution(self, t):
        position, velocity = orbit(t)
        return (tuple(self.gauss(p, self.noise * 5) for p in position), velocity) if self.has_fix else None


class Bench:
    def __init__(self, adapter="bcm2835", noise=1.0, **changes):
        self.spacecraft = spacecraft(**changes)
        self.clock = SimClock()
        self.signals = HandSignals()
        self.signals.noise = noise
        self.hardware = SimulatedHardware(self.spacecraft, self.signals, self.clock, adapter)
        self.chips, self.bus = self.hardware.chips, self.hardware.bus
        self.board = self.new_board()

    def new_board(self):
        return build_board(self.spacecraft, self.bus, self.clock, self.hardware.gps_port, self.hardware.link_port)

    def run(self, steps):
        try:
            while True:
                self.clock.sleep(next(steps))
        except StopIteration as stop:
            return stop.value

    def started(self, device):
        self.run(device.start())
        return device
