"""Software updates from end to end: the real commands, and `haltere fly` in processes of its own."""

import json
import os
import random
import shutil
import signal
import threading
import time
from contextlib import closing, suppress

import pytest

from haltere.tools.ground.client import NoReplyError, RefusedError, upload_file
from haltere.tools.onboard.launcher import software
from haltere.tools.onboard.launcher.slot import Slot
from haltere.tools.onboard.repair import changes, package
from tests.conftest import ROOT
from tests.flying import flying
from tests.tools.onboard.launcher.boards import Satellite, Systemd, flip_a_bit, on_bad_disk, wait_until

STAGES_S = {"uploading": 3.0, "installing": 1.5, "starting": 6.0, "confirming": 1.0, "confirmed": 1.0}
A_LINE = "Pong(mission.attitude.spacecraft.name,"
MENDED = 'Pong("mended",'
# It spoils the state as well, as an update with a format of its own would.
BREAKS = """
import pathlib, sys
for copy in pathlib.Path(sys.argv[sys.argv.index("--state") + 1]).glob("state-?"):
    copy.write_bytes(b"in another layout")
raise RuntimeError("broken on purpose")
"""


@pytest.fixture(scope="module")
def updates(tmp_path_factory, haltere):
    """The paths of a one-line fix and of a broken update."""
    made = []
    for name, edit in [("fix", lambda text: text.replace(A_LINE, MENDED)), ("broken", lambda text: text + BREAKS)]:
        checkout = tmp_path_factory.mktemp(name)
        shutil.copytree(ROOT / "haltere", checkout / "haltere", ignore=shutil.ignore_patterns("__pycache__"))
        source = checkout / "haltere/fsw/operations/handlers/system.py"
        source.write_text(edit(source.read_text()))
        run = haltere("package", ROOT, checkout, "--out", checkout / f"{name}.hup", "--json")
        assert json.loads(run.stdout)["changed"] == ["fsw/operations/handlers/system.py"], run.stderr
        made.append(checkout / f"{name}.hup")
    return made


def test_a_one_line_fix_goes_up_within_a_minute_at_9600_baud(updates):
    with flying() as (flight, client):
        began = flight.monotonic()
        upload_file(client, "fix.hup", updates[0].read_bytes())
        assert flight.monotonic() - began < 60


@pytest.mark.long
def test_a_broken_update_rolls_back_by_itself_and_a_good_one_stays(tmp_path, updates):
    fix, broken = updates
    original = software.read_tree(ROOT / "haltere")
    with closing(Satellite(tmp_path, speed=3)) as satellite:
        client = satellite.client
        client.run("ping")
        client.run("set-mode", "safe")
        satellite.try_update(broken)
        report = satellite.software_once(lambda report: "rolled back" in report.outcome)
        assert report.running == "original"
        assert "broken on purpose" in report.outcome
        assert client.run("status").requested_mode == "safe"

        satellite.try_update(fix)
        satellite.software_once(lambda report: report.trial_left_s > 0)
        client.run("confirm")
        satellite.kill()
        satellite.start()
        assert satellite.client.run("ping").name == "mended"
        satellite.process.terminate()
        assert satellite.process.wait(20) == 0
    assert software.read_tree(ROOT / "haltere") == original


@pytest.mark.campaign
@pytest.mark.timeout(3600)
def test_kills_at_random_points_of_an_update_leave_a_whole_version_that_was_confirmed(tmp_path, updates):
    draw = random.Random(12)
    seen = set()
    with closing(Satellite(tmp_path, speed=1)) as satellite:
        client = satellite.client
        client.run("ping")
        client.run("set-mode", "safe")
        for stage in 4 * list(STAGES_S):
            progress = update_until_killed(satellite, updates[0], stage, draw.uniform(0, STAGES_S[stage]))
            seen.add(progress)
            satellite.start()
            client = satellite.client
            name = client.run("ping").name
            allowed = {"confirming": {"SNUGLITE", "mended"}, "confirmed": {"mended"}}.get(progress, {"SNUGLITE"})
            report = client.run("versions")[0]
            if report.trial_left_s:  # killed before the trial had begun
                assert progress in ("installing", "starting")
            else:
                assert name in allowed, (progress, report)
            assert client.run("status").requested_mode == "safe"
            if name == "mended":
                client.run("roll-back", "software")
                satellite.software_once(lambda report: report.running == "original")
            with suppress(RefusedError):
                client.run("delete-upload", updates[0].name)
    assert seen >= {"uploading", "starting", "confirmed"}


def update_until_killed(satellite, update, stage, after_s):
    """Kills it that long after `stage` begins. Returns the stage that the ground had reached."""
    client = satellite.client
    steps = {
        "uploading": lambda: upload_file(client, update.name, update.read_bytes()),
        "installing": lambda: client.run("try-software", update.name),
        "starting": lambda: satellite.software_once(lambda report: report.trial_left_s > 0),
        "confirming": lambda: client.run("confirm"),
        "confirmed": lambda: time.sleep(60),
    }

    def kill(*_):
        satellite.kill()
        raise NoReplyError("killed")

    before = signal.signal(signal.SIGUSR1, kill)
    with suppress(NoReplyError):
        for reached, step in steps.items():
            if reached == stage:
                threading.Timer(after_s, os.kill, (os.getpid(), signal.SIGUSR1)).start()
            step()
    signal.signal(signal.SIGUSR1, before)
    return reached


@pytest.mark.long
@pytest.mark.timeout(600)
@pytest.mark.parametrize("condition", ["full", "read-only", "hung for writes"])
def test_an_update_can_be_rolled_back_on_a_bad_disk(tmp_path, updates, condition):
    slot = Slot(tmp_path / "state/software")
    tree = package.apply(package.decode(updates[0].read_bytes(), "fix"), software.read_tree(ROOT / "haltere"))
    software.install(slot.folder / software.version_of(tree), tree)
    changes.offer(slot, software.version_of(tree), 60.0)
    changes.confirm(slot)
    with closing(Systemd()) as systemd:
        environment = systemd.environment | on_bad_disk(condition, tmp_path / "state")
        environment["PYTHONDONTWRITEBYTECODE"] = "1"
        with closing(Satellite(tmp_path, speed=1, environment=environment)) as satellite:
            assert satellite.client.run("ping").name == "mended"
            assert ("a reboot undoes it" in satellite.client.run("roll-back", "software")) == (condition != "full")
            satellite.software_once(lambda report: report.running == "original")
        assert systemd.speakers == {satellite.process.pid}


@pytest.mark.long
@pytest.mark.timeout(600)
def test_a_restart_comes_back_while_the_disk_hangs(tmp_path):
    with closing(Systemd()) as systemd:
        environment = systemd.environment | on_bad_disk("hung", tmp_path / "state")
        with closing(Satellite(tmp_path, speed=1, environment=environment)) as satellite:
            satellite.client.timeout_s = 200
            satellite.client.run("set-mode", "safe")
            satellite.client.run("restart")
            wait_until(lambda: satellite.client.run("status").requested_mode == "auto")


@pytest.mark.long
def test_a_flipped_bit_in_the_real_install_is_reported_by_its_spare(tmp_path):
    package = tmp_path / "install/haltere"
    shutil.copytree(ROOT / "haltere", package, ignore=shutil.ignore_patterns("__pycache__"))
    with closing(Satellite(tmp_path, speed=3, home=package.parent)) as satellite:
        satellite.client.run("ping")
        satellite.kill()
        flip_a_bit(package / "tools/cli.py", at=0)
        satellite.start()
        assert "its spare stands in: see tools/cli.py" in satellite.client.run("versions")[0].outcome
