"""Opens a real or simulated board for the doctor, and prints what it finds."""

import signal
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from msgspec.structs import asdict

from haltere.drivers.linux.adapters import device_file
from haltere.drivers.linux.config_file import load_spacecraft
from haltere.drivers.linux.devices import open_board
from haltere.drivers.parts.addresses import bus_numbers
from haltere.fsw.errors import BusError
from haltere.sim.flight.world import World
from haltere.sim.loading import load_scenario
from haltere.tools.common.output import print_json, terminal_safe
from haltere.tools.onboard.doctor import launch
from haltere.tools.onboard.doctor.check import Check
from haltere.tools.onboard.doctor.coils import ASSUMPTION
from haltere.tools.onboard.doctor.examine import examine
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


def check_real_board(config: Path, state: Path) -> Iterator[Check]:
    spacecraft = load_spacecraft(config)
    with ExitStack() as stack:
        interrupt_on_signals(stack)
        try:
            board = stack.enter_context(open_board(spacecraft))
        except BusError as error:
            yield Check("bus", "fail", str(error))
        else:
            if spacecraft.bus.i2c in bus_numbers(spacecraft):
                yield Check("bus", "pass", f"{device_file(spacecraft.bus.i2c)} opens")
            yield from examine(spacecraft, board)
    yield from check_system(spacecraft, state)
    yield from check_computer()


def check_simulated_board(source: str | None) -> Iterator[Check]:
    scenario = load_scenario() if source is None else load_scenario(source)
    world = World(scenario, 0)
    yield from examine(scenario.spacecraft, replace(world.board(), clock=_WorldClock(world)))
    yield from check_computer()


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
        print("", *assumptions, f"{counts['pass']} passed, {counts['warn']} warned, {counts['fail']} failed.", sep="\n")
    return not counts["fail"]
