import math

import pytest

from haltere.fsw.control.modes import Modes
from haltere.fsw.environment.navigation import Navigator
from haltere.fsw.health.health import Health
from haltere.fsw.operations.ladder import Remedy
from haltere.sim.loading import load_scenario
from haltere.sim.spec.faults import Fault
from haltere.tools.ground.client import NoReplyError, RefusedError
from haltere.tools.ground.simulated_flight import SimulatedFlight
from tests.flying import BARE, START_UTC, events, fault, flying, heard_in, output_is_on, reboot, wait_for_start

SOON = "operations.no_contact_s=600"
STORAGE = ("power.outputs={radio=1, storage=2}",)


def remedies_in(flight, seconds):
    """What the ladder does in that time, through every restart, and when."""
    seen, end = {}, flight.monotonic() + seconds
    while flight.monotonic() < end:
        flight.sleep(1)
        for event in flight.computer.events.since(0):
            if event.source == "recovery":
                seen.setdefault(event, flight.monotonic())
    return [(Remedy(event.text.partition("; ")[2]), t) for event, t in seen.items()]


def test_unheard_it_climbs_every_rung_in_order_and_begins_again():
    with flying(*BARE, SOON) as (flight, _):
        climbed = remedies_in(flight, 1750)
        assert [remedy for remedy, _ in climbed] == [*Remedy, Remedy.RADIO]
        assert [t for _, t in climbed[:3]] == pytest.approx([600, 700, 800], abs=6)
        assert (flight.boots, flight.world.hardware.power_cycles) == (3, 1)
        assert "cycling the satellite's power" in flight.computer.status().restart_cause


def test_a_command_starts_the_count_again():
    with flying(*BARE, SOON) as (flight, client):
        flight.sleep(500)
        client.run("ping")
        assert remedies_in(flight, 550) == []


@pytest.mark.parametrize(("saved", "back_by_s"), [(False, 720), (True, 920)])
def test_no_setting_that_keeps_the_ground_out_outlasts_the_ladder(saved, back_by_s):
    with flying(*BARE, SOON) as (flight, client):
        client.run("set", "operations.no_contact_s", 30 * 86400)
        client.timeout_s = 3
        for words in [("set", "operations.key_up_s", 0), ("save",), ("ping",)][: 3 if saved else 1]:
            with pytest.raises(NoReplyError):
                client.run(*words)
        assert heard_in(flight, 580) == []
        flight.sleep(back_by_s - 580)
        client.timeout_s = 20
        assert client.run("get", "operations.key_up_s")[0].value == "0.5"
        assert bool(flight.computer.mission.state.saved_parameters) == saved


def test_an_antenna_that_was_wrongly_marked_out_is_burnt_after_all():
    with flying(*BARE, SOON, "operations.antenna_attempts=1", "scenario.battery_charge=0.01") as (flight, client):
        client.run("mark", "antenna", "out")
        flight.world.physics.power_system.charge = 0.8
        flight.sleep(850)
        assert flight.world.physics.released == set()
        flight.sleep(50)
        assert flight.world.physics.released == {"antenna"}


def test_the_files_settings_come_back_whole_but_a_silence_for_good_stays():
    with flying(*BARE, SOON) as (flight, client):
        client.run("set-time", START_UTC)
        client.run("power", "coils", "off")
        client.run("set-mode", "safe")
        client.run("schedule", "+5000", "set", "operations.key_up_s", 0)
        client.run("schedule", "+6000", "silence", "forever")
        client.run("silence", "forever")
        assert heard_in(flight, 1200) == []
        client.run("resume")
        status = client.run("status")
        assert (status.requested_mode, "coils" in status.loads_on) == ("auto", True)
        assert [entry.command for entry in client.run("list-schedule")] == [("silence", "forever")]


@pytest.mark.parametrize(
    ("kind", "cure", "remedies"),
    [
        ("hung_link", "reboot", [Remedy.RADIO, Remedy.PROCESS, Remedy.REBOOT]),
        ("stuck_bus", "restart", [Remedy.PROCESS]),
    ],
)
def test_a_port_or_bus_that_is_seen_to_fail_gets_stronger_remedies_until_it_works(kind, cure, remedies):
    with flying(*BARE, fault(kind=kind, at_s=20, cleared_by=cure)) as (flight, client):
        assert [remedy for remedy, _ in remedies_in(flight, 2700)] == remedies
        assert {device.state for device in client.run("status").devices} == {"ok"}


def test_a_bus_that_sticks_with_a_coil_on_is_rebooted_within_minutes():
    with flying() as (flight, _):
        while not any(flight.computer.attitude.coils.levels):
            flight.sleep(1)
        flight.world.machine.inject(Fault("stuck_bus", cleared_by="reboot"))
        assert [remedy for remedy, _ in remedies_in(flight, 400)] == [Remedy.PROCESS, Remedy.REBOOT]


def test_crashes_in_a_row_climb_the_ladder_once(monkeypatch):
    with SimulatedFlight(load_scenario("snuglite", BARE)) as flight:
        client = flight.client()
        client.run("set", "link.simple_beacon_s", 20)
        client.run("save")
        monkeypatch.setattr(Modes, "choose", lambda *_: 1 / 0)
        climbed = [remedy for remedy, _ in remedies_in(flight, 500)]
        assert climbed == [Remedy.UNSAVED, Remedy.FILE, Remedy.REBOOT, Remedy.POWER]
        assert client.run("status").restart_cause == "ended by the watchdog"


@pytest.mark.long
@pytest.mark.parametrize(
    ("stage", "method", "settings", "remedies"),
    [
        (Navigator, "update", (), [Remedy.FILE, Remedy.REBOOT, Remedy.POWER]),
        (Health, "observe", (), [Remedy.FILE, Remedy.REBOOT, Remedy.POWER]),
        (Health, "observe", (fault(kind="disk_dead"),), []),
    ],
)
def test_an_error_that_no_restart_cures_leaves_safe_mode_steering(monkeypatch, stage, method, settings, remedies):
    with SimulatedFlight(load_scenario("snuglite", ["scenario.rate_deg_s=10", *settings])) as flight:
        with monkeypatch.context() as patch:
            patch.setattr(stage, method, lambda *_: 1 / 0)
            assert [remedy for remedy, _ in remedies_in(flight, 400)] == remedies
            computer, rate = flight.computer, math.hypot(*flight.world.plant.state.omega_BN_B)
            flight.sleep(900)
            assert flight.computer is computer and flight.client().run("status").mode == "safe"
            assert math.hypot(*flight.world.plant.state.omega_BN_B) < 0.6 * rate
        flight.sleep(610)
        assert not computer.attitude.is_blind and computer.status().mode != "safe"
        assert computer.mission.state.crashes == 0 or settings


def test_with_a_dead_disk_the_only_restart_is_the_strongest():
    with flying(*BARE, SOON, fault(kind="disk_dead")) as (flight, _):
        climbed = [remedy for remedy, _ in remedies_in(flight, 1150)]
        assert climbed == [Remedy.RADIO, Remedy.UNSAVED, Remedy.FILE, Remedy.POWER]


def test_the_power_boards_watchdog_is_fed_only_after_contact_and_seldom():
    with flying(*BARE) as (flight, client):
        chip = flight.world.hardware.chips["power"]
        flight.sleep(700)
        assert chip.watchdog_feeds == 0
        for _ in range(3):
            client.run("ping")
            flight.sleep(70)
            reboot(flight)
        assert chip.watchdog_feeds == 1
        flight.computer.mission.state.unfed_s += 6 * 3600
        flight.sleep(10)
        assert chip.watchdog_feeds == 2


@pytest.mark.parametrize(("what", "cause"), [("computer", "reboot command"), ("satellite", "power cycle command")])
def test_reboot_is_acknowledged_first_and_reported_afterwards(what, cause):
    with flying(*BARE, "operations.air_baud=1200") as (flight, client):
        client.run("reboot", what)
        wait_for_start(flight)
        assert client.run("status").restart_cause == cause
        assert (flight.boots, flight.world.hardware.power_cycles) == (2, what == "satellite")


def test_a_silence_runs_out_across_restarts():
    with flying(*BARE) as (flight, client):
        with pytest.raises(RefusedError, match="forever"):
            client.run("silence", "nan")
        assert client.run("silence") == "silent for 24 h, or until resume"
        client.run("resume")
        client.run("silence", 0.05)
        assert heard_in(flight, 100) == []
        reboot(flight)
        assert heard_in(flight, 70) == []
        assert heard_in(flight, 90)


def test_the_state_disks_supply_is_never_switched_off():
    with flying(*BARE, *STORAGE, "operations.shed=['storage']") as (flight, client):
        for how in ("off", "cycle"):
            with pytest.raises(RefusedError, match="state's disk"):
                client.run("power", "storage", how)
        flight.world.physics.power_system.charge = 0.02
        flight.sleep(40)
        assert (client.run("status").low_battery, output_is_on(flight, "storage")) == (True, True)
    with flying(*BARE, *STORAGE, "operations.state_on_storage=false") as (flight, client):
        client.run("power", "storage", "off")
        assert not output_is_on(flight, "storage")


def test_a_load_that_is_off_on_purpose_shows_as_off():
    with flying() as (flight, client):
        flight.sleep(15)
        client.run("power", "gps", "off")
        client.run("power", "coils", "off")
        for _ in range(2):
            flight.sleep(30)
            states = {each.name: each.state for each in client.run("status").devices}
            assert {states[name] for name in ("gps", "coil x", "coil y", "coil z")} == {"off"}
            assert "failed" not in states.values()
            assert events(flight, "coils") == events(flight, "gps") == []
            reboot(flight)
