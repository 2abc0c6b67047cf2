"""IIO sensors on real files laid out as sysfs, and the real-time clock."""

import errno
import subprocess
from contextlib import ExitStack

import pytest

from haltere.drivers.board import build_board
from haltere.drivers.linux.host import LinuxHost
from haltere.drivers.parts import iio
from haltere.drivers.parts.clocks import kernel
from haltere.fsw.errors import BusError, DeviceError, StaleDataError
from haltere.sim.board.clock import SimClock
from tests.drivers.bench import START_UTC, Bench, spacecraft

RM3100 = {
    "name": "rm3100",
    "in_magn_scale": "0.000133",
    "in_magn_y_offset": "-750",
    "in_magn_x_raw": "3750",
    "in_magn_y_raw": "3750",
    "in_magn_z_raw": "-40000",
    "in_mount_matrix": "0, 1, 0; 1, 0, 0; 0, 0, -1",
    "in_magn_sampling_frequency": "37",
    "sampling_frequency_available": "600 300 150 75 37",
}


@pytest.fixture
def sensor(tmp_path, monkeypatch):
    def make(name="rm3100", **changes):
        for number, files in enumerate(({"name": "rm3100"}, RM3100 | changes)):
            (tmp_path / f"iio:device{number}").mkdir(exist_ok=True)
            for file, text in files.items():
                (tmp_path / f"iio:device{number}" / file).write_text(f"{text}\n")
        craft = spacecraft(magnetometer={"part": "IIO", "settings": {"name": name, "bits": 24}})
        clock = SimClock()
        magnetometer = build_board(craft, object(), clock, host=LinuxHost(ExitStack(), clock)).devices["magnetometer"]
        list(magnetometer.start())
        return magnetometer

    monkeypatch.setattr(iio, "_DEVICES", str(tmp_path))
    return make


def test_iio_applies_offset_scale_and_mount_matrix_and_raises_the_rate(sensor, tmp_path):
    assert sensor().read() == pytest.approx((39.9e-6, 49.875e-6, 532e-6))
    assert (tmp_path / "iio:device1" / "in_magn_sampling_frequency").read_text().strip() == "75"


def test_iio_says_what_the_kernel_has_and_what_is_not_a_number(sensor):
    with pytest.raises(BusError, match="no such sensor called lis2mdl; it has rm3100"):
        sensor("lis2mdl")
    with pytest.raises(BusError, match="in_magn_x_raw holds 'nan'"):
        sensor(in_magn_x_raw="nan").read()


def test_an_iio_gyro_is_read_within_a_tenth_of_a_cycle_or_says_why_not(monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    allowed, refused = (Bench(gyro={"part": "IIO", "settings": {"name": "lsm6dso_gyro"}}) for _ in range(2))
    gyro = allowed.started(allowed.board.devices["gyro"])
    began = allowed.clock.monotonic()
    gyro.read()
    assert 0 < allowed.clock.monotonic() - began < 0.1
    monkeypatch.setattr(refused.chips["gyro"], "write_file", refuse)
    with pytest.raises(DeviceError, match=r"a sample takes 0.8 s.*haltere install"):
        refused.started(refused.board.devices["gyro"])


def test_the_clock_is_distrusted_after_losing_power_until_it_is_set():
    bench = Bench(rtc={})
    rtc = bench.board.rtc
    assert rtc.read() == pytest.approx(START_UTC, abs=0.5)
    bench.chips["rtc"].reset()
    bench.clock.sleep(30 * 365 * 86400)  # so that only the flag can tell
    assert rtc.read() is None
    rtc.set(1_835_481_599.0)  # the last second of a leap day
    assert rtc.read() == 1_835_481_599.5
    bench.chips["rtc"].freeze()
    bench.clock.sleep(3)
    with pytest.raises(StaleDataError, match="stopped"):
        rtc.read()


def test_a_kernel_that_calls_the_time_invalid_is_believed(monkeypatch):
    def refuse(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    bench = Bench(rtc={})
    monkeypatch.setattr(bench.chips["rtc"], "ioctl", refuse)
    assert bench.board.rtc.read() is None


def test_the_clocks_requests_are_those_of_the_kernels_header(tool):
    requests = {"RD_TIME": kernel._READ_TIME, "SET_TIME": kernel._SET_TIME, "VL_READ": kernel._READ_VOLTAGE_FLAGS}
    source = "#include <linux/ioctl.h>\n#include <linux/rtc.h>\n"
    source += "".join(f'_Static_assert(RTC_{name} == {value}u, "{name}");\n' for name, value in requests.items())
    subprocess.run([tool("gcc"), "-fsyntax-only", "-xc", "-"], input=source, text=True, check=True)
