"""A payload under its unit, beside flight, on a read-only system."""

import base64
from contextlib import suppress

import pytest

from haltere import RefusedError, download_file
from tests.board.board import STATE
from tests.board.satellite import FILE

pytestmark = [pytest.mark.board, pytest.mark.timeout(3600)]

TABLES = """
[[payloads]]
name = "probe"
program = ["/opt/haltere/bin/python", "/opt/probe.py", "50% of $HOME"]
memory_mb = 100
hang_s = 30
[[payloads]]
name = "other"
program = ["/bin/sleep", "infinity"]
"""
PROBE = """
import subprocess, sys, time, haltere.payload
flight = haltere.payload.connect()
for message in flight.messages():
    if message.text == "file":
        flight.send("argument", sys.argv[1].encode())
    elif message.text == "hang":
        time.sleep(1e6)
    elif message.text == "swell":
        memory = b"x" * 200_000_000
    flight.answer(message, str(subprocess.run(message.text, shell=True, capture_output=True).returncode))
"""
FORBIDDEN = [
    "cat /etc/haltere/key",
    f"ls {STATE}",
    "ls /run/haltere/other",
    "touch /var/tmp/a",
    "touch /run/payload/a",
    ": < /dev/ttyS0",
    "chrt -f 50 true",
]


def install(board, spacecraft_file):
    for path, text in {"/etc/haltere/spacecraft.toml": spacecraft_file, "/opt/probe.py": PROBE}.items():
        board.shell(f"mount -o remount,rw /; echo {base64.b64encode(text.encode()).decode()} | base64 -d > {path}")
    board.shell("haltere install --config /etc/haltere/spacecraft.toml; systemctl restart haltere")
    board.shell("mount -o remount,ro /", check=False)


def await_probe(board):
    for _ in range(20):
        with suppress(RefusedError):
            if board.ground.run("payload", "probe", "true") == "0":
                return
        board.machine.sleep(5.0)
    raise AssertionError(board.shell("journalctl --no-pager -n 30 -u haltere-payload-probe"))


def test_a_payload_is_confined_and_restarted(board, tmp_path):
    install(board, FILE.read_text() + TABLES)
    try:
        cut_t = board.satellite.t
        board.shell("sync")
        board.machine.cut_power()
        before = board.regain_control(since_t=cut_t)
        await_probe(board)
        assert [line for line in FORBIDDEN if board.ground.run("payload", "probe", line) not in ("1", "2")] == []
        assert board.ground.run("payload", "probe", "touch /tmp/a && test $(grep -c : /proc/net/dev) = 1") == "0"
        board.ground.run("payload", "probe", "file")
        assert download_file(board.ground, "payload/probe/argument", tmp_path).read_text() == "50% of $HOME"
        for mishap in ("swell", "hang"):
            with suppress(RefusedError):
                board.ground.run("payload", "probe", mishap)
            await_probe(board)
        journal = board.shell("journalctl --no-pager -u haltere-payload-probe")
        assert "oom-kill" in journal and "Watchdog timeout" in journal
        after = board.regain_control()
        assert (after.boots, after.overruns) == (before.boots, before.overruns)
        board.shell("systemctl restart haltere")
        board.regain_control()
        await_probe(board)
    finally:
        board.shell("systemctl stop 'haltere-payload-*'")
        install(board, FILE.read_text())
        board.regain_control()
