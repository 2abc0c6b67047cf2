"""The launcher's loop: check the files, choose a version, run it as a child, and choose again when it ends.

Under systemd it never gives up, so that what a disk cannot store is still remembered from one start to the next.
"""

import hashlib
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from haltere.tools.onboard.launcher.checks import Checks
from haltere.tools.onboard.launcher.child import Child
from haltere.tools.onboard.launcher.disk import writing
from haltere.tools.onboard.launcher.record import ORIGINAL, Record
from haltere.tools.onboard.launcher.slot import Slot
from haltere.tools.onboard.launcher.software import PACKAGE, RUNNING_HOME
from haltere.tools.onboard.launcher.systemd import Systemd

BOARD_STATE = Path("/var/lib/haltere")
RESTART_CODE = 75  # EX_TEMPFAIL: the child stopped in good order, for the launcher to choose again
REBOOT_CODE = 86  # the unit reboots the board
STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT)

# What a child finds in its environment. The launcher of release 0.2 gives only the folder, version and terminal.
FOLDER = "HALTERE_LAUNCHED_FOLDER"
VERSION = "HALTERE_LAUNCHED_VERSION"
TERMINAL = "HALTERE_SHARED_TERMINAL"  # both ends of a simulated radio's, which keeps its name through restarts
MEMORIES = "HALTERE_LAUNCHED_MEMORIES"  # of the software's slot and the spacecraft file's
NOTICES = "HALTERE_LAUNCHED_NOTICES"
LAST_END = "HALTERE_LAST_END"

_GRACE_S = 20.0  # flight ends its own trial, and its clock starts a little after the launcher's
_COILS_OFF_S = 30.0
_COMPILED_S = 60.0  # by then a version has written its compiled files
_PAUSE_S = 1.0


def launch(arguments: list[str]) -> None:
    """Does not return if this is a flight with a state folder, unless the caller is already the launcher's child."""
    words = [part for each in arguments for part in (each.split("=", 1) if each.startswith("--") else [each])]
    options = dict(pairwise([*words, ""]))
    state = options.get("--state") or ("--config" in options and "--world" not in options and BOARD_STATE)
    if state and "--help" not in options and VERSION not in os.environ:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as channel:
            launcher = Launcher(Path(state).absolute(), arguments, channel)
            sys.exit(launcher.make_safe() if "--coils-off" in options else launcher.run("--seconds" in options))


class Launcher:
    def __init__(self, state: Path, arguments: list[str], channel: socket.socket) -> None:
        self._arguments = arguments
        self._channel = channel
        self._address = f"haltere-{hashlib.sha256(bytes(state)).hexdigest()[:32]}"
        self._systemd = Systemd()
        self._original = RUNNING_HOME
        self._child: Child | None = None
        self._is_stopping = False
        memories = [os.memfd_create(name, 0) for name in ("software", "spacecraft")]
        self._slot = Slot(state / "software", memories[0])
        self._environment = {**os.environ, FOLDER: str(state), MEMORIES: " ".join(map(str, memories))}
        self._environment.pop("WATCHDOG_PID", None)

    def run(self, has_time_limit: bool) -> int:
        """Returns the exit code."""
        self._take_charge()
        may_end = has_time_limit or not self._systemd.is_there
        while not self._is_stopping:
            checks = Checks(self._slot.folder, RUNNING_HOME)
            self._original = checks.home_of_original()
            record = self._slot.begin(checks.whole_copy)
            self._environment[NOTICES] = "\n".join(self._slot.notices + checks.notices).replace("\0", "")
            child = self._fly(record, checks)
            code = child.code or 0
            if self._is_stopping or code == REBOOT_CODE:
                return max(code, 0)
            failed_trial = code != RESTART_CODE and self._end_trial(child.cause)
            if code not in (0, RESTART_CODE):
                self._clean_up_after(child, record.started)
            if code < 0 and child.was_ready and child.lingers:
                return REBOOT_CODE  # nothing else frees the board
            if may_end and not failed_trial and code != RESTART_CODE and (code == 0 or record.started == ORIGINAL):
                return code if code >= 0 else 1
            time.sleep(_PAUSE_S if self._systemd.is_there else 0.0)
        return 0

    def make_safe(self) -> int:
        """For `--coils-off`, once flight and its launcher have ended."""
        checks = Checks(self._slot.folder, RUNNING_HOME)
        self._original = checks.home_of_original(renew_spare=False)
        version = ORIGINAL
        with suppress(OSError):
            if (started := self._slot.read().started) != ORIGINAL and checks.whole_copy(started):
                version = started
        return self._switch_coils_off(version, self._arguments)

    def _take_charge(self) -> None:
        try:
            self._channel.bind(f"\0{self._address}")
        except OSError:  # a second launcher would take a running trial for one that had ended
            sys.exit(f"haltere: {self._environment[FOLDER]}: another haltere fly is using this state folder")
        if self._systemd.is_there:
            self._environment["NOTIFY_SOCKET"] = f"@{self._address}"
        if "--sim" in self._arguments:
            ends = os.openpty()
            for end in ends:
                os.set_inheritable(end, True)
            self._environment[TERMINAL] = " ".join(map(str, ends))
        for number in STOP_SIGNALS:
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, self._pass_on)

    def _pass_on(self, number: int, _frame: object) -> None:
        self._is_stopping = True
        if self._child:
            self._child.stop(number)

    def _fly(self, record: Record, checks: Checks) -> Child:
        self._systemd.tell(f"STATUS=software {record.started}")
        if record.started != ORIGINAL:
            _say(f"software {record.started} starts{' on trial' if record.trial else ''}")
        child = self._child = self._start(record.started, self._arguments)
        self._environment.pop(LAST_END, None)
        if self._is_stopping:
            child.stop(signal.SIGTERM)
        trial_ends_t = time.monotonic() + record.trial_s + _GRACE_S
        if not child.wait(min(_COMPILED_S, record.trial_s) if record.trial else _COMPILED_S):
            threading.Thread(target=checks.note_caches, args=[self._home_of(record.started)], daemon=True).start()
        if record.trial and not child.wait(trial_ends_t - time.monotonic()) and self._slot.read().trial == record.trial:
            child.stop(signal.SIGTERM, "it was not confirmed in time")
        child.wait()
        return child

    def _end_trial(self, cause: str) -> bool:
        """Returns whether there was one."""
        record = self._slot.read()
        if not (record.trial and record.trial_begun):
            return False
        record.end_trial(cause)
        self._slot.keep(record)
        _say(f"software {record.outcome}")
        return True

    def _clean_up_after(self, child: Child, version: str) -> None:
        self._environment[LAST_END] = f"ended by {child.cause}".replace("\0", "")
        # An error at a start by hand may mean that another program has the board.
        if "--sim" not in self._arguments and (self._systemd.is_there or (child.code or 0) < 0):
            self._switch_coils_off(version, [*self._arguments, "--coils-off"])

    def _switch_coils_off(self, version: str, arguments: list[str]) -> int:
        """An update may drive coils that the original does not know, and the original works if the update is broken."""
        for each in dict.fromkeys((version, ORIGINAL)):
            child = self._start(each, arguments)
            if not child.wait(_COILS_OFF_S):
                child.stop(signal.SIGKILL)
            if child.code == 0:
                return 0
        return max(child.code or 1, 1)

    def _home_of(self, version: str) -> Path:
        return self._original if version == ORIGINAL else self._slot.folder / version

    def _start(self, version: str, arguments: list[str]) -> Child:
        home = self._home_of(version)
        search_path = sys.path if home == RUNNING_HOME else [str(home), *sys.path]
        first_lines = self._original / PACKAGE / "tools/onboard/launcher/start.py"
        options = ["-P", "-B"] if writing.is_hung else ["-P"]  # or Python would hang on storing its compiled files
        process = subprocess.Popen(
            [sys.executable, *options, first_lines, str(os.getpid()), self._address, *arguments],
            env=self._environment | {VERSION: version, "PYTHONPATH": os.pathsep.join(search_path)},
            close_fds=False,  # the memories and the terminal are handed on
        )
        return Child(process, self._channel, self._systemd)


def _say(notice: str) -> None:
    with suppress(OSError):
        print(f"notice: {notice}", file=sys.stderr, flush=True)
