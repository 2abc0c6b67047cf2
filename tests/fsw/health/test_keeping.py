"""Findings outlast restarts and changes, and the ground can read them, make them permanent and overrule them."""

import msgspec
import numpy as np
import pytest

from haltere import DirectComputer
from haltere.fsw.estimation.determination import Determination
from haltere.fsw.health.health import Health
from haltere.fsw.health.keeping import keep, read_kept, take_up
from haltere.fsw.link.command_text import split_line
from haltere.fsw.operations.activities.pointing import KeptPointing
from haltere.sim.loading import load_scenario
from haltere.tools.ground.client import RefusedError
from tests.flying import fault, flying, reboot
from tests.missions import CALM, convicted, mission

SWAPPED = (*CALM, "scenario.rate_deg_s=10", fault(kind="swapped", device="magnetometer", axis="xy"))
FINDING = "magnetometer x and y are swapped"


def wait_for_conviction(flight):
    while not convicted(flight):
        assert flight.monotonic() < 600
        flight.sleep(30)


def test_a_finding_outlasts_everything_but_the_set_that_mends_it():
    with flying(*SWAPPED) as (flight, client):
        wait_for_conviction(flight)
        flight.sleep(10)
        reboot(flight)
        assert convicted(flight) == {FINDING}
        flight.computer.attitude.set_boom_out(True)
        flight.computer.attitude.set_boom_out(False)
        flight.computer.attitude.set_utc(flight.computer.attitude.utc + 40)
        client.run("set", "magnetometer.noise_ut", "0.35")
        client.run("set", "coils.0.max_dipole_a_m2", "0.04")
        client.run("reset-filter")
        report = client.run("health")
        assert [(each.part, each.kind, each.sure) for each in report.findings] == [
            ("magnetometer", "miswired", "convicted")
        ]
        assert report.hypotheses[0].text == FINDING and report.hypotheses[1].behind > 0
        assert report.mend[0].command == "set magnetometer.mounting [[0.0,1.0,0.0],[1.0,0.0,0.0],[0.0,0.0,1.0]]"
        flown = flight.computer.attitude.determination.flown
        for each in report.mend:
            client.run(*split_line(each.command))
        assert flight.computer.attitude.spacecraft == flown
        flight.sleep(200)
        assert not client.run("health").findings


def test_the_ground_can_overrule_a_finding_and_take_that_back():
    with flying(*SWAPPED) as (flight, client):
        wait_for_conviction(flight)
        with pytest.raises(RefusedError, match="has no 'compass'"):
            client.run("overrule", "compass")
        client.run("overrule", "Magnetometer")
        report = client.run("health")
        assert not report.mend and report.overruled == ("magnetometer",)
        assert report.findings[0].text == f"{FINDING}, but the ground has overruled that"
        assert flight.computer.attitude.determination.flown == flight.computer.attitude.spacecraft
        client.run("readmit", "magnetometer")
        assert client.run("health").mend
        client.run("readmit", "magnetometer")
        assert not client.run("health").findings


def test_a_reversal_that_an_earlier_release_stored_is_still_flown_and_is_kept_for_a_roll_back():
    with flying() as (flight, client):

        def stored():
            return flight.computer.mission.memory.section("pointing", KeptPointing)

        flight.sleep(1)
        stored().reversed = {"coil y": (0.0, 1.0, 0.0)}
        for _ in range(2):
            client.run("save")
            reboot(flight)
            assert [each.command for each in client.run("health").mend] == ["set coils.1.axis [0.0,-1.0,0.0]"]
            assert stored().reversed == {"coil y": (0.0, 1.0, 0.0)}
        client.run("readmit", "coil y")
        flight.sleep(6)
        reboot(flight)
        assert not stored().reversed and not client.run("health").mend


def test_a_replay_is_exact_through_a_conviction_and_from_after_it():
    simulation = mission("scenario.rate_deg_s=10", faults=['kind="swapped", device="magnetometer", axis="xy"'])
    attitude = simulation.computer.attitude
    for start_s, end_s in ((20, 250), (260, 330)):
        simulation.run_until(start_s)
        twin = Determination.restored(attitude.spacecraft, attitude.snapshot())
        while simulation.next_t < end_s:
            simulation.step()
            now = attitude.latest
            assert twin.step(now.samples, now.environment) == (now.readings, now.estimate)
            assert twin.trust == now.trust
        assert twin.suspects == (FINDING,)
    assert len(msgspec.msgpack.encode(keep(twin.health, exactly=False))) < 8000


def test_a_damaged_ledger_costs_only_the_evidence():
    spacecraft = load_scenario("snuglite").spacecraft
    stored = msgspec.msgpack.encode(keep(Health(spacecraft), exactly=False))
    for place in range(0, len(stored), 37):
        health = Health(spacecraft)
        take_up(health, read_kept(stored[:place] + bytes([stored[place] ^ 0x55]) + stored[place + 1 :]))
        assert not any(finding.sure == "convicted" for finding in health.trust.findings)


@pytest.mark.parametrize("preset", ["snuglite", "1u-iss"])
def test_a_run_on_the_bench_leaves_nothing_out_or_mapped_back_in_orbit(preset):
    spacecraft = load_scenario(preset).spacecraft
    computer, random = DirectComputer(spacecraft), np.random.default_rng(1)
    for t in range(900):
        field = np.add((2e-5, -2.5e-5, 3e-5), random.normal(0, 3e-7, 3))
        computer.step(t, gyro=tuple(random.normal(0.01, 2e-4, 3)), magnetometer=tuple(field))
    on_the_bench = computer._computer.attitude.determination.health
    assert on_the_bench.trial_windows
    health = Health(spacecraft)
    take_up(health, keep(on_the_bench, exactly=False))
    assert not (health.trust.left_out or health.trust.mend)
