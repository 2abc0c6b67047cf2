"""Flight under a real kernel and systemd. Every time is on the guest's clock."""

import json
import math
import random
from contextlib import suppress

import pytest

from haltere import NoReplyError, RefusedError
from tests.board.board import STATE
from tests.board.satellite import BURN_WIRE

pytestmark = [pytest.mark.board, pytest.mark.timeout(3600)]
in_ci = pytest.mark.board_in_ci

PROCESSES = "/sys/fs/cgroup/system.slice/haltere.service/cgroup.procs"
YOUNGEST = f"$(tail -1 {PROCESSES})"  # the loop's process, under the launcher
# A panicked kernel spins in a way that takes QEMU half a minute for each second, so the watchdog is shortened to one.
PANIC = (
    "busctl set-property org.freedesktop.systemd1 /org/freedesktop/systemd1 org.freedesktop.systemd1.Manager "
    "RuntimeWatchdogUSec t 1000000; echo c > /proc/sysrq-trigger"
)
DISKS = {
    "sound": "true",
    "full": f"fallocate -l 1G {STATE}/filler || true; cat /dev/zero > {STATE}/rest || true",
    "read-only": "echo u > /proc/sysrq-trigger",  # as `mount -o remount,ro` would, if files were not open
    "failing": "echo test > /sys/fs/ext4/vdb/trigger_fs_error",  # ext4 then refuses writes, but is listed as writable
}


def assert_nothing_stayed_on(board, limit_s):
    """A pulse or a burn that was still on would go on counting during the wait."""
    board.machine.sleep(3.0)
    longest = board.satellite.longest_on_s
    print("longest on, s:", {name: round(seconds, 1) for name, seconds in longest.items()})
    assert max(longest.values(), default=0.0) < limit_s
    assert BURN_WIRE not in board.satellite.on_since
    assert all(board.satellite.t - since < 3.0 for since in board.satellite.on_since.values())


@in_ci
def test_the_install_leaves_only_the_test_file_unfit_for_launch(board):
    checks = {check["name"]: check["status"] for check in json.loads(board.said["doctor"])["checks"]}
    assert [name for name, status in checks.items() if status == "fail"] == ["quiet time", "antenna"]
    assert {checks[name] for name in ("state folder", "watchdog", "software", "keys")} == {"pass"}


@in_ci
def test_a_tumble_is_damped_and_commands_are_stored(board):
    board.machine.wait_for(lambda: math.degrees(board.satellite.rate_rad_s) < 2.0, 600.0, "damping 10 deg/s")
    print(f"under 2 deg/s at {board.satellite.t:.0f} s")
    board.ground.run("set", "link.simple_beacon_s", 20)
    status = board.regain_control(until=lambda status: status.position_source == "gps")
    assert status.storage_ok and status.unsaved_parameters and not status.suspects
    assert_nothing_stayed_on(board, 3.0)


@pytest.mark.parametrize(
    ("mishap", "reboots", "limit_s"),
    [
        pytest.param(f"kill -KILL {YOUNGEST}", False, 20.0, id="flight killed", marks=in_ci),
        pytest.param(f"kill -STOP {YOUNGEST}", False, 30.0, id="flight stopped"),
        pytest.param(f"kill -KILL $(cat {PROCESSES})", False, 20.0, id="all killed"),
        pytest.param(f"kill -STOP $(cat {PROCESSES})", False, 30.0, id="all stopped"),
        pytest.param(PANIC, True, 60.0, id="kernel panic", marks=in_ci),
    ],
)
def test_a_mishap_during_a_burn_and_a_pulse(board, mishap, reboots, limit_s):
    before, resets = board.regain_control(), board.machine.resets
    board.light_the_burn_wire()
    board.await_a_pulse()
    assert BURN_WIRE in board.satellite.on_since
    struck_t = board.satellite.t
    board.machine.tell_shell(mishap)
    after = board.regain_control(since_t=struck_t)
    print(f"control after {board.satellite.t - struck_t:.0f} s: {after.restart_cause}")
    assert after.boots == before.boots + 1 and after.storage_ok
    assert (board.machine.resets > resets) == reboots
    assert_nothing_stayed_on(board, limit_s)


def test_the_reboot_command(board):
    before, resets, sent_t = board.regain_control(), board.machine.resets, board.satellite.t
    board.ground.run("reboot")
    after = board.regain_control(since_t=sent_t)
    assert board.machine.resets > resets
    assert (after.boots, after.restart_cause) == (before.boots + 1, "reboot command")
    assert_nothing_stayed_on(board, 3.0)


def random_moment(board, phase, draws):
    """Starts what is to be cut short, and cuts the power somewhere within it."""
    if phase == "flight":
        board.light_the_burn_wire()
        board.machine.sleep(draws.uniform(0.0, 6.0))
    elif phase == "boot":
        board.machine.cut_power()
        board.machine.sleep(draws.uniform(0.0, 25.0))
    elif phase == "update":
        with board.machine.interrupted_after(draws.uniform(0.0, 12.0)):
            board.try_update()
            board.machine.sleep(12.0)
    else:
        board.regain_control(since_t=board.try_update())
        with board.machine.interrupted_after(draws.uniform(0.0, 3.0)), suppress(NoReplyError, RefusedError):
            board.ground.run("confirm")
            board.machine.sleep(3.0)
    board.machine.cut_power()


PHASES = ["update", "trial", "flight", "update", "flight", "boot", "update", "flight", "trial", "flight"]


@pytest.mark.parametrize("number", [pytest.param(n, id=f"{n} {PHASES[n % 10]}") for n in range(30)])
def test_a_power_cut(board, number):
    phase = PHASES[number % 10]
    if board.is_spoilt or phase in ("update", "trial"):
        board.return_to_the_original()
    period_s = 100 + number
    board.ground.run("set", "link.full_beacon_s", period_s)
    random_moment(board, phase, random.Random(number))
    status = board.regain_control(since_t=board.satellite.t)
    software = board.software()
    print(software.running, software.outcome)
    assert status.storage_ok and float(board.ground.run("get", "link.full_beacon_s")[0].value) == period_s
    assert software.running == software.kept or software.trial_left_s
    if software.trial_left_s:  # it was cut between the command and its one start
        board.ground.run("confirm")
    assert_nothing_stayed_on(board, board.satellite.burn_s + 0.5)


def test_a_burn_ends_on_time_while_the_loop_spins(updated):
    updated.light_the_burn_wire()
    lit_t = updated.satellite.t
    updated.set_mood("spinning")
    updated.regain_control(since_t=lit_t)
    assert updated.satellite.longest_on_s[BURN_WIRE] == pytest.approx(updated.satellite.burn_s, abs=0.5)
    assert_nothing_stayed_on(updated, 30.0)


@pytest.mark.parametrize("mood", ["crashing", "hanging"])
def test_a_bad_trial_is_rolled_back(board, mood):
    board.return_to_the_original()
    board.set_mood(mood)
    board.regain_control(since_t=board.try_update())
    software = board.software()
    assert software.running == "original" and "rolled back" in software.outcome
    assert_nothing_stayed_on(board, 30.0)


@pytest.mark.parametrize("disk", DISKS)
@pytest.mark.parametrize("mood", ["good", "crashing", "hanging"])
def test_a_confirmed_update_on_each_disk(updated, mood, disk):
    version = updated.software().running
    updated.is_spoilt |= disk != "sound"
    updated.shell(DISKS[disk])
    spoilt_t = updated.satellite.t
    if mood == "good":
        updated.ground.run("restart")
    else:
        updated.await_a_pulse()
        updated.set_mood(mood)
    updated.regain_control(300.0, spoilt_t)
    print(f"control after {updated.satellite.t - spoilt_t:.0f} s")
    updated.machine.sleep(35.0)  # past the time that systemd gives a service to stop
    status = updated.regain_control()
    assert status.uptime_s > 35.0
    assert status.storage_ok == (disk in ("sound", "full"))
    assert updated.software().running == (version if mood == "good" else "original")
    assert_nothing_stayed_on(updated, 30.0)
