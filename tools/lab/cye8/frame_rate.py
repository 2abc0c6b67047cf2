"""The firmware's frames per second at 20 MHz, counted in simavr's cycles."""

from pathlib import Path

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from haltere.drivers.parts.optical.cye8_bench import BenchCye8
from haltere.fsw.config.optical import Cye8Config
from haltere.fsw.errors import HaltereError
from haltere.fsw.geometry.rotations import from_rotation_vector
from haltere.sim.board.bus import SimBus
from haltere.sim.board.clock import SimClock
from haltere.sim.board.optical.imager import Optics
from haltere.sim.board.optical.sensors import diffuser
from haltere.sim.spec.optical import OpticalTruth
from haltere.sim.truth.scenes import Room
from haltere.tools.lab.cye8.simavr import CLOCK_HZ, AvrChip

PAPER_HZ = {"flow": 3400, "points": 1200}
_WINDOW = slice(28, 36), slice(28, 36)
_LAMPS = ((0.1, 0.0, 1.5), (-0.15, -0.15, 1.5), (-0.15, 0.15, 1.5), (0.15, 0.2, 1.5))


class Case(Struct, frozen=True):
    name: str
    config: Cye8Config
    rate_rad_s: float
    lamps: int


class FrameRate(Struct, frozen=True):
    without_capture_hz: float
    with_capture_hz: float


_SENSOR = Cye8Config("bench")
CASES = (
    Case("flow, 0.5 rad/s", replace(_SENSOR, mode="flow"), 0.5, 0),
    Case("flow, 10 rad/s", replace(_SENSOR, mode="flow"), 10.0, 0),
    Case("flow, 50 rad/s", replace(_SENSOR, mode="flow"), 50.0, 0),
    Case("points, one light", replace(_SENSOR, mode="points"), 0.5, 1),
    Case("points, four lights", replace(_SENSOR, mode="points"), 0.5, 4),
    Case("both, one light", _SENSOR, 0.5, 1),
)


class FramesClock(SimClock):
    """Waiting on it runs a frame of the firmware."""

    chip: AvrChip

    def sleep(self, seconds: float) -> None:
        super().sleep(seconds)
        self.chip.run_frames()


def on_the_bus(folder: Path, config: Cye8Config) -> tuple[AvrChip, BenchCye8]:
    clock = FramesClock()
    chip = clock.chip = AvrChip(folder, clock, config.address)
    bus = SimBus(SimClock(), adapter="bcm2835")
    bus.chips[config.address] = chip
    return chip, BenchCye8(config, bus, clock)


def measure(folder: Path, case: Case, frames: int = 1500) -> FrameRate:
    """On rendered images that move as far between frames as they would in the cycles that each frame took."""
    random, truth = np.random.default_rng(1), OpticalTruth()
    optics = Optics(case.config, truth, random)
    room = Room((3.0, 3.0, 3.0), 1.0, truth.wall_contrast, _LAMPS[: case.lamps], truth.lamp_peak, random)
    chip, sensor = on_the_bus(folder, case.config)
    levels = np.zeros((64, 64))
    levels[_WINDOW] = optics.levels(diffuser(case.config), [(1.0, 0.0, 0.0, 0.0)], _WINDOW)[0]
    chip.show(levels)
    sensor.apply(case.config)
    sensor.capture_mask()

    cycles, capture_cycles = chip.counts.cycles, chip.counts.capture_cycles
    for _ in range(frames):
        angle = case.rate_rad_s * (chip.counts.cycles - cycles) / CLOCK_HZ
        if case.lamps:
            angle = abs((angle + 0.03) % 0.12 - 0.06) - 0.03  # to and fro, so that they stay in view
        levels[_WINDOW] = optics.levels(room, [from_rotation_vector((0.6 * angle, 0.8 * angle, 0.0))], _WINDOW)[0]
        chip.show(levels)
        chip.run_frames()
    cycles, capture_cycles = chip.counts.cycles - cycles, chip.counts.capture_cycles - capture_cycles

    # A sensor that has given up is quick too.
    points = sensor.read().points
    lost_flow = sensor.last_flow and not sensor.last_flow.texture
    if lost_flow or (case.config.mode != "flow" and len(points) < case.lamps):
        raise HaltereError(f"{case.name}: the firmware lost track, so its speed means nothing")
    return FrameRate(CLOCK_HZ * frames / (cycles - capture_cycles), CLOCK_HZ * frames / cycles)
