"""One check for each command, which the ground runs too."""

import pytest

from haltere.fsw.errors import InputError
from haltere.fsw.link.command_text import parse_command, split_line
from haltere.fsw.operations.handlers import check_command
from haltere.fsw.operations.outlook import Outlook
from haltere.sim.loading import load_scenario
from haltere.tools.ground.client import RefusedError
from tests.flying import BARE, ORBIT_KNOWN_AT_ONCE, START_UTC, events, flying

WRONG_FOR_ANY_SPACECRAFT = [
    "set loop.rate_hz 5",
    "set link.full_beacon_s 0",
    "set link {full_beacon_s = 9999}",
    "set body.inertia_kg_m2 [1, 2]",
    "set link 3",
    "get no.such",
    "list nothing",
    "silence 9999",
    "power radio off",
    "set-time noon",
    "upload-tle '1 2 3'",
    "schedule +60 ping",
    "schedule 2020-01-01 save",
    "schedule +60 silence soon",
    "schedule +60 set magnetometer.offset_ut [1, 2]",
]
WRONG_FOR_THIS_ONE = [
    "set sun.diodes.99.full_sun_v 1",
    "point nonsense",
    "point +z ground:10,10",
    "exclude banana",
    'set estimator.excluded ["banana"]',
    "forget-calibration banana",
    "readmit 'wheel x'",
    "power storage cycle",
    "schedule +60 exclude banana",
]


def check(spacecraft, *lines):
    outlook = Outlook(spacecraft, spacecraft, START_UTC, armed_until={})
    for line in lines:
        check_command(outlook, parse_command(split_line(line)))


def test_the_ground_foresees_a_refusal_in_flights_own_words():
    with flying(*ORBIT_KNOWN_AT_ONCE) as (flight, client):
        flight.sleep(5)
        for line in WRONG_FOR_ANY_SPACECRAFT + WRONG_FOR_THIS_ONE:
            with pytest.raises(InputError) as foreseen:
                check(flight.world.scenario.spacecraft, line)
            with pytest.raises(RefusedError) as refused:
                client.run(*split_line(line))
            assert refused.value.reason.split(" is on board, ")[0] == str(foreseen.value).split(" is on board, ")[0]
        assert client.run("list-schedule") == ()


def test_without_the_file_only_what_no_spacecraft_takes_is_refused():
    for line in WRONG_FOR_ANY_SPACECRAFT:
        with pytest.raises(InputError):
            check(None, line)
    check(None, *WRONG_FOR_THIS_ONE, "set link {full_beacon_s = 45}", "get sun.diodes[0]", "list")


def test_each_line_is_checked_as_those_before_leave_the_spacecraft():
    spacecraft = load_scenario("snuglite", []).spacecraft
    check(spacecraft, "arm boom", "fire boom", "schedule +900 arm antenna", "schedule +905 fire antenna")
    check(spacecraft, "set operations.armed_s 600", "arm boom", "schedule +500 fire boom")
    check(spacecraft, "try-spacecraft new.toml", "point a-goal-of-the-new-file")
    with pytest.raises(InputError, match="the schedule is full"):
        check(spacecraft, *["schedule +60 save"] * 33)
    for lines in (
        ["schedule +60 fire antenna"],
        ["arm boom", "fire boom", "fire boom"],
        ["arm boom", "restart", "fire boom"],
        ["arm boom", "schedule +5000 fire boom"],
        ["schedule +60 arm boom", "fire boom"],
        ["schedule +60 arm boom", "cancel 0", "schedule +65 fire boom"],
    ):
        with pytest.raises(InputError, match="needs `arm"):
            check(spacecraft, *lines)


def test_a_command_that_the_disk_refuses_is_among_the_events_as_refused():
    with flying(*BARE) as (flight, client):
        client.run("set-time", START_UTC)
        client.run("schedule", "+2", "delete-upload", "absent")
        with pytest.raises(RefusedError):
            client.run("try-spacecraft", "absent")
        flight.sleep(5)
        (tried,) = [text for text in events(flight, "command") if text.startswith("try")]
        (deleted,) = events(flight, "schedule")
        assert "was refused" in tried and deleted.startswith("delete-upload absent was refused")


def test_a_first_contact_rejects_no_frame():
    with flying(*BARE) as (_, client):
        assert client.run("status").rejected_frames == 0
