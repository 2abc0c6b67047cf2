"""The real flight program, state folder and choice of version, on a board that has only a radio.

It runs in this process, so that a sequence is cheap. A version of the software is a name, and the test says which
names crash and which are deaf. The launcher's loop is played by `_start`; its own tests use real processes.
"""

import os
from collections import deque
from contextlib import contextmanager, nullcontext, suppress

from haltere.drivers.board import build_board
from haltere.drivers.linux.key_file import create_key, read_key, spare_paths
from haltere.fsw.operations.services import Services
from haltere.tools.onboard.fly.flight import Flight
from haltere.tools.onboard.launcher import launcher, software
from haltere.tools.onboard.launcher.checks import Checks
from haltere.tools.onboard.launcher.disk import Patience
from haltere.tools.onboard.launcher.record import ORIGINAL
from haltere.tools.onboard.launcher.slot import Slot
from haltere.tools.onboard.repair.guarded_files import GuardedFiles
from tests.tools.onboard.launcher.boards import list_as_pip_does
from tests.tools.onboard.mishaps.disk import Disk, PowerCut, is_whole

LONGEST_STEP_S = 5.0
_START_S = 5.0


def spacecraft_file(name):
    body = "mass_kg = 1.2, size_m = [0.1, 0.1, 0.1], inertia_kg_m2 = [0.002, 0.002, 0.002]"
    return f'name = "{name}"\nbody = {{{body}}}\noperations = {{quiet_s = 0, no_contact_s = 600}}\n'.encode()


def tree_of(name):
    return {"name": name.encode(), "fsw/table": b"figures"}


class Port:
    def __init__(self, deliver):
        self.arrived = b""
        self.write = deliver

    def read(self, size):
        data, self.arrived = self.arrived, b""
        return data


class FlightWithoutLog(Flight):
    def _start(self):
        try:
            return super()._start()
        except PowerCut:
            self._release()
            raise

    def _provide(self, services):
        return super()._provide(Services(**vars(services) | {"log": None}))


class Satellite:
    """It is also the ground's clock, whose `sleep` flies on."""

    def __init__(self, folder, draw, monkeypatch):
        self.state = folder / "state"
        self.install = folder / "install"
        self.key_files = [folder / "key", *spare_paths(folder / "key")[:2]]
        self.crashing = set()  # names of software and of spacecraft files
        self.deaf = set()
        self.flight = None
        self.saved = deque(maxlen=200)  # the saved parameters, as they were after each of the latest cycles
        self.ground = Port(self._send_up)
        self._radio = Port(self._send_down)
        self._file = folder / "spacecraft.toml"
        self._file.write_bytes(spacecraft_file("launched file"))
        for path in self.key_files:
            create_key(path)
        self.keys = [read_key(path) for path in self.key_files]
        self._key_contents = {path: path.read_bytes() for path in self.key_files}
        self.disk = Disk(self.state, draw, monkeypatch)
        software.install(self.install, tree_of("launched software"))
        list_as_pip_does(self.install, tree_of("launched software"))
        self.memories = [os.memfd_create(name) for name in ("software", "spacecraft")]
        self._names = set()
        self._now = self._start_t = self._cycle_t = 0.0
        monkeypatch.setattr(Patience, "__call__", lambda _, job, limit_s=None: job())
        monkeypatch.setattr(software, "RUNNING_HOME", self.install)
        for name in ("NOTIFY_SOCKET", launcher.VERSION, launcher.LAST_END):
            monkeypatch.setenv(name, "")
        monkeypatch.setenv(launcher.FOLDER, str(self.state))
        monkeypatch.setenv(launcher.MEMORIES, " ".join(map(str, self.memories)))

    def monotonic(self):
        return self._now

    def sleep(self, seconds):
        """The client polls far more often than anything happens here."""
        end = self._now + max(seconds, 0.4)
        while self._now < end:
            self._now = min(end, self._now + LONGEST_STEP_S)
            with self._powered():
                if self.flight:
                    self._step()
                elif self._now >= self._start_t:
                    self._start()

    def end(self, kind, cause=""):
        """With no chance to tidy up. A reboot ends the launcher too."""
        if self.flight:
            self.flight._release()
        self.flight = None
        self._start_t = self._now + _START_S
        os.environ[launcher.LAST_END] = cause
        if kind != "process":
            for memory in self.memories:
                os.ftruncate(memory, 0)

    def has_whole_key(self, number):
        """Whether any copy of it can be read."""
        path = self.key_files[number]
        return path.read_bytes() == self._key_contents[path] or self.disk.condition != "failing"

    def files_with_a_whole_twin(self):
        """Of the keys and their last good copies, and of the original software and its spare."""
        paths = []
        for number, (path, content) in enumerate(self._key_contents.items()):
            copy = self.state / f"last-good/key{number}"
            if path.read_bytes() == content and is_whole(copy):
                paths += [path, copy]
        homes = (self.install, self.state / "software/spare")
        if all(software.read_tree(home / software.PACKAGE) == tree_of("launched software") for home in homes):
            paths += [home / software.PACKAGE / "name" for home in homes]
        return paths

    def close(self):
        self.end("process")
        for memory in self.memories:
            os.close(memory)

    @contextmanager
    def _powered(self):
        self.disk.is_in_use = True
        try:
            yield
        except PowerCut:
            with suppress(PowerCut):
                self.end("power")
            self.flight = self.disk.writes_left = None
            self.end("power")
        finally:
            self.disk.is_in_use = False

    def _start(self):
        checks = Checks(self.state / "software", self.install)
        original = checks.home_of_original()
        version = Slot(self.state / "software", self.memories[0]).begin(checks.whole_copy).started
        os.environ[launcher.VERSION] = version
        home = original if version == ORIGINAL else self.state / "software" / version
        tree = software.read_tree(home / software.PACKAGE)
        self.software = tree["name"].decode("latin-1")
        is_whole_update = software.version_of(tree) == version
        has_no_spare = any("no whole spare" in notice for notice in checks.notices)
        assert is_whole_update or tree == tree_of("launched software") or has_no_spare
        if self.software in self.crashing:
            self.end("process", "ended by exit code 1")
            return
        files = GuardedFiles(self.state)
        key, spares = files.keys(self.key_files[0])
        self._radio.arrived = b""
        self.flight = FlightWithoutLog(
            files.spacecraft(self._file, []),
            lambda spacecraft: nullcontext(build_board(spacecraft, object(), _Clock(self), link_port=self._radio)),
            self.state,
            Services(key, spare_keys=spares),
            threaded=False,
        )
        self._names = {self.software, self.flight.installation.spacecraft.name}
        self._cycle_t = self._now

    def _step(self):
        flight = self.flight
        if self._names & self.crashing:
            self.end("process", "ended by the watchdog")
            return
        try:
            if self._now < self._cycle_t:
                flight.idle(0.0)
            else:
                self._cycle_t = self._now + 1.0
                flight.step()
        finally:
            self.saved.append(dict(flight.computer.mission.state.saved_parameters))
        assert not flight.computer.software_errors, flight.computer.events.since(0)
        if restart := flight.restart_wanted:
            flight.close(restart.cause)
            self.end(restart.kind)

    def _send_up(self, data):
        if not self._names & self.deaf:
            self._radio.arrived += data

    def _send_down(self, data):
        if self.flight and self.flight.computer.mission.radio.key_up_s >= 0.1:  # or the ground cannot lock on
            self.ground.arrived = self.ground.arrived[-20_000:] + data


class _Clock:
    def __init__(self, satellite):
        self.monotonic = satellite.monotonic

    def sleep(self, seconds):
        """There is no device to wait for."""
