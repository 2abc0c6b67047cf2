import errno
import os
import select

import pytest

from haltere.drivers.linux.devices import open_board
from haltere.drivers.linux.serial_port import ReopeningPort
from haltere.fsw.errors import AdapterError, BusError
from haltere.sim.board.clock import SimClock
from tests.drivers.bench import Bench
from tests.drivers.linux.kernel import Kernel


@pytest.fixture
def linux(monkeypatch, tmp_path):
    def boot(adapter="bcm2835"):
        bench = Bench(adapter, 0, gps={"port": str(tmp_path / "gps")}, link={"port": str(tmp_path / "radio")})
        return bench, Kernel(monkeypatch, bench.bus, tmp_path / "i2c")

    return boot


@pytest.mark.parametrize(("adapter", "nack"), [("bcm2835", 121), ("i801", 6), ("isch", 5)])
def test_smbus2_itself_on_each_adapter(linux, adapter, nack):
    bench, kernel = linux(adapter)
    with open_board(bench.spacecraft) as board:
        assert kernel.opened == ["/dev/i2c-1"]
        assert bench.started(board.devices["magnetometer"]).read() == pytest.approx(bench.signals.field, abs=1e-7)
        assert bench.started(board.devices["converter 0x48"]).read((1, 4)) == pytest.approx((0.4, 1.9), abs=1e-3)
        assert bench.started(board.devices["thermometer +x"]).read() == 21.5
        if adapter == "isch":
            with pytest.raises(AdapterError, match="gyro"):
                bench.started(board.devices["gyro"])
        else:
            assert bench.started(board.devices["gyro"]).read().rate_S == pytest.approx(bench.signals.rate, abs=2e-4)
        if adapter == "bcm2835":
            assert bench.started(board.power).read().battery_v == 7.9
        else:
            with pytest.raises(AdapterError, match="power"):
                bench.started(board.power)
        bench.chips["magnetometer"].nack()
        with pytest.raises(BusError, match=rf"no answer.*errno {nack}\)"):
            board.devices["magnetometer"].read()
        kernel.claimed.add(0x4C)
        with pytest.raises(BusError, match="kernel driver"):
            board.devices["thermometer +x"].read()


def test_coils_are_zeroed_on_the_way_in_and_out_even_past_a_dead_driver(linux):
    bench, _ = linux()
    bench.board.coils[1].drive(1)
    bench.chips["coil x"].nack()
    with pytest.raises(KeyboardInterrupt), open_board(bench.spacecraft) as board:
        assert bench.signals.levels[1] == 0
        board.coils[2].drive(1)
        raise KeyboardInterrupt
    assert bench.signals.levels[2] == 0


@pytest.mark.parametrize(("number", "fix"), [(errno.ENOENT, "modprobe i2c-dev"), (errno.EACCES, "i2c group")])
def test_a_bus_that_will_not_open_says_the_fix(linux, number, fix):
    bench, kernel = linux()
    kernel.open_errno = number
    with pytest.raises(BusError, match=f"/dev/i2c-1: .*{fix}"), open_board(bench.spacecraft):
        pass


def test_two_programs_cannot_share_the_bus_but_a_missing_port_stops_nothing(linux):
    bench, _ = linux()
    with open_board(bench.spacecraft) as board:
        with pytest.raises(BusError, match="another haltere"), open_board(bench.spacecraft):
            pass
        with pytest.raises(BusError, match="gps: no such port"):
            board.devices["gps"].read()
    with open_board(bench.spacecraft):
        pass


def plug_in(path):
    master, slave = os.openpty()
    path.symlink_to(os.ttyname(slave))
    os.close(slave)
    return master


def receive(port):
    while not (data := port.read(100)):
        select.select([], [], [], 0.001)
    return data


def test_a_port_that_vanishes_mid_frame_and_is_back_five_seconds_later_reopens(tmp_path):
    path, clock = tmp_path / "radio", SimClock()
    master, port = plug_in(path), ReopeningPort(str(path), 9600, clock)
    assert port.read(100) == b""
    os.write(master, b"\xc0")
    assert receive(port) == b"\xc0"
    path.unlink()
    os.close(master)
    with pytest.raises(OSError, match="vanished"):
        receive(port)
    for _ in range(5):
        clock.sleep(1)
        with pytest.raises(OSError, match="no such port"):
            port.write(b"beacon")
    master = plug_in(path)
    clock.sleep(1)
    assert port.write(b"\n") == 1 and os.read(master, 9) == b"\n"
    os.write(master, b"\r")
    assert receive(port) == b"\r"
    port.close()
    os.close(master)


def test_a_full_port_takes_nothing_and_does_not_block(tmp_path):
    master = plug_in(tmp_path / "radio")
    port = ReopeningPort(str(tmp_path / "radio"), 9600, SimClock())
    assert 0 in [port.write(bytes(4096)) for _ in range(100)]
    with pytest.raises(OSError, match="in use"):
        ReopeningPort(str(tmp_path / "radio"), 9600, SimClock()).read(1)
    os.close(master)
    port.close()


def test_a_plain_file_is_not_a_port(tmp_path):
    (tmp_path / "notes").touch()
    with pytest.raises(OSError, match="not a serial port"):
        ReopeningPort(str(tmp_path / "notes"), 9600, SimClock()).write(b"x")
