"""Flight against a world in another thread, over loopback."""

import errno
import math
import socket
import struct
import subprocess
import sys
import threading
from contextlib import ExitStack, closing

import msgspec
import pytest

from haltere import __version__
from haltere.drivers.world import link as link_module
from haltere.drivers.world.host import world_board
from haltere.drivers.world.link import WorldLink
from haltere.drivers.world.messages import Look
from haltere.drivers.world.wire import MOST_BYTES, parse_address
from haltere.fsw.errors import HaltereError, InputError
from haltere.fsw.operations.services import Services
from haltere.fsw.ports import ClippedRateError
from haltere.fsw.sensing.supervisor import Health
from haltere.sim.flight.scored_run import run
from haltere.sim.flight.served_run import ServedRun
from haltere.sim.loading import load_scenario
from haltere.sim.spec import presets
from haltere.tools.design import world_server
from haltere.tools.design.world_server import WorldServer
from haltere.tools.onboard.fly.against_world import WorldFlight
from tests.tools.onboard.launcher.boards import wait_until

KERNEL_DEVICES = """
body = { mass_kg = 1.3, size_m = [0.1, 0.1, 0.11], inertia_kg_m2 = [0.0024, 0.0023, 0.0021] }
gyro = { part = "generic", range_deg_s = 10 }
magnetometer = { part = "IIO", settings = { name = "rm3100" } }
magnetometer2 = { part = "HMC5883L", i2c = "usb", mux_channel = 2 }
coils = [{ name = "x", part = "generic", axis = [1, 0, 0], max_dipole_a_m2 = 0.3 }]
power = { part = "gpio", outputs = { radio = 0, antenna = 1 }, monitors = [{ measures = "battery", part = "INA226" }] }
gps = { part = "generic" }
rtc = {}
scenario = { rate_deg_s = 25, gps_first_fix_s = 0 }
"""


class Rig(ExitStack):
    def __init__(self, folder, source="snuglite", settings=("scenario.seconds=1000",), speed=1000.0):
        super().__init__()
        self.scenario = load_scenario(source, settings)
        self.moments, self.told = [], []
        self.run = ServedRun(self.scenario, 1, None, self.moments.append)
        self.listener = self.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.address = self.listener.getsockname()
        self._folder = folder
        stop = threading.Event()
        self.server = WorldServer(self.run, self.listener, speed)
        self.thread = threading.Thread(target=self.server.serve, args=(lambda: None, stop.is_set))
        self.thread.start()
        self.callback(self.thread.join)
        self.callback(stop.set)

    def join(self, spacecraft=None, version=__version__):
        link = WorldLink(f":{self.address[1]}", spacecraft or self.scenario.spacecraft, version, self.told.append)
        return self.enter_context(closing(link))

    def flight(self, link):
        return self.enter_context(closing(WorldFlight(self.scenario.spacecraft, link, self._folder, Services())))

    def rows(self):
        return [moment.row for moment in self.moments]


def fly(flight, cycles):
    for _ in range(cycles):
        flight.step()


def assert_flies_as_sim_does(folder, source, *settings):
    with Rig(folder, source, settings) as rig:
        flight = rig.flight(rig.join())
        while not flight.ended:
            flight.step()
    rows = []
    summary = run(rig.scenario, 1, lambda row, _: rows.append(row))
    assert rig.rows() == rows
    assert msgspec.structs.replace(rig.run.summary(), cpu_seconds=summary.cpu_seconds) == summary
    assert not summary.software_errors
    return rig


def test_in_step_the_history_is_the_simulations_to_the_last_digit(tmp_path):
    command = 'scenario.commands=[{command="point sun", at_s=12}]'
    settings = ("scenario.seconds=25", "scenario.gps_first_fix_s=0", command)
    rig = assert_flies_as_sim_does(tmp_path, "3u-one-wheel", *settings)
    assert any(row.q_est for row in rig.rows())
    assert rig.rows()[-1].goal == "sun"


@pytest.mark.long
@pytest.mark.parametrize("preset", presets.names())
def test_every_preset_flies_as_in_the_simulation(tmp_path, preset):
    seconds = 5 if preset == "adamus" else 90
    rig = assert_flies_as_sim_does(tmp_path, preset, f"scenario.seconds={seconds}", "scenario.gps_first_fix_s=0")
    assert not rig.moments[-1].account.troubled


def test_lines_kernel_files_a_named_bus_and_the_errors_of_generic_parts_all_cross(tmp_path):
    (file := tmp_path / "satellite.toml").write_text(KERNEL_DEVICES)
    rig = assert_flies_as_sim_does(tmp_path, file, "scenario.seconds=8")
    assert rig.moments[-1].account.troubled <= {"gyro"}
    with Rig(tmp_path, file) as rig, pytest.raises(ClippedRateError) as clipped:
        world_board(rig.scenario.spacecraft, rig.join()).devices["gyro"].read()
    assert max(map(abs, clipped.value.sample.rate_S)) == math.radians(10)


def test_a_reset_in_the_scenario_ends_flight_until_the_computer_is_up(tmp_path):
    settings = ("scenario.seconds=20", "scenario.boot_s=6", 'scenario.faults=[{kind="reboot", at_s=5}]')
    rig = assert_flies_as_sim_does(tmp_path, "1u-iss", *settings)
    assert [row.t_s for row in rig.rows() if row.mode == "off"] == [5, 6, 7, 8, 9, 10]


def test_a_power_cycle_that_flight_asks_for_takes_the_simulated_computer_down(tmp_path):
    settings = ("scenario.seconds=30", "scenario.boot_s=6", 'scenario.commands=[{command="reboot satellite", at_s=3}]')
    with Rig(tmp_path, settings=settings) as rig:
        flight = rig.flight(rig.join())
        while not flight.ended:
            flight.step()
            if flight.restart_wanted:
                flight.restart()
        assert (rig.run.world.machine.boots, flight.computer.mission.state.boots) == (2, 2)
        assert [row.mode for row in rig.rows()].count("off") == 6


def test_a_lost_connection_fails_the_bus_and_heals_by_itself(tmp_path, capsys):
    with Rig(tmp_path) as rig:
        flight = rig.flight(link := rig.join())
        fly(flight, 8)
        gyro = flight.computer.attitude.supervisors["gyro"]
        rig.server._flight.socket.shutdown(socket.SHUT_RDWR)
        flight.step()
        assert gyro.errors and "lost the world" in rig.told[0]
        wait_until(lambda: rig.run.remarks)
        assert "lost flight" in capsys.readouterr().err
        before = link.monotonic()
        wait_until(lambda: flight.step() or link.in_step)
        assert link.monotonic() > before and "is back" in rig.told[1]
        errors = gyro.errors
        fly(flight, 15)
        assert (gyro.errors, gyro.health) == (errors, Health.OK)
        assert flight.computer.software_errors == 0


def test_the_world_goes_on_past_a_silent_flight_and_takes_another(tmp_path, monkeypatch):
    monkeypatch.setattr(world_server, "PATIENCE_S", 0.5)
    with Rig(tmp_path, speed=20.0) as rig:
        fly(flight := rig.flight(rig.join()), 3)
        wait_until(lambda: rig.run.t > 8)
        assert rig.rows()[-1].mode == "off"
        flight.close()
        monkeypatch.undo()
        fly(rig.flight(rig.join()), 3)
        assert rig.rows()[-1].mode != "off"


def test_flight_gives_up_on_a_world_that_has_gone(tmp_path, monkeypatch):
    monkeypatch.setattr(link_module, "_GONE_S", -1.0)
    with Rig(tmp_path) as rig:
        flight = rig.flight(link := rig.join())
        link.close()
        with socket.socket() as bound_but_deaf:
            bound_but_deaf.bind(("127.0.0.1", 0))
            link._address = bound_but_deaf.getsockname()
            flight.step()
        assert flight.ended and "has gone" in link.gone


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    with Rig(tmp_path_factory.mktemp("idle")) as rig:
        yield rig


@pytest.mark.parametrize(
    ("source", "settings", "cause"),
    [
        ("3u-wheels", [], "name is '3U.*' in flight's file"),
        ("snuglite", ["gyro.address=0x69"], "gyro.address is 0x69 in flight's file, and 0x68 in the world's"),
        ("snuglite", ["coils.2=none"], "coils is a list of 2"),
    ],
)
def test_another_spacecraft_is_refused(idle, source, settings, cause):
    with pytest.raises(InputError, match=f"different spacecraft: {cause}"):
        idle.join(load_scenario(source, settings).spacecraft)


def test_another_version_is_refused_at_the_start_and_another_protocol_always(tmp_path, monkeypatch):
    with Rig(tmp_path) as rig:
        with pytest.raises(InputError, match=r"flight is Haltere 9\.9.*install the same version"):
            rig.join(version="9.9")
        with closing(rig.join()) as link:
            link.ask(Look(0.0, begins_cycle=True))
        rig.join(version="9.9").close()
        monkeypatch.setattr(link_module, "PROTOCOL", 99)
        with pytest.raises(InputError, match="protocol 99"):
            rig.join()


def test_other_settings_are_remarked_on_and_a_second_flight_is_refused(idle, monkeypatch):
    monkeypatch.setattr(link_module, "_FINDING_S", 0.0)
    with closing(idle.join(load_scenario("snuglite", ["loop.rate_hz=2"]).spacecraft)):
        assert "loop.rate_hz is 2.0 in flight's file, and 1.0 in the world's" in idle.run.remarks
        with pytest.raises(HaltereError, match="another flight is connected"):
            idle.join()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"GET / HTTP/1.1\r\n\r\n", "some other program"),
        (struct.pack(">2sI", b"HW", MOST_BYTES + 1), "over the limit"),
        (struct.pack(">2sI", b"HW", 3) + b"\x80\x04N", "unreadable"),
        (struct.pack(">2sI", b"HW", 50_003) + b"\x81\xa1x" + 50_000 * b"\x91", "unreadable"),
    ],
    ids=["http", "long", "pickle", "nested"],
)
def test_what_is_not_a_message_is_turned_away(idle, capsys, data, cause):
    with socket.create_connection(idle.address, 20) as caller:
        caller.sendall(data)
        assert caller.recv(100) == b""
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("call", "number"),
    [
        (("bus", 1, "stick"), errno.EOPNOTSUPP),
        (("bus", 7, "read_byte", 0x68), errno.ENOENT),
        (("bus", 1, "i2c_rdwr", [(0x68, 10**9)]), errno.EINVAL),
        (("bus", 1, "read_byte_data", 0x0A, 0), 121),
        (("host", "", "read_file", __file__), errno.ENOENT),
        (("port", "radio", "take_written"), errno.EOPNOTSUPP),
    ],
)
def test_only_what_a_board_could_do_is_carried_out(idle, call, number):
    with closing(idle.join()) as link, pytest.raises(OSError, match=rf"Errno {number}\]"):
        link.call(*call)


def test_an_address_is_this_computer_unless_it_names_a_host():
    parsed = [parse_address("--listen", text) for text in ("7300", ":7300", "[::1]:1")]
    assert parsed == [("127.0.0.1", 7300), ("127.0.0.1", 7300), ("::1", 1)]
    for text in ("", "pi", "pi:", "pi:70000", "tcp://pi:1", "a..b:1"):
        with pytest.raises(InputError, match="HOST:PORT"):
            parse_address("--listen", text)


def test_flights_end_imports_nothing_of_the_simulator():
    code = "import sys, haltere.tools.onboard.fly.against_world; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "haltere.drivers.world.link" in loaded
    assert not [name for name in loaded if name.startswith(("haltere.sim", "haltere.tools.design", "scipy"))]
