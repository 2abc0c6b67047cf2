"""What survives restarts, reboots and a failing disk."""

import pytest

from haltere.drivers.linux.state_store import COPIES
from haltere.fsw.computer import FlightComputer
from haltere.fsw.operations.services import Services
from haltere.sim.flight.world import World
from haltere.sim.loading import load_scenario
from haltere.tools.ground.client import NoReplyError
from tests.flying import (
    BARE,
    ORBIT_KNOWN_AT_ONCE,
    START_UTC,
    LossyPort,
    events,
    fault,
    flying,
    heard_in,
    output_is_on,
    reboot,
    wait_for_start,
)

RTC = ("rtc={}",)


def attempts(flight):
    return flight.computer.status().antenna_attempts


def clock_error(flight):
    utc = flight.computer.attitude.navigator.clock.at(flight.world.machine.clock.monotonic())
    return None if utc is None else utc - START_UTC - flight.monotonic()


def test_the_wait_after_a_burn_that_browns_out_is_neither_skipped_nor_begun_again():
    burns = ("operations.antenna_attempts=3", "operations.antenna_retry_s=300")
    faults = "scenario.faults=[{kind='brownout', at_s=4, duration_s=5}, {kind='reboot', at_s=250, every_s=250}]"
    with flying(*BARE, *burns, faults) as (flight, _):
        flight.sleep(280)
        assert attempts(flight) == 1
        flight.sleep(620)
        assert attempts(flight) == 3


def test_slow_burns_go_on_until_the_ground_is_heard():
    burns = ("operations.antenna_attempts=2", "operations.antenna_retry_s=60", "operations.antenna_slow_retry_s=200")
    with flying(*BARE, *burns) as (flight, client):
        counts = [flight.sleep(100) or attempts(flight) for _ in range(5)]
        client.run("ping")
        flight.sleep(300)
        assert [*counts, attempts(flight)] == [2, 2, 3, 3, 4, 4]


def test_a_battery_that_always_reads_low_delays_the_antenna_but_does_not_keep_it_in():
    burns = ("operations.antenna_attempts=1", "operations.antenna_slow_retry_s=200")
    with flying(*BARE, *burns, "power.low_battery_v=8.2", "power.recovered_battery_v=8.25") as (flight, _):
        assert [flight.sleep(110) or attempts(flight) for _ in range(2)] == [0, 1]


def test_with_no_state_at_all_recordings_fire_nothing():
    with flying(*BARE) as (flight, _):
        port = LossyPort(flight.ground)
        client = flight.client(port=port)
        client.run("arm", "boom")
        client.run("fire", "boom")
        flight.sleep(10)
        for copy in COPIES:
            (flight.folder / copy).unlink()
        reboot(flight)
        for recording in port.sent:
            flight.world.hardware.link_port.inject(recording)
            flight.sleep(1)
            assert not output_is_on(flight, "boom")
        assert client.run("status").commands == 0


def test_a_late_disk_brings_back_the_true_state():
    with flying(*BARE, fault(kind="disk_late", at_s=5, value=20)) as (flight, client):
        client.run("set-mode", "safe")
        flight.sleep(5)
        reboot(flight, "reboot")
        assert client.run("status").requested_mode == "auto"
        wait_for_start(flight)
        status = client.run("status")
        assert (status.requested_mode, status.restart_cause) == ("safe", "the state's disk came late")


@pytest.mark.parametrize("kind", ["disk_dead", "disk_missing"])
def test_a_quiet_time_that_is_forgotten_at_every_reboot_does_not_shut_the_ground_out(kind):
    with flying(*BARE, "operations.quiet_s=1800", fault(kind=kind)) as (flight, client):
        for _ in range(2):
            assert heard_in(flight, 40) == []
            client.run("set-mode", "safe")
            status = client.run("status")
            assert (status.requested_mode, status.storage_ok, status.quiet_left_s) == ("safe", False, 0)
            reboot(flight, "reboot")
            flight.ground.read()


def test_a_first_quiet_time_on_a_sound_disk_answers_nobody():
    with flying(*BARE, "operations.quiet_s=1800") as (_, client), pytest.raises(NoReplyError):
        client.run("ping")


def test_a_state_folder_that_a_reboot_would_empty_is_reported_and_not_trusted():
    scenario, store = load_scenario("snuglite", BARE), Services().store
    board = World(scenario, 1).board()
    first = FlightComputer(scenario.spacecraft, board, Services(store=store))
    first.mission.state.counter_lost = False
    first.stop()
    computer = FlightComputer(scenario.spacecraft, board, Services(store=store, volatile="it is under an overlay"))
    assert "it is under an overlay" in [event.text for event in computer.events.since(0)]
    assert (computer.status().storage_ok, computer.mission.state.counter_lost) == (False, True)


@pytest.mark.parametrize(
    ("keeper", "survives"), [((), False), (RTC, True), (("operations.trust_system_clock=true",), True)]
)
def test_the_time_survives_a_restart_and_with_a_clock_a_reboot(keeper, survives):
    with flying(*BARE, *ORBIT_KNOWN_AT_ONCE, *keeper) as (flight, client):
        client.run("set-time", START_UTC + flight.monotonic() + 20)
        before = clock_error(flight)
        reboot(flight)
        assert clock_error(flight) == pytest.approx(before, abs=0.01)
        flight.sleep(2)
        reboot(flight, "reboot")
        assert flight.computer.mission.started_t == pytest.approx(30, abs=2)
        assert clock_error(flight) == (pytest.approx(before, abs=1.5) if survives else None)


def test_the_clocks_whole_second_is_taken_at_its_middle():
    with flying(*BARE, *ORBIT_KNOWN_AT_ONCE, *RTC) as (flight, _):
        reboot(flight, "reboot")
        mission = flight.computer.mission
        assert mission.attitude.navigator.clock.at(mission.started_t) % 1 == pytest.approx(0.5, abs=0.1)


def test_a_reboot_starts_gps_cold_and_the_orbit_is_carried_over_it():
    with flying(*ORBIT_KNOWN_AT_ONCE, "scenario.gps_first_fix_s=100", *RTC) as (flight, _):
        flight.sleep(120)
        reboot(flight, "reboot")
        for _ in range(20):
            flight.sleep(1)
            assert flight.computer.attitude.latest.samples.fix is None
        environment, truth = flight.computer.attitude.latest.environment, flight.world.plant.state
        assert environment.position_N == pytest.approx(truth.position_N, abs=30e3)


def test_an_empty_battery_browns_out_until_it_has_some_charge():
    with flying(*BARE) as (flight, client):
        battery = flight.world.physics.power_system
        battery.charge = 0.0
        flight.sleep(2)
        flight.ground.read()
        assert (heard_in(flight, 60), flight.running, output_is_on(flight, "radio")) == ([], False, False)
        battery.charge = 0.06
        wait_for_start(flight)
        assert events(flight, "computer") == ["start 2: killed or lost power"]
        assert client.run("ping").boots == 2
