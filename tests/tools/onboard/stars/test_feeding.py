"""Solutions from a payload's program to the filter."""

import json
import select
import socket
import sys

import numpy as np
import pytest

from haltere.sim.flight.history import observe
from haltere.sim.loading import load_scenario
from haltere.tools.ground.simulated_flight import SimulatedFlight
from tests.conftest import ROOT

SETTINGS = (
    "scenario.rate_deg_s=0.1",
    "scenario.gps_first_fix_s=0",
    "scenario.gps_outage=0",
    "trackers.0.part=socket",
    'payloads=[{name="stars"}, {name="camera"}]',
)


@pytest.fixture
def flight():
    with SimulatedFlight(load_scenario("3u-imager", SETTINGS), seed=2) as flight:
        yield flight
        assert flight.software_errors == 0


def ask(flight, name, age_s=0.2, **fields):
    with socket.socket(socket.AF_UNIX) as end:
        end.connect(str(flight.socket_of(name)))
        end.sendall(json.dumps({"type": "stars", "monotonic_s": flight.monotonic() - age_s, **fields}).encode() + b"\n")
        while not select.select([end], [], [], 0)[0]:
            flight.sleep(0.1)
        return json.loads(end.recv(1000))


def test_only_sound_solutions_of_the_named_payload_are_taken(flight):
    flight.sleep(3)
    assert "settings.payload" in ask(flight, "camera", quaternion=[1, 0, 0, 0])["error"]
    assert "unit quaternion" in ask(flight, "stars", quaternion=[1, 1, 0, 0])["error"]
    assert "definite" in ask(flight, "stars", quaternion=[1, 0, 0, 0], covariance=[[1, 2, 3]] * 3)["error"]
    assert "s old" in ask(flight, "stars", age_s=-5, quaternion=[1, 0, 0, 0])["error"]
    exposed_t = flight.monotonic() - 0.2
    assert ask(flight, "stars", quaternion=[1, 0, 0, 0]) == {}
    flight.run_cycle()
    samples = flight.computer.attitude.latest.samples
    assert samples.t - samples.by_device["tracker main"].age_s == pytest.approx(exposed_t, abs=1e-6)


@pytest.mark.long
def test_a_program_that_sends_nothing_is_reported(flight):
    flight.sleep(140)
    (report,) = (each for each in flight.computer.status().devices if each.name == "tracker main")
    assert report.state == "failed" and "sends no frames" in report.cause


@pytest.mark.long
@pytest.mark.timeout(400)
def test_the_loop_closes_through_rendered_frames_of_another_catalogue(flight, shared_data, tmp_path, monkeypatch):
    truth_file, matrix_CB = tmp_path / "truth.json", np.array(flight.world.scenario.spacecraft.trackers[0].mounting).T

    def note_truth():
        state = flight.world.plant.state
        truth = {"t": state.t, "utc": flight.world.physics.true_utc(state.t), "velocity_N": state.velocity_N}
        truth |= {"matrix_CN": (matrix_CB @ state.dcm_BN).tolist(), "rate_C": (matrix_CB @ state.omega_BN_B).tolist()}
        truth_file.write_text(json.dumps(truth))

    monkeypatch.chdir(ROOT)
    note_truth()
    program = [sys.executable, "-m", "tests.tools.onboard.stars.flown_camera", truth_file, shared_data("stars/BSC5")]
    flight.start_payload("stars", program, patience_s=120)
    rows = []
    while flight.next_t < 420:
        flight.run_cycle()
        note_truth()
        rows.append(observe(flight))
    knowledge_deg, pointing_deg = np.median([(row.knowledge_deg, row.pointing_deg) for row in rows[-100:]], axis=0)
    print(f"known to {knowledge_deg:.4f} degree, and pointed to {pointing_deg:.3f}")
    assert knowledge_deg < 0.03 and pointing_deg < 0.15 and rows[-1].converged
    assert flight.computer.attitude.findings == ()
