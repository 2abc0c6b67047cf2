"""A CYE8 on a bench, shown whatever voltages a test likes."""

import numpy as np

from haltere.drivers.parts.optical.cye8_bench import BenchCye8
from haltere.fsw.config.optical import Cye8Config
from haltere.sim.board.bus import SimBus
from haltere.sim.board.chips.cye8 import Cye8Chip
from haltere.sim.board.clock import SimClock

SENSOR = Cye8Config("a", noise_counts=0)
_ROWS, _COLUMNS = np.mgrid[:64, :64] - 28.0  # in the default window's pixels
COUNTS_PER_STEP = 256 / 18


def texture(x=0.0, y=0.0, size=1.0):
    """Voltages of a smooth pattern that has moved by so many chip pixels."""
    u, v = (_COLUMNS - x) / size, (_ROWS - y) / size
    return 35 + 2.5 * np.sin(0.8 * u + 0.3 * v) + 2.5 * np.cos(0.25 * u - 0.85 * v) + np.sin(0.5 * (u + v) + 1)


def spots(*places, height=10.0):
    """Voltages of lights on a dark ground, at (x, y) in the default window."""
    return 28 + sum(
        (height * 0.95**n * np.exp(-((_COLUMNS - x) ** 2 + (_ROWS - y) ** 2) / 1.5) for n, (x, y) in enumerate(places)),
        np.zeros((64, 64)),
    )


class StillImager:
    """The vision chip of the simavr harness, for the Python model."""

    def __init__(self):
        self.levels = np.zeros((64, 64), int)
        self.due = False

    def frame_due(self):
        return self.due

    def frames(self, view):
        self.due = False
        return [self.capture(view)]

    def capture(self, view):
        bins = 64 // view.binning
        binned = self.levels.reshape(bins, view.binning, bins, view.binning).sum(axis=(1, 3)) // view.binning**2
        rows, columns = (
            (start + view.step * np.arange(view.side)) // view.binning for start in (view.row, view.column)
        )
        span = view.high_limit - view.low_limit
        return ((binned[np.ix_(rows, columns)] - 256 * view.low_limit) // span).clip(0, 255)


class ModelChip(Cye8Chip):
    """The Python model, with the handles of `AvrChip`."""

    def __init__(self, clock, address=0x20):
        super().__init__(address, StillImager(), clock)

    def show(self, levels):
        self.imager.levels = np.floor(levels * 256).astype(int)

    def run_frames(self, count=1):
        for _ in range(count):
            self.imager.due = True
            self.read(0)


class Rig:
    """Waiting on its clock, or showing it an image, runs one frame."""

    def __init__(self, make_chip=ModelChip, config=SENSOR, adapter="bcm2835"):
        self.clock = SimClock()
        self.chip = make_chip(self.clock)
        self.bus = SimBus(self.clock, adapter=adapter)
        self.bus.chips[config.address] = self.chip
        self.sensor = BenchCye8(config, self.bus, self)

    def monotonic(self):
        return self.clock.now

    def sleep(self, seconds):
        self.clock.sleep(seconds)
        self.chip.run_frames()

    def show(self, *images):
        for levels in images:
            self.chip.show(levels)
            self.sleep(0.001)

    def started(self, levels):
        self.chip.show(levels)
        self.sensor.apply(self.sensor.config)
        self.sleep(0.001)
        self.sensor.read()
        return self
