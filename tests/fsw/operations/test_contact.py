"""What counts as contact, and what is said to those who only repeat a recording."""

from contextlib import suppress

import pytest

from haltere.fsw.link.beacon import decode_beacon
from haltere.fsw.link.commands.parameters import ListParameters
from haltere.tools.ground.client import NoReplyError
from tests.flying import BARE, LossyPort, events, flying, heard_in, reboot

SOON = "operations.no_contact_s=600"


@pytest.mark.parametrize(("words", "timeout_s"), [(["ping"], 3), (["set-time", "now"], 8), (["restart"], 20)])
def test_commands_whose_replies_go_unheard_do_not_keep_a_bad_setting(words, timeout_s):
    # A reply that follows a beacon needs no key-up time, and would be heard.
    with flying(*BARE, SOON, "link.simple_beacon_s=3600", "link.full_beacon_s=3600") as (flight, client):
        client.run("ping")
        client.timeout_s = timeout_s
        for each in [["set", "operations.key_up_s", 0.05], *5 * [words]]:
            with suppress(NoReplyError):
                client.run(*each)
            flight.sleep(125 - timeout_s)
        assert client.run("get", "operations.key_up_s")[0].value == "0.5"


@pytest.mark.parametrize("trouble", ["one reply lost", "part of a long reply lost", "silenced"])
def test_a_poor_link_or_a_silence_is_still_contact(trouble):
    with flying(*BARE) as (flight, _):
        port = LossyPort(flight.ground)
        client = flight.client(port=port)
        client.run("silence" if trouble == "silenced" else "ping")
        flight.sleep(105)
        client.poll()
        downs = iter({"one reply lost": [True], "part of a long reply lost": [False] + 12 * [True]}.get(trouble, []))
        port.lose = lambda direction: direction == "down" and next(downs, False)
        with suppress(NoReplyError):
            assert client.send(ListParameters()).attempts > 1 if "long" in trouble else client.run("ping")
        flight.sleep(11)
        assert flight.computer.mission.unheard_s < 40


@pytest.mark.parametrize("recordings", [1, pytest.param(100, marks=pytest.mark.long)])
def test_recordings_get_few_answers_and_cost_neither_beacons_nor_a_real_station_its_turn(recordings):
    with flying(*BARE) as (flight, _):
        port = LossyPort(flight.ground)
        client = flight.client(port=port)
        for _ in range(recordings):
            client.run("ping")
        client.run("list")  # the latest command is answered again, and this reply is long
        recorded = port.sent[-recordings - 1 :]
        flight.ground.read()
        usual_beacons = len(heard_in(flight, 300))
        for turn in range(300):
            flight.ground.write(recorded[turn % len(recorded)])
            flight.sleep(2)
        heard = heard_in(flight, 0)
        beacons = sum(1 for frame in heard if decode_beacon(frame))
        assert beacons >= 0.9 * 2 * usual_beacons
        assert len(heard) - beacons <= (30 if recordings == 1 else 60)
        assert flight.computer.mission.unheard_s > 800

        flight.computer.mission.state.counter_lost = True  # now a station needs such an answer, to learn the session
        newcomer = flight.client()
        newcomer.counter.last = client.counter.last
        assert newcomer.run("ping")


@pytest.mark.parametrize("lost", ["up", "down"])
def test_set_time_now_is_right_after_a_fade_and_runs_once(lost):
    with flying(*BARE) as (flight, _):
        port = LossyPort(flight.ground)
        client = flight.client(port=port, timeout_s=40)
        client.run("set-time", flight.utc() - 3600)
        fade_ends = flight.monotonic() + 13
        port.lose = lambda direction: direction == lost and flight.monotonic() < fade_ends
        assert "the schedule is held" in client.run("set-time", "now")
        now = flight.computer.attitude.navigator.clock.at(flight.world.machine.clock.monotonic())
        assert now == pytest.approx(flight.utc(), abs=1.5)
        assert sum("set-time" in text for text in events(flight, "command")) == 2


@pytest.mark.parametrize("run_s", [8, 25])
def test_every_stored_timer_advances_in_a_loop_of_resets(run_s):
    with flying(*BARE, "operations.antenna_attempts=3", "operations.antenna_retry_s=600") as (flight, client):
        client.run("silence", 1)
        flight.sleep(20)
        state = flight.computer.mission.state
        state.heard = False
        flight.computer.mission.memory.commit(0.0)
        before = (state.antenna_wait_s, state.silence_left_s, -state.unheard_s, -state.unfed_s)
        for _ in range(8):
            flight.sleep(run_s - 1)
            reboot(flight)
        state = flight.computer.mission.state
        after = (state.antenna_wait_s, state.silence_left_s, -state.unheard_s, -state.unfed_s)
        assert all(0.6 * 8 * run_s <= then - now <= 8 * run_s + 8 for then, now in zip(before, after, strict=True))


def first_burn_and_beacon(flight, seconds):
    burn_t = beacon_t = None
    while flight.monotonic() < seconds and not beacon_t:
        beacon_t = heard_in(flight, 2) and flight.monotonic()
        burn_t = burn_t or ("antenna" in flight.world.physics.released and flight.monotonic())
    return burn_t, beacon_t


WAITS = ("operations.quiet_s=60", "operations.radio_quiet_s=90", "operations.antenna_attempts=1")


def test_the_radio_can_wait_longer_than_the_antenna():
    with flying(*BARE, *WAITS) as (flight, _):
        burn_t, beacon_t = first_burn_and_beacon(flight, 200)
        assert 60 < burn_t < 80 and 90 < beacon_t < 105


@pytest.mark.parametrize("kind", ["process", "reboot"])
def test_a_boot_can_start_the_waits_again_but_a_restart_does_not(kind):
    with flying(*BARE, *WAITS, "operations.quiet_restarts=true") as (flight, _):
        flight.sleep(50)
        reboot(flight, kind)
        assert (flight.computer.status().quiet_left_s > 85) == (kind == "reboot")
        assert all(first_burn_and_beacon(flight, 300))
        reboot(flight, "reboot")
        assert flight.computer.status().quiet_left_s == 0


def test_a_loop_of_reboots_cannot_start_the_waits_again_for_ever():
    with flying(*BARE, *WAITS, "operations.quiet_restarts=true") as (flight, client):
        for _ in range(7):
            flight.sleep(50)
            reboot(flight, "reboot")
        assert client.run("status").antenna_attempts == 1
