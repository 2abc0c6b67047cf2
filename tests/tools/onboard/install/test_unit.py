import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from haltere.drivers.linux.realtime import TOP_PRIORITY
from haltere.tools.cli import build_app
from haltere.tools.onboard.install import layout

# systemd-analyze insists that the program exists, which it does only on a board.
FILES = {file.path: file.text for file in layout.system_files(Path(sys.executable), Path("/bin/echo"))}
UNIT = FILES[layout.FLIGHT_UNIT].replace("\\\n", " ")


def test_systemd_finds_nothing_wrong(tool, tmp_path):
    for path, text in FILES.items():
        (tmp_path / path.name).write_text(text)
    command = [tool("systemd-analyze"), "verify", *tmp_path.glob("*.service")]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    assert "haltere" not in run.stderr + run.stdout


def settings(key):
    return [line.partition("=")[2] for line in UNIT.splitlines() if line.startswith(f"{key}=")]


def test_the_unit_agrees_with_the_program():
    fly = typer.main.get_command(build_app()).commands["fly"]
    lines = (settings(key)[0].partition(" fly ")[2] for key in ("ExecStart", "ExecStopPost"))
    start, stop = (fly.make_context("fly", shlex.split(line)).params for line in lines)
    assert stop["coils_off"] and not start["coils_off"]
    assert (stop["config"], stop["state"]) == (start["config"], start["state"])
    assert [Path(start[name]) for name in ("config", "key", "state")] == [layout.SPACECRAFT, layout.KEY, layout.STATE]
    assert int(settings("LimitRTPRIO")[0]) >= TOP_PRIORITY


def test_flight_waits_for_the_state_partition_but_does_not_depend_on_it():
    state = shlex.split(settings("ExecStart")[0])[-1]
    mount = state.strip("/").replace("/", "-") + ".mount"
    assert settings("Wants") == settings("After") == [f"{mount} haltere-owner.service"]
    assert not settings("Requires") + settings("RequiresMountsFor")


def test_only_the_reboot_status_reboots(tmp_path):
    stand_in = tmp_path / "systemctl"
    stand_in.write_text('#!/bin/sh\necho "$@"\n')
    stand_in.chmod(0o755)
    command = shlex.split(settings("ExecStopPost")[1].removeprefix("+").replace("$$", "$"))

    def asked_after(status):
        environment = {"PATH": os.fspath(tmp_path), "EXIT_STATUS": status}
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout

    assert asked_after("86") == "--no-block reboot\n"
    assert asked_after("0") == asked_after("1") == asked_after("ABRT") == ""


@pytest.mark.parametrize(("status", "spare_starts"), [(0, False), (86, False), (1, True)])
def test_the_spare_starts_only_if_the_launcher_fails(tmp_path, status, spare_starts):
    (tmp_path / "fly").write_text(f"raise SystemExit({status})")  # the program is Python, so this is its script
    command = shlex.split(settings("ExecStart")[0].replace("$$", "$"))
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.stdout.startswith("-P -m haltere fly --config") == spare_starts
    assert spare_starts or done.returncode == status
