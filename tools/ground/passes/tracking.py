"""Turns the antenna after the spacecraft, and tunes the radio for its Doppler shift."""

import math
import re
import threading
from collections.abc import Callable, Sequence
from typing import Protocol

from haltere.fsw.environment.horizon import Look
from haltere.fsw.errors import HaltereError
from haltere.tools.ground.passes.forecast import Forecast
from haltere.tools.ground.passes.hamlib import Daemon, RefusedError

_LIGHT_M_S = 299_792_458.0
_PERIOD_S = 1.0
_READY_S = 120.0  # time for a slow rotator to reach the rise
_LEAST_TURN_DEG = 1.0  # spares the rotator's relays
_USUAL_LIMITS_DEG = {
    "Minimum Azimuth": 0.0,
    "Maximum Azimuth": 360.0,
    "Minimum Elevation": 0.0,
    "Maximum Elevation": 90.0,
}


class Follower(Protocol):
    daemon: Daemon

    def follow(self, look: Look) -> str:
        """Says what it was set to."""

    def rest(self) -> None:
        """Between passes and after a failure: the device may be moved by hand, so nothing is assumed of it."""

    def call(self) -> None:
        """Changes nothing, but shows a dead daemon before it is needed."""


class Rotator:
    """It is taken to go all the way round from north, and up, until it refuses. Then it is asked for its limits."""

    def __init__(self, daemon: Daemon) -> None:
        self.daemon = daemon
        self._aim_deg: tuple[float, float] | None = None
        self._limits_deg = _USUAL_LIMITS_DEG

    def follow(self, look: Look) -> str:
        try:
            azimuth_deg, elevation_deg = self._turn(look)
        except RefusedError:
            stated = dict(re.findall(r"(M..imum \w+): (-?\d+\.?\d*)", self.daemon.ask(r"+\dump_state")))
            self._limits_deg = {name: float(stated.get(name, usual)) for name, usual in _USUAL_LIMITS_DEG.items()}
            azimuth_deg, elevation_deg = self._turn(look)
        return f"antenna {azimuth_deg:.0f}\N{DEGREE SIGN}, {elevation_deg:.0f}\N{DEGREE SIGN} up"

    def rest(self) -> None:
        self._aim_deg = None
        self._limits_deg = _USUAL_LIMITS_DEG

    def call(self) -> None:
        self.daemon.order(r"\pause 0")

    def _turn(self, look: Look) -> tuple[float, float]:
        first, last, lowest, highest = self._limits_deg.values()
        middle = (first + last) / 2
        azimuth_deg = middle + math.remainder(look.azimuth_deg - middle, 360.0)
        aim_deg = (min(max(azimuth_deg, first), last), min(max(look.elevation_deg, lowest, 0.0), highest))
        if self._aim_deg is None or math.dist(aim_deg, self._aim_deg) >= _LEAST_TURN_DEG:
            self.daemon.order(f"P {aim_deg[0]:.1f} {aim_deg[1]:.1f}")
            self._aim_deg = aim_deg
        return self._aim_deg


class Radio:
    """A receiver, a transmitter, or with both frequencies a transceiver, which transmits on its second VFO."""

    def __init__(self, daemon: Daemon, downlink_mhz: float | None, uplink_mhz: float | None) -> None:
        self.daemon = daemon
        self._downlink_mhz = downlink_mhz
        self._uplink_mhz = uplink_mhz
        self._is_split = False
        self._vfo: str | None = None  # what `rigctld --vfo` waits for after each command's letter

    def follow(self, look: Look) -> str:
        if self._vfo is None:
            self.call()
        shift = 1.0 - look.range_rate_m_s / _LIGHT_M_S  # of what is heard, at either end
        settings = []
        if self._downlink_mhz:
            hertz = round(1e6 * self._downlink_mhz * shift)
            self.daemon.order(f"F{self._vfo} {hertz}")
            settings.append(f"down {hertz / 1e6:.4f} MHz")
        if self._uplink_mhz:
            hertz = round(1e6 * self._uplink_mhz / shift)
            if self._downlink_mhz and not self._is_split:
                # A split on VFO B would take an Icom out of its satellite mode, in which it transmits on Sub.
                in_satellite_mode = self.daemon.ask(f"u{self._vfo} SATMODE") == "1"
                self.daemon.order(f"S{self._vfo} 1 {'Sub' if in_satellite_mode else 'VFOB'}")
                self._is_split = True
            self.daemon.order(f"{'I' if self._is_split else 'F'}{self._vfo} {hertz}")
            settings.append(f"up {hertz / 1e6:.4f} MHz")
        return ", ".join(settings)

    def rest(self) -> None:
        self._is_split = False
        self._vfo = None

    def call(self) -> None:
        self._vfo = " currVFO" if self.daemon.ask(r"\chk_vfo") in ("1", "CHKVFO 1") else ""


class Tracker:
    """Has a thread of its own, so that a device that hangs never holds up the link."""

    def __init__(self, forecast: Forecast, followers: Sequence[Follower], utc: Callable[[], float]) -> None:
        self.settings: list[str] = []
        self.failures: list[str] = []
        self._forecast = forecast
        self._followers = followers
        self._utc = utc
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="tracker", daemon=True)

    def start(self) -> None:
        if self._followers:
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
        for follower in self._followers:
            follower.daemon.close()

    def steer(self, utc: float) -> None:
        found = next(iter(self._forecast.coming(utc)), None)
        settings = []
        failures = []
        for follower in self._followers:
            try:
                if found and utc >= found.rise_utc - _READY_S:
                    settings.append(follower.follow(self._forecast.look(found.station, max(utc, found.rise_utc))))
                else:
                    follower.rest()
                    follower.call()
            except HaltereError as error:
                follower.rest()
                failures.append(str(error))
        self.settings = settings
        self.failures = failures

    def _run(self) -> None:
        while not self._stopping.is_set():
            self.steer(self._utc())
            self._stopping.wait(_PERIOD_S)
