"""The bench check of polarity, on simulated satellites that are wired wrongly."""

import json
import os
import sys
import tomllib
from itertools import permutations, product

import numpy as np
import pytest

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import scale
from haltere.fsw.health.responses import mended
from haltere.sim.board.clock import SimClock
from haltere.sim.loading import load_scenario, scenario_text
from haltere.sim.truth.magnetics import Magnetics
from haltere.sim.truth.motion import handled
from haltere.tools.onboard.doctor.polarity.judge import Judge, filed_directions
from haltere.tools.onboard.doctor.polarity.person import Person
from haltere.tools.onboard.doctor.polarity.procedure import check_polarity
from haltere.tools.onboard.doctor.polarity.stand_in import StandIn
from haltere.tools.onboard.doctor.session import simulated_bench

READS = [",".join(map("".join, zip(s, o, strict=True))) for o in permutations("xyz") for s in product("+-", repeat=3)]


def fault(kind, device, **more):
    return "{" + ", ".join(f'{key}="{value}"' for key, value in {"kind": kind, "device": device, **more}.items()) + "}"


def built(*faults, preset="snuglite", settings=()):
    return load_scenario(preset, [f"scenario.faults=[{', '.join(faults)}]", *settings])


def run(scenario, spacecraft=None, seed=1):
    spacecraft = spacecraft or scenario.spacecraft
    board, person = simulated_bench(scenario, spacecraft, seed)
    return {check.name: check for check in check_polarity(spacecraft, board, person)}


def failed(checks):
    return {name for name, check in checks.items() if check.status == "fail"}


def blamed(checks):
    return {each["part"] for check in checks.values() for each in check.measured.get("findings", ())}


def assert_mended(scenario, culprits, seed=1):
    checks = run(scenario, seed=seed)
    assert blamed(checks) == set(culprits)
    spacecraft = mended(scenario.spacecraft, checks["file"].measured["changes"])
    assert not failed(run(scenario, spacecraft, seed + 1))
    return spacecraft


@pytest.mark.parametrize(
    "preset", ["snuglite", *(pytest.param(each, marks=pytest.mark.long) for each in ("3u-wheels", "3u-imtq", "1u-iss"))]
)
def test_a_sound_satellite_passes(preset):
    checks = run(built(preset=preset))
    assert {check.status for check in checks.values()} == {"pass"} and len(checks) >= 4


@pytest.mark.long
def test_every_part_may_be_wrong_at_once():
    scenario = built(
        fault("miswired", "gyro", reads="z,-x,y"),
        fault("mismounted", "magnetometer", reads="-x,-y,-z"),
        fault("exchanged", "photodiode +x", other="photodiode +y"),
        fault("dead", "photodiode +x"),
        fault("dead", "photodiode -y"),
        fault("exchanged", "coil x", other="coil z"),
        fault("open", "coil y"),
        fault("exchanged", "wheel x", other="wheel y"),
        fault("reversed", "wheel z"),
        preset="3u-wheels",
    )
    diodes = [f"photodiode {name}" for name in ("+x", "+y", "-y")]
    actuators = [f"{role} {name}" for role in ("coil", "wheel") for name in "xyz"]
    spacecraft = assert_mended(scenario, ["gyro", "magnetometer", *diodes, *actuators])
    assert [wheel.axis for wheel in spacecraft.wheels] == [(0, 1, 0), (1, 0, 0), (0, 0, -1)]
    assert set(spacecraft.estimator.excluded) == {"photodiode +y", "photodiode -y", "coil y"}


@pytest.mark.parametrize("coil_too", [False, True])
def test_a_reversed_magnetometer_is_not_put_down_to_a_coil_and_hides_none(coil_too):
    faults = [fault("reversed", "magnetometer", axis="x"), *[fault("reversed", "coil x")] * coil_too]
    assert blamed(run(built(*faults))) == {"magnetometer", *["coil x"] * coil_too}


@pytest.mark.parametrize("orders", [READS[13:14], pytest.param(READS[1:], marks=pytest.mark.long)])
def test_any_signed_permutation_of_both_sensors_is_undone(orders):
    for seed, (gyro, magnetometer) in enumerate(zip(orders, reversed(orders), strict=True)):
        faults = fault("miswired", "gyro", reads=gyro), fault("miswired", "magnetometer", reads=magnetometer)
        scenario = built(*faults, settings=["sun=none", "coils=none"])
        spacecraft = mended(scenario.spacecraft, run(scenario, seed=seed)["file"].measured["changes"])
        for table, injected in zip((spacecraft.gyro, spacecraft.magnetometer), scenario.truth.faults, strict=True):
            order = [sign * np.eye(3)[axis] for axis, sign in injected.signed_axes]
            assert np.array_equal(np.dot(table.mounting, order), np.eye(3))


@pytest.mark.parametrize(("kind", "offset_ut"), [("miswired", (10, -20, 30)), ("mismounted", (20, 10, 30))])
def test_the_calibration_moves_only_if_the_axes_were_mixed_up_after_it(kind, offset_ut):
    settings = ["sun=none", "coils=none", "magnetometer.offset_ut=[20, 10, 30]"]
    scenario = built(fault(kind, "magnetometer", reads="y,-x,z"), settings=settings)
    assert assert_mended(scenario, ["magnetometer"]).magnetometer.offset_ut == offset_ut


def test_any_wiring_of_the_coils_is_undone():
    spacecraft = built().spacecraft
    for order, signs in product(permutations(np.eye(3).tolist()), product((1, -1), repeat=3)):
        true = dict(zip(("coil x", "coil y", "coil z"), map(scale, order, signs), strict=True))
        judge = Judge(spacecraft)
        check, _ = judge.weigh("coils", true)
        assert blamed({"": check}) == {name for name in true if true[name] != filed_directions(spacecraft)[name]}
        assert [coil.axis for coil in judge.spacecraft.coils] == list(true.values())


def test_a_magnetometer_beside_the_coils_gets_none_blamed(monkeypatch):
    stray = Magnetics.stray_field_B
    monkeypatch.setattr(Magnetics, "stray_field_B", lambda self, t: scale(stray(self, t), -0.5))
    assert blamed(run(built(fault("reversed", "coil y"), settings=["sun=none"]))) == {"coil y"}


@pytest.mark.parametrize(
    ("sense", "lamp_suns", "failures"),
    [(-1, 0.3, set()), (0, 0.02, {"gyro polarity", "magnetometer polarity", "photodiodes polarity"})],
)
def test_a_turn_that_is_backwards_or_left_out_and_a_weak_lamp_blame_no_part(monkeypatch, sense, lamp_suns, failures):
    turn = handled.Handled.turn
    monkeypatch.setattr(handled.Handled, "turn", lambda self, rad_s: turn(self, sense * rad_s))
    monkeypatch.setattr(handled, "_LAMP_SUNS", lamp_suns)
    checks = run(built(settings=["coils=none"]))
    assert failed(checks) == failures and not blamed(checks)


def test_a_mounting_that_is_no_quarter_turn_fails_with_what_was_measured():
    scenario = built(settings=["sun=none", "coils=none"])
    askew = mended(scenario.spacecraft, {"gyro.mounting": ((0.707, -0.707, 0), (0.707, 0.707, 0), (0, 0, 1))})
    checks = run(scenario, askew)
    assert failed(checks) == {"gyro polarity"} and "gyro x points along (+" in checks["gyro polarity"].detail


@pytest.mark.long
def test_wheels_are_not_blamed_on_a_table_and_are_left_at_rest(monkeypatch):
    monkeypatch.setattr(StandIn, "hang", Person.hang)
    scenario = built(fault("seized", "wheel y"), preset="3u-wheels", settings=["sun=none", "coils=none"])
    board, person = simulated_bench(scenario, scenario.spacecraft)
    checks = {check.name: check for check in check_polarity(scenario.spacecraft, board, person)}
    assert failed(checks) == {"wheel y polarity", "wheels polarity"} and "hang free" in checks["wheels polarity"].detail
    assert [wheel.read() for wheel in board.wheels] == pytest.approx([0, 0, 0], abs=1)


def test_an_interruption_leaves_no_coil_on(monkeypatch):
    def interrupt(person, seconds):
        assert any(person._magnetics.levels)
        raise KeyboardInterrupt

    monkeypatch.setattr(StandIn, "watch_needle", interrupt)
    scenario = built(settings=["sun=none"])
    board, person = simulated_bench(scenario, scenario.spacecraft)
    with pytest.raises(KeyboardInterrupt):
        list(check_polarity(scenario.spacecraft, board, person))
    assert not any(person._magnetics.levels)


def test_a_person_answers_at_the_terminal(monkeypatch, capsys):
    reading, writing = os.pipe()
    with os.fdopen(reading) as keys:
        monkeypatch.setattr(sys, "stdin", keys)
        person = Person(SimClock())
        assert not person.has_turned()
        os.write(writing, b"\n\xff\n\n West\r\nr\n")
        os.close(writing)
        assert person.has_turned() and person.needle() == -1 and person.needle() is None
        with pytest.raises(InputError, match="needs a person"):
            person.light(None)
    assert capsys.readouterr().err.count("Type one of") == 2


@pytest.mark.long
def test_the_printed_lines_make_a_second_run_pass(haltere, tmp_path):
    faults = f"scenario.faults=[{fault('swapped', 'gyro', axis='xy')}, {fault('reversed', 'coil z')}]"
    first = haltere("doctor", "--polarity", "--sim", "--set", faults)
    assert first.returncode == 1 and "gyro x and y are swapped" in first.stdout and "Shine the lamp" in first.stderr
    gyro, mounting, coil, axis = first.stdout.split("\n\n")[1].splitlines()
    assert (gyro, coil) == ("# in [gyro]", '# in coils, where name = "z"')
    text = scenario_text("snuglite").replace("mounting = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]", mounting, 1)
    text = text.replace("axis = [0, 0, 1]", axis, 1)
    assert tomllib.loads(text)["coils"][2]["axis"] == [0, 0, -1]
    (tmp_path / "mended.toml").write_text(text)
    second = haltere("doctor", "--polarity", "--sim", "--set", faults, "--config", tmp_path / "mended.toml", "--json")
    assert second.returncode == 0 and json.loads(second.stdout)["ok"]
