"""The sensors that the monitor watches: on a real bus, or in the simulator."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from haltere.drivers.linux.config_file import load_spacecraft
from haltere.drivers.parts.optical.cye8 import Cye8
from haltere.drivers.parts.optical.cye8_bench import BenchCye8
from haltere.fsw.config.optical import Cye8Config
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.ports import Board
from haltere.sim.board.chips.cye8 import Cye8Chip
from haltere.sim.board.optical.imager import MovingImager
from haltere.sim.board.optical.sensors import diffuser
from haltere.sim.flight.world import World
from haltere.sim.loading import load_scenario


class Bench:
    simulated = False

    def __init__(self, board: Board) -> None:
        drivers = [each for each in board.devices.values() if isinstance(each, Cye8)]
        self.sensors = {each.config.name: BenchCye8(each.config, each.bus, board.clock) for each in drivers}

    def advance(self, seconds: float) -> None:
        """Called before each frame of the page. Real time passes by itself."""

    def cover(self, config: Cye8Config, covered: bool) -> None:
        """Called around a mask's capture. A real sensor is covered by hand."""


class _SimulatedBench(Bench):
    simulated = True

    def __init__(self, world: World) -> None:
        super().__init__(world.board())
        self._world = world
        self._last_t = 0.0

    def advance(self, seconds: float) -> None:
        clock = self._world.clock
        clock.sleep(self._last_t + seconds - clock.monotonic())
        self._last_t = self._world.physics.catch_up()
        self._world.catch_up()

    def cover(self, config: Cye8Config, covered: bool) -> None:
        chip = self._world.hardware.bus.chips[config.address]
        if isinstance(chip, Cye8Chip) and isinstance(chip.imager, MovingImager):
            chip.imager.cover = diffuser(config) if covered else None


def _require_sensors(spacecraft: Spacecraft, source: object) -> None:
    if spacecraft.optical is None:
        raise InputError(f"{source}: has no [[optical.sensors]]; `haltere init adamus FILE` writes an example")


@contextmanager
def real_bench(path: Path) -> Iterator[Bench]:
    from haltere.drivers.linux.devices import open_board

    spacecraft = load_spacecraft(path)
    _require_sensors(spacecraft, path)
    with open_board(spacecraft) as board:
        yield Bench(board)


@contextmanager
def simulated_bench(source: str) -> Iterator[Bench]:
    scenario = load_scenario(source)
    _require_sensors(scenario.spacecraft, source)
    yield _SimulatedBench(World(scenario, seed=1))
