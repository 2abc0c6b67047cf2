from contextlib import closing

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from haltere.drivers.linux.flight_log import FlightLog
from haltere.fsw.geometry.vectors import ZERO
from haltere.fsw.records import Estimate, Mode
from haltere.fsw.storage.log_records import Checkpoint, Cycle
from haltere.fsw.storage.logged_samples import LoggedSamples
from tests.tools.lab.truth.support import body_rates, euler, quaternions, refused, truth, write_table

MOUNTING = euler(4, -170, 65)
OFFSET_S = 1.7e9 + 12.345


def wandering(t):
    return euler(5 * np.sin(1.1 * t), 4 * np.cos(0.8 * t), 9 * t + 30 * np.sin(0.4 * t) + 40 * np.sin(0.13 * t))


def logs(folder, motion=wandering, room=None, flight_t=None, truth_s=60, noise_deg=(0.2, 0.3, 0.5), stem="q"):
    t = np.arange(0, truth_s, 1 / 15)
    t = t[(t < 20) | (t > 23)]
    flight_t = np.arange(-20, 50, 0.2) if flight_t is None else flight_t
    noise = Rotation.from_rotvec(np.random.default_rng(0).normal(0, noise_deg, (len(flight_t), 3)), degrees=True)
    flown = quaternions((room or euler(0, 0, 0)) * motion(flight_t) * MOUNTING * noise)
    flown[::3] *= -1
    header = "t_s," + ",".join(f"{stem}_{index}" for index in range(4))
    return (
        write_table(folder / "flight.csv", header, flight_t + OFFSET_S, flown),
        write_table(folder / "truth.csv", "t,qw,qx,qy,qz", t, quaternions(motion(t))),
    )


def mounting_error_deg(result):
    return np.degrees((euler(*result["mounting_deg"]).inv() * MOUNTING).magnitude())


def test_finds_offset_and_mounting_and_reports_the_error(capsys, tmp_path):
    result = truth(capsys, "compare", *logs(tmp_path), "--json", "--out", tmp_path / "r.html").json()
    assert result["clock_offset_s"] == pytest.approx(OFFSET_S, abs=0.01)
    assert mounting_error_deg(result) < 0.15 and result["warnings"] == []
    assert result["axis_rms_deg"] == pytest.approx([0.2, 0.3, 0.5], rel=0.12)
    assert result["samples"] == pytest.approx(235, abs=2)  # none from the truth's gap
    assert "Attitude error" in (tmp_path / "r.html").read_text()


def test_held_offset_and_mounting_expose_a_constant_error(capsys, tmp_path):
    held = ",".join(map(str, (MOUNTING * euler(2, 0, 0)).as_euler("xyz", degrees=True)))
    files = logs(tmp_path, noise_deg=0)
    result = truth(capsys, "compare", *files, "--offset-s", OFFSET_S, "--mounting-deg", held, "--json").json()
    assert result["axis_rms_deg"] == pytest.approx([2, 0, 0], abs=0.01) and result["clock_offset_doubt_s"] is None
    assert "do not overlap" in refused(capsys, "compare", *files, "--offset-s", 0)


def test_a_turn_between_the_rooms_is_fitted_on_request(capsys, tmp_path):
    files = logs(tmp_path, room=euler(90, 0, 30))
    assert "--fit-room" in truth(capsys, "compare", *files).err
    result = truth(capsys, "compare", *files, "--fit-room", "--json").json()
    assert result["clock_offset_s"] == pytest.approx(OFFSET_S, abs=0.02)
    assert result["room_deg"] == pytest.approx([90, 0, 30], abs=0.7) and result["error_rms_deg"] < 0.7


def test_a_history_with_a_row_every_ten_seconds(capsys, tmp_path):
    files = logs(tmp_path, flight_t=np.arange(3, 200, 10.0), truth_s=200, stem="q_est")
    assert truth(capsys, "compare", *files, "--json").json()["clock_offset_s"] == pytest.approx(OFFSET_S, abs=0.05)


def test_long_rests_do_not_fool_the_search(capsys, tmp_path):
    files = logs(tmp_path, lambda t: wandering(np.clip(t, 42, 48)), flight_t=np.arange(-200, 55, 0.2))
    assert truth(capsys, "compare", *files, "--json").json()["clock_offset_s"] == pytest.approx(OFFSET_S, abs=0.05)


@pytest.mark.parametrize("rate", [0, 12])
def test_rest_or_a_steady_spin_cannot_give_an_offset(capsys, tmp_path, rate):
    assert "give --offset-s" in refused(capsys, "compare", *logs(tmp_path, lambda t: euler(0, 0, rate * t)))


def test_motion_that_repeats_is_pointed_out(capsys, tmp_path):
    files = logs(tmp_path, lambda t: euler(0, 0, 40 * np.sin(0.7 * t)))
    assert "the motion repeats" in truth(capsys, "compare", *files).err


def test_a_flight_log_with_two_boots_against_a_truth_log(capsys, tmp_path):
    truth(capsys, "track", logs(tmp_path)[1], "--out", tmp_path / "run", "--filter", "smooth")
    with closing(FlightLog(tmp_path / "log", threaded=False)) as log:
        log.append(Checkpoint(0.0, None, b"{}", b""))
        for t in [*range(70, 80), *range(60)]:
            q = tuple(quaternions(wandering(t - 5.0) * MOUNTING * euler(30 * (t < 10), 0, 0)).tolist())
            omega = MOUNTING.inv().apply(body_rates(wandering, t - 5.0)) + np.radians([0, 0, 1])
            estimate = Estimate(q, q, tuple(omega.tolist()), ZERO, ZERO, ZERO, ZERO, ZERO, converged=t >= 10)
            log.append(Cycle(LoggedSamples(float(t)), None, estimate, Mode.STANDBY, None))
    result = truth(capsys, "compare", tmp_path / "log", tmp_path / "run", "--json").json()
    assert result["clock_offset_s"] == pytest.approx(5, abs=0.005) and result["error_max_deg"] < 0.1
    assert result["rate_rms_deg_s"] == pytest.approx([0, 0, 1], abs=0.1)
    assert "several boots" in result["warnings"][0] and "left out 10 of 60" in result["warnings"][1]
    assert "flight log first" in refused(capsys, "compare", tmp_path / "run" / "truth.csv", tmp_path / "log")
