"""Opens a real or simulated board for the doctor, and prints what it finds."""

import signal
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from msgspec.structs import asdict

from haltere.drivers.linux.adapters import device_file
from haltere.drivers.linux.config_file import SCENARIO_TABLE, load_spacecraft
from haltere.drivers.linux.devices import open_board
from haltere.drivers.parts.addresses import bus_numbers
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import BusError
from haltere.fsw.ports import Board
from haltere.sim.flight.world import World
from haltere.sim.loading import DEFAULT_PRESET, load_scenario
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.motion.handled import Handled
from haltere.tools.common.output import print_json, terminal_safe
from haltere.tools.onboard.doctor import launch
from haltere.tools.onboard.doctor.check import Check
from haltere.tools.onboard.doctor.coils import ASSUMPTION
from haltere.tools.onboard.doctor.examine import examine, left_unchecked
from haltere.tools.onboard.doctor.polarity.person import Person
from haltere.tools.onboard.doctor.polarity.procedure import check_polarity
from haltere.tools.onboard.doctor.polarity.stand_in import StandIn
from haltere.tools.onboard.doctor.system import check_system
from haltere.tools.onboard.doctor.timing import check_computer


class _WorldClock:
    """Lets the scenario's faults happen while the doctor waits."""

    def __init__(self, world: World) -> None:
        self._world = world

    def monotonic(self) -> float:
        return self._world.clock.monotonic()

    def sleep(self, seconds: float) -> None:
        self._world.clock.sleep(seconds)
        self._world.catch_up()


def interrupt_on_signals(stack: ExitStack) -> None:
    """By default these end the process on the spot, which would leave a coil on."""
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))


def check_real_board(
    config: Path, state: Path, overrides: Sequence[str] = (), polarity: bool = False
) -> Iterator[Check]:
    spacecraft = load_spacecraft(config, overrides)
    with ExitStack() as stack:
        interrupt_on_signals(stack)
        try:
            board = stack.enter_context(open_board(spacecraft))
        except BusError as error:
            yield Check("bus", "fail", str(error))
        else:
            if spacecraft.bus.i2c in bus_numbers(spacecraft):
                yield Check("bus", "pass", f"{device_file(spacecraft.bus.i2c)} opens")
            yield from (
                check_polarity(spacecraft, board, Person(board.clock)) if polarity else examine(spacecraft, board)
            )
    if not polarity:
        yield from check_system(spacecraft, state)
        yield from check_computer()
        yield from left_unchecked(spacecraft)


def check_simulated_board(source: str | None, overrides: Sequence[str] = ()) -> Iterator[Check]:
    scenario = load_scenario(source or DEFAULT_PRESET, overrides)
    world = World(scenario, 0)
    yield from examine(scenario.spacecraft, replace(world.board(), clock=_WorldClock(world)))
    yield from check_computer()
    yield from left_unchecked(scenario.spacecraft)


def check_simulated_polarity(
    source: str | None, config: Path | None, overrides: Sequence[str], aloud: bool
) -> Iterator[Check]:
    """The satellite is built from the scenario. It is judged by `config`, if there is one, and else by the scenario."""
    built = [each for each in overrides if not config or each.strip().lower().startswith(SCENARIO_TABLE)]
    scenario = load_scenario(source or DEFAULT_PRESET, built)
    spacecraft = load_spacecraft(config, overrides) if config else scenario.spacecraft
    for check in check_polarity(spacecraft, *simulated_bench(scenario, spacecraft, aloud=aloud)):
        yield check
        if "changes" in check.measured and not config:
            advice = (
                "to try them, change a copy, and add `--config COPY`: the simulator builds from the scenario itself"
            )
            yield Check("simulator", "warn", advice)


def simulated_bench(
    scenario: Scenario, spacecraft: Spacecraft, seed: int = 0, aloud: bool = False
) -> tuple[Board, StandIn]:
    satellite = Handled(scenario.spacecraft)
    world = World(scenario, seed, satellite)
    world.physics.gps_blocked = True  # indoors
    clock = _WorldClock(world)
    person = StandIn(clock, satellite, world.physics.magnetics, seed, aloud)
    return replace(world.board(spacecraft), clock=clock), person


def check_for_launch(config: Path, key: Path, state: Path, root: Path) -> Iterator[Check]:
    """In an image's folder, nothing can be asked of the kernel or of systemd."""
    spacecraft = load_spacecraft(config)
    yield from launch.check_file(spacecraft)
    yield launch.check_state_is_empty(state)
    yield from launch.check_keys(key, state)
    yield launch.check_service(root)
    if root == Path("/"):
        yield launch.check_software()
        # What is only a warning on the bench cannot be mended in orbit.
        for check in check_system(spacecraft, state):
            yield check if check.status == "pass" else Check(check.name, "fail", check.detail, check.measured)


def report(checks: Iterator[Check], as_json: bool) -> bool:
    """Prints each line as its check ends. False if any failed."""
    found = []
    for check in checks:
        found.append(check)
        if not as_json:
            print(terminal_safe(f"{check.status.upper()}  {check.name:<23} {check.detail}"), flush=True)
    counts = Counter(check.status for check in found)
    assumptions = [ASSUMPTION] if any("angle_deg" in check.measured for check in found) else []
    if as_json:
        print_json({"ok": not counts["fail"], "checks": list(map(asdict, found)), "assumptions": assumptions})
    else:
        for lines in (each for check in found if isinstance(each := check.measured.get("lines"), list)):
            print("", *map(terminal_safe, lines), sep="\n")
        print("", *assumptions, f"{counts['pass']} passed, {counts['warn']} warned, {counts['fail']} failed.", sep="\n")
    return not counts["fail"]
