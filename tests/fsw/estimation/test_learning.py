"""The calibration that is kept, and the commands that read it, clear it and exclude parts."""

from pathlib import Path

import numpy as np
import pytest

from haltere.fsw.errors import InputError
from haltere.fsw.estimation.determination import Determination
from haltere.fsw.estimation.learnt import read_learnt
from haltere.sim.loading import load_scenario
from haltere.tools.ground.client import RefusedError
from haltere.tools.ground.replay.flight_log import LogReplay
from tests.flying import ORBIT_KNOWN_AT_ONCE, flying, reboot

SUNLIT = (*ORBIT_KNOWN_AT_ONCE, "scenario.orbit.node_time_h=6", "scenario.orbit.phase_deg=0", "scenario.rate_deg_s=2")


def terms(client, start=""):
    return {term.name: term for term in client.run("calibration", start)}


def test_the_calibration_outlasts_restarts_resets_and_unrelated_changes_until_it_is_cleared():
    with flying(*SUNLIT) as (flight, client):
        assert terms(client) == {}
        assert client.run("filter").hindrance
        flight.sleep(400)
        learnt = terms(client)
        assert max(learnt["magnetometer bias"].sigmas) < 2.0 and learnt["magnetometer bias"].unit == "uT"

        reboot(flight)
        client.run("reset-filter")
        client.run("set", "magnetometer.noise_ut", "0.35")
        assert terms(client).keys() == learnt.keys()
        kept = terms(client, "Gyro")["gyro bias"].values
        flight.sleep(8)
        ekf = flight.computer.attitude.determination.estimator.ekf
        assert ekf.values[ekf.layout.names["gyro drift"]] == pytest.approx(terms(client)["gyro drift"].values, abs=2e-5)
        assert kept == pytest.approx(learnt["gyro bias"].values, abs=1e-3)

        client.run("set", "magnetometer.offset_ut", "[4, -2, 7]")
        assert not terms(client, "magnetometer") and terms(client, "gyro")
        client.run("forget-calibration", "gyro")
        assert not terms(client, "gyro") and terms(client, "photodiode")
        client.run("forget-calibration")
        reboot(flight)
        assert terms(client) == {}
        with pytest.raises(RefusedError, match="no error term starts with 'gyre'"):
            client.run("forget-calibration", "gyre")


def test_an_exclusion_survives_a_restart_and_can_be_taken_back():
    with flying(*SUNLIT) as (flight, client):
        client.run("exclude", "Gyro  X")
        client.run("exclude", "photodiode -z")
        reboot(flight)
        flight.sleep(5)
        assert {"gyro x is excluded", "photodiode -z is excluded"} <= set(client.run("status").suspects)
        readings = flight.computer.attitude.latest.readings
        assert readings.triads["gyro"].usable == (False, True, True) and readings.sun.levels[4] is None
        client.run("readmit", "gyro")
        assert client.run("status").suspects == ("photodiode -z is excluded",)
        with pytest.raises(RefusedError, match="has no 'gyro w'; it has gyro, "):
            client.run("exclude", "gyro w")


@pytest.mark.parametrize("stored", [b"", b"\x00" * 40, b"\x81\xa7version\x63"])
def test_a_damaged_or_newer_calibration_is_learnt_again(stored):
    determination = Determination(load_scenario("snuglite").spacecraft, learnt=stored)
    assert read_learnt(determination.learnt()).lessons == {}


def test_terms_can_be_left_out_by_name_or_by_effect():
    def names(*without):
        spacecraft = load_scenario("snuglite", [f"estimator.without={list(without)}"]).spacecraft
        return set(Determination(spacecraft).estimator.ekf.layout.names)

    assert names() - names("loads", "gyro drift") == {"load dipole", "magnetometer load term", "gyro drift"}
    for effect in ("air", "loops", "iron", "coils", "gyro", "mag", "diodes", "storm"):
        assert names(effect) < names()
    with pytest.raises(InputError, match="has no 'lods'; did you mean 'loads'"):
        names("lods")


def test_a_released_log_replays_with_the_filter_started_afresh():
    replay = LogReplay(Path(__file__).parents[2] / "released" / "b8ea037" / "00000001.hlog")
    assert replay.agreement == "afresh" and replay.skipped == 0
    assert np.isfinite(replay.same.quaternions()[-1]).all()
