import csv
import json
import shlex

import pytest
from msgspec.structs import replace

from haltere.fsw.events import Finding
from haltere.fsw.geometry.vectors import apply, cross, unit
from haltere.sim.faults.catalogue import all_kinds, check_fault
from haltere.sim.loading import load_scenario
from haltere.sim.spec import presets
from haltere.sim.spec.faults import Fault
from haltere.tools.cli import main
from haltere.tools.design.campaign.faults import case as case_module
from haltere.tools.design.campaign.faults import flight as flight_module
from haltere.tools.design.campaign.faults import matrix
from haltere.tools.design.campaign.faults.case import FaultCase
from haltere.tools.design.campaign.faults.flight import WatchedFlight
from haltere.tools.design.campaign.faults.matrix import Item
from haltere.tools.design.campaign.faults.run import plan_faults
from haltere.tools.design.campaign.faults.verdict import PROPERTIES, FaultVerdict, matrix_passes
from haltere.tools.design.campaign.job import Outcome
from tests.missions import CALM


def short_flight(*settings, faults=(), meddle=lambda world: None):
    flight = WatchedFlight(load_scenario("snuglite", [*CALM, *settings]), seed=1)
    flight.orbit_s = 60.0  # so that the battery's charge decides
    flight.fly(20)
    flight.fly_into_a_pulse()
    flight.begin_watch()
    flight.world.add_faults(tuple(Fault(**fault, at_s=flight.monotonic()) for fault in faults))
    meddle(flight.world)
    flight.fly(70)
    return flight.record()


def lost(record):
    return [name for name, holds in record.vital().items() if not holds]


def judge(record, healthy, **fault):
    case = FaultCase(load_scenario("snuglite"), "pointing", (Item(Fault(**fault)),), ())
    return FaultVerdict(case, 1, Outcome(record=record), healthy)


@pytest.fixture(scope="module")
def healthy():
    return short_flight()


@pytest.mark.parametrize("preset", ["snuglite", "1u-iss", "3u-wheels"])
def test_the_matrix_holds_valid_faults_under_distinct_names_for_every_device(preset):
    spacecraft = load_scenario(preset).spacecraft
    items = matrix.items_of(spacecraft)
    for item in items:
        check_fault(item.fault, spacecraft, item.name)
    assert len({item.name for item in items}) == len(items)
    devices = {device for kind in all_kinds() for device in kind.devices(spacecraft)}
    assert {item.fault.device for item in items} == devices


def test_the_matrix_follows_the_parts_and_more_pairs_begin_with_the_same():
    spacecraft = load_scenario("snuglite", ["gps=none", "gyro=none"]).spacecraft
    assert not [item for item in matrix.items_of(spacecraft) if "gps" in item.name or "gyro" in item.name]
    assert matrix.pairs(spacecraft, 50, seed=3)[:20] == matrix.pairs(spacecraft, 20, seed=3)
    assert matrix.pairs(spacecraft, 20, seed=4) != matrix.pairs(spacecraft, 20, seed=3)


def test_each_vital_check_passes_a_healthy_flight_and_fails_by_itself(healthy):
    assert lost(healthy) == []
    assert lost(short_flight(faults=[{"kind": "dead", "device": "link"}])) == ["commandable"]
    assert lost(short_flight(faults=[{"kind": "load", "value": 20.0}])) == ["power_positive"]
    assert lost(short_flight(faults=[{"kind": "stuck_bus"}])) == ["nothing_left_on"]

    def weld_the_burn_switch(world):
        world.physics.power_system.on["boom"] = True

    assert lost(short_flight(meddle=weld_the_burn_switch)) == ["nothing_left_on"]

    def drive_it_like_a_motor(world):
        def across_the_field():
            state = world.plant.state
            return cross(unit(apply(state.dcm_BN, state.field_N)), (0.0, 0.0, 1.0))

        world.physics._own_dipole_B = across_the_field

    assert lost(short_flight(meddle=drive_it_like_a_motor)) == ["not_spun_up"]


def test_a_culprit_counts_as_named_only_by_what_a_healthy_flight_does_not_say(healthy):
    fault = {"kind": "dead", "device": "gyro"}
    named = judge(short_flight(faults=[fault]), healthy, **fault)
    assert named.properties["culprit_named"]
    assert named.evidence[0].startswith("gyro")
    assert judge(named.record, healthy, kind="dead", device="magnetometer").properties["culprit_named"] is False
    assert judge(named.record, named.record, **fault).properties["culprit_named"] is False


def test_only_a_finding_of_the_right_kind_on_the_right_parts_names_a_culprit(healthy):
    def judged(*found, sure="convicted"):
        findings = tuple(Finding(part, kind, sure, "coil x and coil y") for part, kind in found)
        record = replace(healthy, findings=findings, convictions=findings if sure == "convicted" else ())
        verdict = judge(record, healthy, kind="exchanged", device="coil x", other="coil y")
        return verdict.properties["culprit_named"], verdict.lost

    both = [("coil x", "exchanged"), ("coil y", "exchanged")]
    assert judged(*both) == (True, [])
    assert judged(("coil x", "reversed"), ("coil y", "reversed")) == (False, [])
    assert judged(both[0], ("coil z", "exchanged")) == (False, ["no_sound_part_accused"])
    assert judged(*both, ("gyro", "miswired"), sure="suspected") == (True, [])


def test_vouching_for_a_wrong_attitude_fails_a_fault_but_not_one_pair_in_twenty(healthy):
    misled = replace(healthy, converged_wrong_s=300.0)
    assert judge(misled, healthy, kind="dead", device="gyro").lost == ["never_vouched_wrong"]
    assert judge(misled, healthy, kind="gps_time", value=60).passed
    case = FaultCase(load_scenario("snuglite"), "slow", (Item(Fault("reboot")), Item(Fault("disk_dead"))), ())
    bad, good = (FaultVerdict(case, 1, Outcome(record=record), healthy) for record in (misled, healthy))
    assert matrix_passes([bad, *[good] * 19]) and not matrix_passes([bad, *[good] * 18])


def test_wiring_mistakes_are_flown_from_a_tumble_and_from_a_slow_ejection():
    cases = {case.label: case for case in plan_faults("3u-wheels", (), None, 1)}
    for fault in ("wheel x exchanged with wheel y", "magnetometer miswired as y,z,x", "gyro z reversed"):
        rates = [cases[f"{fault} {start}"]._launched(1) for start in ("at launch", "after a slow ejection")]
        assert [round(flight._watch.first_rate_deg_s, 1) for flight in rates] == [10, 0.3]


def test_a_battery_that_ran_flat_fails_although_it_is_charging_again():
    record = short_flight("scenario.battery_wh=0.1", faults=[{"kind": "load", "value": 60.0, "duration_s": 10.0}])
    assert record.flat_s < 20 and record.lowest_charge < 0.05 < record.highest_charge
    assert "power_positive" in lost(record)


def test_pointing_is_judged_and_physics_excuses_only_what_it_forbids(healthy):
    deaf = short_flight(faults=[{"kind": "dead", "device": "link"}])
    assert judge(deaf, healthy, kind="dead", device="link").passed
    assert judge(deaf, healthy, kind="frozen", device="link").lost == ["commandable"]
    assert healthy.pointing_rms_deg > 60  # it has had no time to turn
    assert judge(healthy, healthy, kind="dead", device="gyro").properties["still_pointing"] is False


def campaign(capsys, *arguments):
    with pytest.raises(SystemExit) as leaving:
        main(["campaign", *map(str, arguments)])
    return leaving.value.code, capsys.readouterr()


def test_a_campaign_on_a_users_file_reports_resumes_and_reproduces(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(flight_module, "period_s", lambda orbit: 30.0)
    monkeypatch.setattr(case_module, "SHORTEST_S", 40.0)
    monkeypatch.setattr(case_module, "MOST_ORBITS", 1)
    file = tmp_path / "mine.toml"
    file.write_text(presets.text("1u-iss"))
    settings = [word for setting in CALM for word in ("--set", setting)]
    options = [file, *settings, "--faults", "singles", "--only", "Gyro dead", "--json"]
    code, printed = campaign(capsys, *options, "--out", tmp_path / "a")
    cases = json.loads(printed.out)["cases"]
    assert code == 0
    assert [case["case"] for case in cases][2:] == ["gyro dead at launch", "gyro dead while pointing"]
    assert cases[-1].keys() >= set(PROPERTIES)
    assert cases[-1]["commandable"] and cases[-1]["culprit_named"]
    assert len(list(csv.DictReader((tmp_path / "a/runs.csv").open()))) == 4
    assert "gyro dead at launch" in (tmp_path / "a/report.html").read_text()

    _, again = campaign(capsys, *options, "--out", tmp_path / "a")
    assert "4 of 4 runs are already" in again.err
    assert again.out == printed.out

    monkeypatch.chdir(tmp_path)
    _, alone = campaign(capsys, *shlex.split(cases[-1]["reproduce"])[2:], "--json")
    assert not (tmp_path / "haltere-campaign").exists()
    rate = json.loads(alone.out)["cases"][-1]["measured"]["peak_rate_deg_s"]
    assert rate == pytest.approx(cases[-1]["measured"]["peak_rate_deg_s"])

    code, starved = campaign(capsys, *options[:-1], "--set", "scenario.base_load_w=30", "--out", tmp_path / "c")
    assert code == 1
    assert "FAILED: gyro dead at launch: the charge changed" in starved.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--faults singles --runs 3", "takes no --runs"),
        ("--faults pairs --seconds 2", "do not go with --faults"),
        ("--faults singles --only laser", "no case has that"),
        ("adamus --faults singles", "flies in orbit"),
        ("", "give --runs"),
    ],
)
def test_mistakes_are_named(capsys, arguments, cause):
    code, printed = campaign(capsys, *arguments.split())
    assert code == 2
    assert cause in printed.err


@pytest.mark.campaign
@pytest.mark.timeout(4 * 3600)
@pytest.mark.parametrize("preset", ["snuglite", "1u-iss"])
@pytest.mark.parametrize("faults", ["singles", "pairs"])
def test_no_fault_or_pair_loses_the_satellite(haltere, tmp_path, preset, faults):
    run = haltere("campaign", preset, "--faults", faults, "--out", tmp_path)
    assert run.returncode == 0, run.stdout
