import json
import os
import re
import signal

import pytest

from haltere.tools.onboard.doctor import session
from haltere.tools.onboard.doctor.examine import examine
from tests.drivers.bench import Bench, coils, sun
from tests.drivers.linux.kernel import Kernel


def findings(bench):
    checks = {}
    for check in examine(bench.spacecraft, bench.board):
        assert set(bench.signals.levels.values()) == {0}
        checks[check.name] = check
    return checks


def failed(checks):
    return [name for name, check in checks.items() if check.status == "fail"]


@pytest.mark.parametrize(
    "parts",
    [
        {},
        {"gyro": {"part": "MPU-6050"}, "magnetometer": {"part": "HMC5883L"}, "sun": sun("ADS1115")},
        {"magnetometer": {"part": "QMC5883L", "address": 13}, "coils": coils("PCA9685")},
    ],
)
def test_a_sound_board_passes_and_nothing_is_sent_or_switched(parts):
    bench = Bench(link={"callsign": "DS0DH"}, **parts)
    outputs = dict(bench.signals.outputs)
    checks = findings(bench)
    assert {check.status for check in checks.values()} == {"pass"}
    assert set(bench.chips) < set(checks)
    assert checks["coil y polarity"].measured["field_ut"] == pytest.approx((0, 50, 0), abs=0.5)
    assert bench.hardware.link_port.take_written() == b"" and bench.signals.outputs == outputs


@pytest.mark.parametrize(
    ("field", "status", "words"),
    [
        ((0, -50e-6, 0), "fail", "180 deg from its axis by the magnetometer: the cause may be"),
        ((0, 0, 0), "fail", "adds only"),
        ((0, 0, -50e-6), "fail", "--polarity"),
        ((0, 250e-6, 0), "pass", "0 deg"),
        ((0, 9e-3, 0), "fail", "saturates"),
    ],
)
def test_coil_verdicts(field, status, words):
    bench = Bench()
    bench.signals.coil_fields[1] = field
    checks = findings(bench)
    assert checks["coil y polarity"].status == status and words in checks["coil y polarity"].detail
    assert set(failed(checks)) <= {"coil y polarity"}


def test_polarity_is_judged_in_body_axes():
    bench = Bench(magnetometer={"part": "HMC5843", "mounting": [[0, -1, 0], [1, 0, 0], [0, 0, 1]]})
    bench.signals.coil_fields[:2] = [(0, -50e-6, 0), (50e-6, 0, 0)]
    assert failed(findings(bench)) == []


def test_the_other_honeywell_part_is_found_out():
    bench = Bench(magnetometer={"part": "HMC5883L"})
    bench.spacecraft = Bench().spacecraft
    bench.board = bench.new_board()
    assert failed(findings(bench)) == ["magnetometer self-test", "coil y polarity", "coil z polarity"]


@pytest.mark.parametrize("name", list(Bench().chips))
def test_a_missing_device_is_the_only_failure(name):
    bench = Bench()
    bench.chips[name].nack()
    assert failed(findings(bench)) == [name]


@pytest.mark.parametrize("name", ["gyro", "magnetometer"])
def test_a_frozen_sensor_fails(name):
    bench = Bench()
    bench.chips[name].freeze()
    assert failed(findings(bench)) == [name]


def test_a_driver_that_dies_with_its_coil_on_is_called_out():
    bench = Bench()
    bench.signals.drive_coil = lambda index, level: index == 2 and bench.chips["coil z"].nack()
    checks = {check.name: check for check in examine(bench.spacecraft, bench.board)}
    assert "MAY STILL BE ON" in checks["coil z polarity"].detail


def test_devices_that_do_not_fit_into_a_cycle_fail():
    assert failed(findings(Bench(loop={"rate_hz": 200}))) == ["bus time"]


def test_terminating_the_doctor_switches_the_live_coil_off(monkeypatch, tmp_path):
    bench = Bench(gyro=None, gps=None, thermometers=None, link={"port": str(tmp_path / "radio")})
    Kernel(monkeypatch, bench.bus, tmp_path / "i2c")
    monkeypatch.setattr(session, "load_spacecraft", lambda *_: bench.spacecraft)

    class Clock:
        monotonic = staticmethod(bench.clock.monotonic)

        def sleep(self, seconds):
            bench.clock.sleep(seconds)
            if any(bench.signals.levels.values()):
                os.kill(os.getpid(), signal.SIGTERM)

    monkeypatch.setattr("haltere.drivers.linux.devices.MonotonicClock", Clock)
    handler = signal.getsignal(signal.SIGTERM)
    with pytest.raises(KeyboardInterrupt):
        list(session.check_real_board(tmp_path, tmp_path))
    assert set(bench.signals.levels.values()) == {0} and signal.getsignal(signal.SIGTERM) == handler


def test_the_simulated_preset_passes(haltere):
    result = haltere("doctor", "--sim", "--json")
    report = json.loads(result.stdout)
    angles = [check["measured"]["angle_deg"] for check in report["checks"] if check["name"].endswith("polarity")]
    assert (result.returncode, report["ok"], len(angles)) == (0, True, 3) and max(angles) < 10


def test_it_says_what_it_has_not_checked_and_advises_nothing_on_a_reversed_magnetometer(haltere):
    fault = 'scenario.faults=[{kind="reversed", device="magnetometer", axis="x"}]'
    result = haltere("doctor", "--sim", "3u-wheels", "--set", fault)
    assert result.returncode == 1 and "may be the coil, the magnetometer" in result.stdout
    assert "swap" not in result.stdout and re.search("not checked .*gyro.*photodiode.*wheel", result.stdout)


def test_a_board_without_its_bus_exits_1_with_the_fix(haltere, tmp_path):
    config = tmp_path / "board.toml"
    config.write_text("[body]\nmass_kg = 1\nsize_m = [0.1, 0.1, 0.1]\ninertia_kg_m2 = [1, 1, 1]\n[bus]\ni2c = 255\n")
    result = haltere("doctor", "--config", config)
    assert result.returncode == 1 and "/dev/i2c-255: no such bus" in result.stdout and "wake-up" in result.stdout


def test_it_needs_to_be_told_which_board(haltere):
    result = haltere("doctor")
    assert result.returncode == 2 and "--config FILE" in result.stderr


def test_optical_sensors_are_read(haltere):
    checks = json.loads(haltere("doctor", "--sim", "adamus", "--json").stdout)["checks"]
    optical = [check for check in checks if check["name"].startswith("optical")]
    assert [check["status"] for check in optical] == ["pass"] * 4
    assert sum(check["measured"]["points"] for check in optical) == 2
