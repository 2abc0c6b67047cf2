import dataclasses
import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager, nullcontext
from itertools import pairwise

import msgspec
import pytest

from haltere.drivers.linux import stop_note
from haltere.drivers.linux.key_file import create_key, read_key
from haltere.drivers.linux.serial_port import ReopeningPort
from haltere.drivers.linux.watchdog import Watchdog
from haltere.fsw.environment.navigation import Navigator
from haltere.fsw.errors import DeviceError
from haltere.fsw.link import kiss
from haltere.fsw.link.commands import COMMANDS
from haltere.fsw.operations.services import Services
from haltere.sim.flight.world import World
from haltere.sim.loading import load_scenario
from haltere.sim.spec import presets
from haltere.tools import cli
from haltere.tools.ground.client import Client, download_log
from haltere.tools.ground.kiss_port import open_kiss_port
from haltere.tools.ground.simulated_flight import SimulatedFlight
from haltere.tools.onboard.fly import launch, loop
from haltere.tools.onboard.fly.flight import Flight
from haltere.tools.onboard.fly.pty_link import PtyLink
from tests.conftest import ROOT
from tests.flying import LossyPort, command_frame, events, flying
from tests.tools.onboard.launcher.boards import Systemd, wait_until


@contextmanager
def fly_process(*arguments, **options):
    command = [sys.executable, "-m", "haltere", "fly", "--sim", "--json", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process, next(line for line in process.stderr if line.startswith("link: ")).split()[1]
        finally:
            process.kill()


def run_in_process(capsys, *arguments):
    with pytest.raises(SystemExit) as exit_:
        cli.main(list(map(str, arguments)))
    return exit_.value.code, *capsys.readouterr()


class CountingWatchdog(Watchdog):
    feeds = 0

    def feed(self):
        self.feeds += 1


@pytest.fixture
def key(tmp_path):
    create_key(tmp_path / "key")
    return tmp_path / "key"


def test_a_process_is_commanded_over_a_pty_that_loses_a_fifth_of_the_frames(tmp_path, key, capsys):
    options = ("--key", key, "--state", tmp_path / "state", "--speed", 20, "--set", "operations.armed_s=3600")
    with fly_process(*options) as (process, name):
        with open_kiss_port(name) as pty:
            port = LossyPort(pty, 0.2)
            client = Client(port, read_key(key), retry_s=0.2, timeout_s=60)
            assert download_log(client, 1, tmp_path / "logs").stat().st_size > 1000
            for number in range(1, 11):
                assert client.run("schedule", "2099-01-01", "save").number == number
            client.run("set", "gyro.bias_deg_s", "[0.5, 0, -0.5]")
            client.run("arm", "boom")
            client.run("fire", "boom")
            client.run("restart")
            wait_until(lambda: client.run("ping").boots == 2)
            status = client.run("status")
            assert (status.scheduled, status.boom_attempts, status.unsaved_parameters) == (10, 1, True)
            assert port.lost >= 5

        cmd = ("cmd", "--port", name, "--key", key, "--timeout", 60)
        code, out, _ = run_in_process(capsys, *cmd, "set", "magnetometer.reference_temperature_c", "-5", "--json")
        assert (code, json.loads(out)["reply"][0]["value"]) == (0, "-5.0")
        code, out, error = run_in_process(capsys, *cmd, "fire", "boom", "--json")
        assert (code, json.loads(out)["refused"], "not armed" in error) == (1, True, True)
        assert "restart command" in run_in_process(capsys, *cmd, "status")[1]

        process.terminate()
        summary = json.loads(process.communicate()[0])
        assert (process.returncode, summary["software_errors"]) == (0, 0)
        assert {"cycles", "overruns", "jitter_p99_us"} <= set(summary)


@pytest.mark.timeout(1800)
@pytest.mark.parametrize("kills", [60, pytest.param(2000, marks=pytest.mark.campaign)])
def test_kills_lose_no_acknowledged_change(tmp_path, kills):
    command = [sys.executable, "-m", "tests.tools.onboard.fly.killed_flights", tmp_path, str(kills)]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    assert int(run.stdout) >= kills / 3


@pytest.mark.long
def test_a_blocked_read_starves_the_watchdog_and_the_next_start_reports_it(tmp_path):
    fault = "scenario.faults=[{kind='blocked', device='gyro', at_s=2, duration_s=30}]"
    with closing(Systemd(watchdog_s=5)) as systemd:
        environment = os.environ | systemd.environment
        with fly_process("--state", tmp_path, "--set", fault, env=environment) as (process, _):
            start = next(line for line in process.stderr if "start 2" in line)
    assert "ended by the watchdog; the loop stalled in" in start and "mpu." in start
    assert systemd.speakers == {process.pid}


def test_a_failing_cycle_does_not_feed_the_watchdog(monkeypatch):
    with SimulatedFlight(load_scenario("snuglite")) as flight:
        monkeypatch.setattr(Navigator, "update", lambda *_: 1 / 0)
        watchdog = CountingWatchdog(environment={})
        summary = loop.fly_in_real_time(flight, watchdog, seconds=0.2, speed=20)
        assert (watchdog.feeds, summary["software_errors"] > 0) == (0, True)


@pytest.fixture
def bench(monkeypatch, tmp_path):
    """`haltere fly --config` on simulated chips whose coils a dead program left on. Gives the coils' levels."""
    (tmp_path / "sat.toml").write_text(presets.text("snuglite"))
    world, levels = World(load_scenario(), 1), {}
    monkeypatch.setattr(world.physics, "drive_coil", levels.__setitem__)
    for coil in world.board().coils:
        coil.drive(1.0)
    assert list(levels.values()) == [pytest.approx(1.0, abs=0.01)] * 3
    monkeypatch.setattr(launch, "open_board", lambda *_, **__: nullcontext(world.board()))
    return world, levels, ("fly", "--config", tmp_path / "sat.toml", "--state", tmp_path / "state")


def test_coils_are_zeroed_at_the_start(bench, tmp_path):
    world, levels, _ = bench
    with closing(Flight(world.scenario.spacecraft, lambda _: nullcontext(world.board()), tmp_path, Services())):
        assert not any(levels.values())


def test_coils_are_zeroed_after_a_kill(bench, capsys, monkeypatch, tmp_path):
    _, levels, fly = bench
    (tmp_path / "state").mkdir()
    monkeypatch.setenv("SERVICE_RESULT", "signal")
    monkeypatch.setenv("EXIT_STATUS", "KILL")
    assert run_in_process(capsys, *fly, "--coils-off")[0] == 0
    assert not any(levels.values())
    assert stop_note.read_note(tmp_path / "state") == "ended by signal KILL"


def test_a_coil_that_will_not_go_off_loses_its_power(bench):
    world, levels, _ = bench
    world.hardware.chips["coil y"].nack()
    with pytest.raises(DeviceError, match="coil y did not answer; the power to the coils is now off"):
        launch.switch_coils_off(world.scenario.spacecraft, world.board())
    assert not any(levels.values())


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT, MemoryError])
def test_coils_are_zeroed_on_every_exit(bench, capsys, monkeypatch, ending):
    world, levels, fly = bench

    def last_step(flight):
        world.board().coils[0].drive(1.0)
        if ending is MemoryError:
            raise MemoryError
        signal.raise_signal(ending)

    monkeypatch.setattr(Flight, "step", last_step)
    with pytest.raises(MemoryError if ending is MemoryError else SystemExit):
        cli.main(list(map(str, fly)))
    assert not any(levels.values())
    assert "no command will be taken" in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["reboot", "power"])
def test_a_board_is_rebooted_by_exiting_with_a_status_that_the_unit_knows(bench, capsys, monkeypatch, tmp_path, kind):
    """A plain file stands in for the watchdog. Flight itself has no way to reboot anything."""
    world, _, fly = bench
    (tmp_path / "watchdog").touch()

    def step(flight):
        flight.computer.mission.request_restart(-60.0, kind, "a test")

    monkeypatch.setattr(Flight, "step", step)
    assert run_in_process(capsys, *fly, "--watchdog", tmp_path / "watchdog")[0] == 86
    assert b"V" not in (tmp_path / "watchdog").read_bytes()
    assert world.hardware.power_cycles == (kind == "power")
    with flying(folder=tmp_path / "state") as (_, client):
        assert client.run("status").restart_cause == "a test"


def test_a_serial_port_that_vanishes_mid_frame_is_reopened(tmp_path):
    def plug_in():
        pty = PtyLink()
        (tmp_path / "radio").unlink(missing_ok=True)
        (tmp_path / "radio").symlink_to(pty.name)
        return pty

    with flying() as (flight, _):
        pty, port = plug_in(), ReopeningPort(str(tmp_path / "radio"), 9600, flight)
        board = dataclasses.replace(flight.world.board(), link=port)
        flight._open_board = lambda _: nullcontext(board)
        flight.restart()
        flight.sleep(16)
        pty.write(kiss.encode(command_frame(flight.key, 1, "silence"))[:30])
        flight.sleep(1)
        (tmp_path / "radio").unlink()
        pty.close()
        cycles = flight.cycles
        flight.sleep(5)
        assert flight.cycles == cycles + 5
        with closing(plug_in()) as pty, closing(port):
            status = flight.client(port=pty, timeout_s=600).run("status")
        assert (status.silenced, status.mode) == (False, "detumble")
        assert [text.split(":")[0] for text in events(flight, "link")] == ["failed", "working again"]


def test_status_goes_out_over_udp(capsys):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as lab:
        lab.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{lab.getsockname()[1]}"
        assert run_in_process(capsys, "fly", "--sim", "--speed", 5, "--seconds", 0.5, "--udp", address)[0] == 0
        assert msgspec.json.decode(lab.recv(65536))["restart_cause"] == "first start"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fly", "either --config"),
        ("fly --sim --seconds nan", "--seconds above 0"),
        ("fly --config {key} --speed 2", "go with --sim"),
        ("fly --sim --state {key}", "takes a folder"),
        ("fly --sim --key {key}.gone", "key.gone"),
        ("fly --sim --link {key}.gone", "no such port"),
        ("fly --sim --udp 5000", "HOST:PORT"),
        ("cmd --port {key}.gone --key {key} ping", "give a serial device"),
        ("cmd --port p --key {key} ping --jsno", "no such option"),
        ("cmd --port p --key {key} set-time soon", "not a time"),
        ("cmd --port p --key {key} upload-tle {key}", "a TLE has"),
        ("cmd --port p --key {key} download 9-3", "range such as"),
        ("keygen {key}", "already exists"),
    ],
)
def test_bad_usage_gets_one_message(capsys, key, line, cause):
    code, out, error = run_in_process(capsys, *line.format(key=key).split())
    assert (code, out) == (2, "")
    assert cause in error.splitlines()[-1]


def test_help_lists_every_command(capsys):
    listed = run_in_process(capsys, "cmd", "--help")[1].partition("Telecommands:")[2]
    assert all(f"\n  {name}" in listed for name in COMMANDS)


@pytest.mark.campaign
@pytest.mark.timeout(3600)
def test_memory_is_under_80_mb_and_flat_over_a_simulated_week():
    program = "from haltere.tools.design.bench.realtime import measure_week; print(measure_week())"
    daily_mb = json.loads(subprocess.check_output([sys.executable, "-c", program]))
    print(daily_mb)
    assert len(daily_mb) == 7
    assert max(daily_mb) < 80
    # Python interns names, such as those in each log segment's path. When its table has taken 43,690 it is rebuilt for
    # those still in use, and grows from 0.96 to 1.92 MB. Later rebuilds keep that size, so one such step is no leak.
    daily_growth_mb = sorted(later - earlier for earlier, later in pairwise(daily_mb))
    assert daily_growth_mb[-1] < 1.3 and sum(daily_growth_mb[:-1]) < 1
