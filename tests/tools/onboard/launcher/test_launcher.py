"""The real launcher in a process of its own. Each version of the software is a stand-in of a few lines."""

import ast
import compileall
import os
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest

from haltere.tools.onboard.launcher import software
from haltere.tools.onboard.launcher.launcher import REBOOT_CODE
from haltere.tools.onboard.launcher.slot import Slot
from haltere.tools.onboard.repair import changes
from tests.conftest import ROOT
from tests.tools.onboard.launcher.boards import Systemd, flip_a_bit, list_as_pip_does, on_bad_disk, wait_until

LAUNCHER = "tools/onboard/launcher"
# The waits are cut short, and nothing else is changed.
HASTE = {"_PAUSE_S = 1.0": "_PAUSE_S = 0", "_GRACE_S = 20.0": "_GRACE_S = 0", "_POLL_S = 0.1": "_POLL_S = 0.01"}
HASTE |= {"_TIME_TO_STOP_S = 15.0": "_TIME_TO_STOP_S = 1", "_TIME_TO_DIE_S = 5.0": "_TIME_TO_DIE_S = 0.5"}
FLIGHT = """
import ctypes, os, signal, socket, sys, threading, time
def tell(message):
    socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM).sendto(message, os.environ["NOTIFY_SOCKET"].replace("@", "\\0"))
def stay():
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    while True:
        tell(b"WATCHDOG=1")
        time.sleep(0.05)
def main():
    told = [os.environ.get(name, "") for name in ("HALTERE_LAUNCHED_NOTICES", "HALTERE_LAST_END")]
    with open(os.environ["STARTS"], "a") as starts:
        print(("NAME" + " coils" * ("--coils-off" in sys.argv), *told), file=starts)
    PROGRAM
"""
CRASH = "raise SystemExit(1)"
STAY = "'--coils-off' in sys.argv or stay()"


class Board:
    def __init__(self, folder, program="pass", listed=True):
        self.home = folder / "install"
        self.state = folder / "state"
        self.slot = Slot(self.state / "software")
        self._starts = folder / "starts"
        self._starts.touch()
        tree = {path: (ROOT / "haltere" / path).read_bytes() for path in ("__init__.py", "__main__.py")}
        tree |= {"tools/__init__.py": b"", "tools/onboard/__init__.py": b"", "table.txt": b"-29350.0\n"}
        tree["tools/cli.py"] = FLIGHT.replace("NAME", "original").replace("PROGRAM", program).encode()
        for path in (ROOT / LAUNCHER).glob("*.py"):
            text = path.read_text()
            for slow, quick in HASTE.items():
                text = text.replace(slow, quick)
            tree[f"{LAUNCHER}/{path.name}"] = text.encode()
        software.install(self.home, tree)
        compileall.compile_dir(self.home, quiet=1)
        if listed:
            list_as_pip_does(self.home, tree)

    def offer(self, name, program, seconds=60.0):
        source = FLIGHT.replace("NAME", name).replace("PROGRAM", program) + "main()"
        tree = {"__init__.py": b"", "__main__.py": source.encode()}
        software.install(self.slot.folder / software.version_of(tree), tree)
        changes.offer(self.slot, software.version_of(tree), seconds)
        return software.version_of(tree)

    def confirm(self, name, program):
        version = self.offer(name, program)
        changes.confirm(self.slot)
        return version

    def start(self, *options, environment=()):
        command = [sys.executable, "-m", "haltere", "fly", "--config", "file", f"--state={self.state}", *options]
        environment = os.environ | {"STARTS": str(self._starts)} | dict(environment)
        return subprocess.Popen(command, cwd=self.home, env=environment)

    def fly(self, *options, environment=()):
        """By hand. Returns what flew."""
        before = len(self.starts)
        assert self.start(*options, environment=environment).wait() == 0
        return self.flown[before:]

    @contextmanager
    def under_systemd(self, *options, watchdog_s=60, environment=()):
        with closing(Systemd(watchdog_s)) as systemd:
            process = self.start(*options, environment=systemd.environment | dict(environment))
            try:
                yield systemd, process
            finally:
                process.kill()
                process.wait()

    @property
    def starts(self):
        """Of each: the version's name, the notices that it was given, and how it was told that the last had ended."""
        return [ast.literal_eval(line) for line in self._starts.read_text().splitlines()]

    @property
    def flown(self):
        return [name for name, *_ in self.starts]


def test_the_launcher_imports_only_the_standard_library():
    program = "import haltere.__main__, haltere.tools.onboard.launcher.launcher, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-S", "-c", program], cwd=ROOT, text=True).split()
    foreign = {name for name in loaded if name.partition(".")[0] not in sys.stdlib_module_names}
    way_there = {"__main__", "haltere", "haltere.__main__", "haltere.tools", "haltere.tools.onboard"}
    assert {name for name in foreign if ".onboard.launcher" not in name} == way_there


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("import no_such_module", "ModuleNotFoundError: No module named 'no_such_module' (__main__.py, line"),
        ("os.kill(os.getpid(), 9)", "signal KILL"),
        ("pass", "exit code 0"),
        ("signal.signal(15, signal.SIG_IGN); time.sleep(100)", "not confirmed in time"),
    ],
    ids=["fails to start", "crashes", "gives up", "hangs"],
)
def test_a_broken_update_gets_one_start_and_the_original_comes_back(tmp_path, program, cause):
    board = Board(tmp_path)
    board.offer("broken", program, 1.0 if "sleep" in program else 60.0)
    assert board.fly("--sim") == ["broken", "original"]
    assert cause in board.slot.read().outcome


def test_every_whole_version_gets_its_turn(tmp_path):
    board = Board(tmp_path, CRASH)
    board.confirm("first", CRASH)
    board.confirm("second", CRASH)
    with board.under_systemd("--sim"):
        wait_until(lambda: board.flown.count("second") > 5)
    assert board.flown[:16] == 5 * ["second"] + 5 * ["first"] + 5 * ["original"] + ["second"]


@pytest.mark.parametrize("condition", ["full", "read-only", "failing"])
def test_a_crashing_update_gives_way_on_any_disk_and_only_the_launcher_speaks_to_systemd(tmp_path, condition):
    board = Board(tmp_path, STAY)
    board.confirm("crashing", "'--coils-off' in sys.argv or (tell(b'STOPPING=1'), sys.exit(1))")
    with board.under_systemd(environment=on_bad_disk(condition, board.state)) as (systemd, process):
        wait_until(lambda: "original" in board.flown)
        assert board.flown == (0 if condition == "failing" else 5) * ["crashing", "crashing coils"] + ["original"]
        assert systemd.speakers == {process.pid}
        assert systemd.heard[:2] == ["READY=1", "WATCHDOG=1"] and "STOPPING=1" not in systemd.heard
    assert (board.slot.read().kept == "original") == (condition == "full")


@pytest.mark.long
@pytest.mark.parametrize(("condition", "flown"), [("hung", "original"), ("hung for writes", "update")])
def test_a_hung_disk_holds_up_no_start(tmp_path, condition, flown):
    board = Board(tmp_path)
    board.fly()
    board.confirm("update", "pass")
    assert board.fly(environment=on_bad_disk(condition, board.state)) == [flown]


def test_a_disk_that_cannot_note_the_start_of_a_trial_gets_none(tmp_path):
    board = Board(tmp_path)
    board.offer("update", "pass")
    assert board.fly(environment=on_bad_disk("read-only", board.state)) == ["original"]


@pytest.mark.parametrize(
    ("listed", "damaged", "notice"),
    [
        (True, "haltere/tools/cli.py", "tools/cli.py"),
        (True, "haltere/table.txt", "table.txt"),
        (True, "haltere-1.0.dist-info/RECORD", "its spare stands in"),
        (True, "haltere/tools/__pycache__/cli.*.pyc", "compiled file tools/__pycache__/cli"),
        (False, "haltere/table.txt", "table.txt"),
    ],
)
def test_a_flipped_bit_in_the_original_is_reported_and_a_whole_copy_flies(tmp_path, listed, damaged, notice):
    board = Board(tmp_path, "assert '-29350.0' in open(__file__[:-12] + 'table.txt').read()", listed)
    board.fly()
    (path,) = board.home.glob(damaged)
    flip_a_bit(path, at=40 if "RECORD" in damaged else None)
    assert board.fly() == ["original"]
    assert not board.starts[0][1] and notice in board.starts[1][1]


def test_the_spare_follows_an_edited_checkout_and_can_launch_by_itself(tmp_path):
    board = Board(tmp_path, listed=False)
    board.fly()
    source = board.home / "haltere/tools/cli.py"
    source.write_text(source.read_text().replace("original", "edited by hand"))
    assert board.fly() == ["edited by hand"]
    shutil.rmtree(board.home)
    board.home = board.slot.folder / "spare"
    assert board.fly() == ["edited by hand"]
    assert "launcher has failed" in board.starts[-1][1]


def test_a_damaged_update_is_passed_over_for_the_one_before(tmp_path):
    board = Board(tmp_path)
    board.confirm("first", "pass")
    flip_a_bit(board.slot.folder / board.confirm("second", "pass") / "haltere/__main__.py")
    assert board.fly() == ["first"]
    assert "damaged" in board.slot.read().outcome


def test_a_stuck_flight_is_killed_and_its_coils_go_off(tmp_path):
    program = "'--coils-off' in sys.argv or (stay() if told[1] else (tell(b'READY=1'), time.sleep(100)))"
    board = Board(tmp_path, program)
    with board.under_systemd(watchdog_s=0.5) as (_, process):
        wait_until(lambda: len(board.starts) >= 3)
        assert board.flown[:3] == ["original", "original coils", "original"]
        assert board.starts[2][2] == "ended by the watchdog"
        process.terminate()
        assert process.wait() == 0


# The main thread ends, and another stays, as one does that waits for a hung disk.
LINGER = "threading.Thread(target=time.sleep, args=[3]).start(); ctypes.CDLL(None).syscall(SYS_EXIT, 86)"
SYS_EXIT = {"x86_64": "60", "aarch64": "93"}.get(os.uname().machine, "1")


@pytest.mark.parametrize("program", [f"sys.exit({REBOOT_CODE})", LINGER.replace("SYS_EXIT", SYS_EXIT)])
def test_a_request_to_reboot_reaches_the_unit(tmp_path, program):
    board = Board(tmp_path)
    board.confirm("update", program)
    assert board.start().wait() == REBOOT_CODE


def test_a_second_launcher_leaves_a_trial_alone(tmp_path):
    board = Board(tmp_path)
    version = board.offer("update", STAY)
    with board.under_systemd():
        wait_until(lambda: board.flown)
        assert board.start().wait() == 1
        assert (board.flown, board.slot.read().trial) == (["update"], version)


def test_coils_go_off_even_if_the_update_that_flew_last_is_broken(tmp_path):
    board = Board(tmp_path)
    board.offer("broken", CRASH)
    board.slot.begin(lambda version: None)
    assert board.fly("--coils-off") == ["broken coils", "original coils"]
