"""`haltere world` and `haltere fly --world`, each in a process of its own."""

import csv
import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, closing, suppress

import pytest

from haltere.drivers.linux.devices import MonotonicClock
from haltere.drivers.linux.key_file import create_key, read_key
from haltere.drivers.linux.serial_port import ReopeningPort
from haltere.sim.loading import scenario_text
from haltere.tools.ground.client import Client, upload_file
from haltere.tools.onboard.fly.pty_link import PtyLink
from tests.tools.onboard.launcher.boards import wait_until
from tests.tools.onboard.launcher.test_updates import updates  # noqa: F401

pytestmark = pytest.mark.long


class Bench(ExitStack):
    def __init__(self, folder, *options):
        super().__init__()
        self.folder = folder
        (folder / "sat.toml").write_text(scenario_text("snuglite"))
        create_key(folder / "key")
        self.world = self._start("world", "sat.toml", "--listen", ":0", "--out", "out", "--json", *options)
        self.radio = self._said("link: ").split()[1]
        self._address = self._said("listening on 127.0.0.1:").split()[2].rstrip(";")

    def fly(self, *options):
        return self._start("fly", "--config", "sat.toml", "--world", self._address, "--key", "key", "--json", *options)

    def client(self, port=None):
        port = port or self.enter_context(closing(ReopeningPort(self.radio, 9600, MonotonicClock())))
        return Client(port, read_key(self.folder / "key"), timeout_s=90)

    def modes(self):
        with (self.folder / "out/history.csv").open() as history:
            return [row["mode"] for row in csv.DictReader(history)]

    def _said(self, start):
        return next(line for line in self.world.stderr if line.startswith(start))

    def _start(self, *arguments):
        command = [sys.executable, "-m", "haltere", *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        process = self.enter_context(subprocess.Popen(command, cwd=self.folder, start_new_session=True, **pipes))
        self.callback(kill, process)
        return process


def kill(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


def test_flight_ends_with_the_world_which_leaves_the_files_of_sim(tmp_path, haltere):
    with Bench(tmp_path, "--seconds", "100", "--speed", "1000") as bench:
        flight = bench.fly()
        flown, served = json.loads(flight.communicate()[0]), json.loads(bench.world.communicate()[0])
        assert (flight.returncode, bench.world.returncode, flown["cycles"]) == (0, 0, 101)
    simulated = json.loads(haltere("sim", "--seconds", 100, "--out", tmp_path / "sim", "--json").stdout)
    assert served | {"cpu_seconds": 0} == simulated | {"cpu_seconds": 0}
    assert {each.name for each in tmp_path.glob("out/*")} == {each.name for each in tmp_path.glob("sim/*")}
    assert (tmp_path / "out/history.csv").read_text() == (tmp_path / "sim/history.csv").read_text()


def test_in_real_time_with_a_radio_of_its_own_until_the_world_is_stopped(tmp_path):
    with Bench(tmp_path, "--seconds", "600") as bench, closing(PtyLink()) as radio:
        flight = bench.fly("--link", radio.name)
        client = bench.client(radio)
        wait_until(lambda: client.run("status").mode == "detumble")
        bench.world.send_signal(signal.SIGINT)
        assert (flight.wait(30), bench.world.wait(60)) == (0, 0)
        assert "stopped early" in (tmp_path / "out/report.html").read_text()


def test_flight_is_updated_killed_and_started_again_while_the_world_goes_on(tmp_path, updates):  # noqa: F811
    with Bench(tmp_path, "--seconds", "600", "--speed", "3") as bench:
        flight, client = bench.fly("--state", "state"), bench.client()
        upload_file(client, "fix.hup", updates[0].read_bytes())
        client.run("try-software", "fix.hup")
        wait_until(lambda: client.run("ping").name == "mended")
        client.run("confirm")
        kill(flight)
        flight = bench.fly("--state", "state")
        assert client.run("ping").name == "mended"
        wait_until(lambda: client.run("status").uptime_s > 12)  # the history has a row every 10 s
        bench.world.terminate()
        assert (flight.wait(30), bench.world.wait(60)) == (0, 0)
        assert "off" in bench.modes() and bench.modes()[-1] != "off"
