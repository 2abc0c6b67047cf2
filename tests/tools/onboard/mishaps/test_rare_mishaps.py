"""Ways to lose the satellite that few random sequences reach."""

import random
from contextlib import closing, suppress

import pytest

from haltere.tools.ground.client import Client, NoReplyError, upload_file
from haltere.tools.onboard.repair import package
from tests.tools.onboard.mishaps.satellite import Satellite, spacecraft_file, tree_of


@pytest.fixture
def satellite(tmp_path, monkeypatch):
    with closing(Satellite(tmp_path, random.Random(1), monkeypatch)) as satellite:
        satellite.client = Client(satellite.ground, satellite.keys[0], clock=satellite)
        satellite.client.run("ping")
        yield satellite


def confirm_an_update(satellite):
    upload_file(satellite.client, "update", package.encode(package.difference({}, tree_of("update"))))
    satellite.client.run("try-software", "update")
    satellite.sleep(15)
    satellite.client.run("confirm")


def save_a_setting_that_nobody_can_hear(satellite):
    for words in [("set", "operations.key_up_s", 0.05), ("save",)]:
        with suppress(NoReplyError):
            satellite.client.run(*words)


def answers_within(satellite, seconds):
    deadline = satellite.monotonic() + seconds
    while satellite.monotonic() < deadline:
        with suppress(NoReplyError):
            return satellite.client.run("ping")
        satellite.sleep(20)
    return None


@pytest.mark.parametrize("deaf", ["update", "launched software", None])
@pytest.mark.parametrize("unheard_s", [0, 950])
def test_a_bad_setting_and_a_deaf_version_both_give_way(satellite, deaf, unheard_s):
    confirm_an_update(satellite)
    save_a_setting_that_nobody_can_hear(satellite)
    satellite.deaf.add(deaf)
    state = satellite.flight.computer.mission.state
    state.uncontacted_s = unheard_s
    satellite.sleep(65)
    satellite.disk.condition = "read-only"
    satellite.end("reboot")
    assert answers_within(satellite, 2500)


@pytest.mark.parametrize("stored", [{"uncontacted_s": 790.0}, {"crashes": 8, "stop_cause": "software error"}])
def test_a_count_that_is_stuck_just_below_a_restart_makes_no_endless_loop(satellite, stored):
    mission = satellite.flight.computer.mission
    for name, value in stored.items():
        setattr(mission.state, name, value)
    mission.memory.commit_last()
    satellite.disk.condition = "read-only"
    satellite.end("reboot")
    satellite.sleep(100)
    assert satellite.client.run("status").uptime_s > 90


def test_the_crashes_of_an_update_do_not_bring_a_bad_setting_back(satellite):
    upload_file(satellite.client, "new.toml", spacecraft_file("new file"))
    satellite.client.run("try-spacecraft", "new.toml")
    satellite.sleep(15)
    satellite.client.run("confirm")
    save_a_setting_that_nobody_can_hear(satellite)
    satellite.crashing.add("new file")
    assert answers_within(satellite, 2500)
