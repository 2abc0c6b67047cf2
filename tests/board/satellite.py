"""The simulated world as the virtual board's wires meet it, with a watch on everything that must not stay on."""

from pathlib import Path

import haltere
from haltere.fsw.geometry.vectors import norm

FILE = Path(__file__).with_name("satellite.toml")
BURN_WIRE = "burn wire"
_STEP_S = 0.25


class Satellite:
    def __init__(self):
        scenario = haltere.load_scenario(str(FILE))
        self.spacecraft = scenario.spacecraft
        self._world = haltere.World(scenario, 2)
        self._hardware = self._world.hardware
        self._lines = self._hardware.chips["power"]
        self._stepped_t = 0.0
        self.burn_s = self.spacecraft.operations.burn_s
        self.radio = self._hardware.link_port
        self.gps = self._hardware.gps_port
        self.on_since = {}  # of each coil and burn wire that is on
        self.longest_on_s = {}

    @property
    def t(self):
        return self._world.clock.now

    @property
    def rate_rad_s(self):
        return norm(self._world.plant.state.omega_BN_B)

    @property
    def any_coil_is_on(self):
        return any(name != BURN_WIRE for name in self.on_since)

    def advance_to(self, t):
        self._world.clock.now = max(self.t, t)
        if self.t >= self._stepped_t + _STEP_S:
            self._stepped_t = self.t
            self._world.catch_up()
        self._watch()

    def transfer(self, message):
        self._hardware.bus.i2c_rdwr(message)
        self._watch()

    def set_line(self, line, on):
        self._lines.set(line, on)
        self._watch()

    def cut_power(self):
        self._hardware.set_power(False)
        self._hardware.set_power(True)
        self._watch()

    def _watch(self):
        names = [f"coil {coil.name}" for coil in self.spacecraft.coils]
        on = [name for name in names if self._hardware.chips[name].level]
        on += [BURN_WIRE] * self._lines.is_on(self.spacecraft.power.outputs.antenna)
        for name, since in self.on_since.items():
            self.longest_on_s[name] = max(self.longest_on_s.get(name, 0.0), self.t - since)
        self.on_since = {name: self.on_since.get(name, self.t) for name in on}
