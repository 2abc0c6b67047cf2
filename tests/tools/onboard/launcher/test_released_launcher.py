"""A satellite that was launched with release 1366fc0, whose real code comes from the repository's history."""

import subprocess
from contextlib import closing

import pytest

from haltere.tools.onboard.launcher import software
from tests.conftest import ROOT
from tests.tools.onboard.launcher.boards import Satellite, Systemd


@pytest.fixture
def release(tmp_path, tool):
    archive = subprocess.run([tool("git"), "archive", "1366fc0"], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        pytest.skip("the repository's history is absent")
    (tmp_path / "release").mkdir()
    subprocess.run([tool("tar"), "-x"], input=archive.stdout, cwd=tmp_path / "release", check=True)
    return tmp_path / "release"


@pytest.mark.long
@pytest.mark.timeout(600)
def test_it_takes_this_release_as_an_update_and_rolls_back(tmp_path, release, haltere):
    assert haltere("package", release, ROOT, "--out", tmp_path / "update.hup").returncode == 0
    this = software.version_of(software.read_tree(ROOT / "haltere"))
    with closing(Satellite(tmp_path, speed=2, home=release)) as satellite:
        satellite.client.run("ping")
        satellite.client.run("set-mode", "safe")
        # As a finished upload lies on that release's disk. Sending it would take many passes.
        (satellite.state / "uploads").mkdir(exist_ok=True)
        (tmp_path / "update.hup").rename(satellite.state / "uploads/update.hup")
        satellite.client.run("try-software", "update.hup")
        satellite.software_once(lambda report: report.running == this)
        satellite.client.run("confirm")
        assert satellite.client.run("status").requested_mode == "safe"
        satellite.client.run("set-mode", "detumble")
        satellite.process.terminate()
        satellite.process.wait()

        with closing(Systemd()) as systemd:
            satellite.start(systemd.environment)
            assert satellite.client.run("versions")[0].running == this
            satellite.client.run("roll-back", "software")
            assert satellite.process.wait(60) == 0  # that launcher leaves every restart to systemd
        assert {"READY=1", "WATCHDOG=1"} <= set(systemd.heard) and "STOPPING=1" not in systemd.heard

        satellite.start()
        report = satellite.client.run("versions")[0]
        assert (report.running, report.kept) == ("original", "original") and "rolled back" in report.outcome
        assert satellite.client.run("status").requested_mode == "detumble"
