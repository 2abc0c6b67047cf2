import os
import shlex
import subprocess
import sys
from pathlib import Path

import typer

from haltere.drivers.linux.realtime import TOP_PRIORITY
from haltere.tools.cli import build_app
from haltere.tools.onboard.install import layout

# systemd-analyze insists that the program exists, which it does only on a board.
FILES = {file.path: file.text for file in layout.system_files(Path(sys.executable))}
UNIT = FILES[layout.FLIGHT_UNIT]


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
    start, stop = (
        fly.make_context("fly", shlex.split(settings(key)[0])[2:]).params for key in ("ExecStart", "ExecStopPost")
    )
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
