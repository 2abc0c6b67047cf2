"""The whole way round: a miscalibrated magnetometer is found, and mended, from the ground."""

import json
import math
import shlex

import pytest

from haltere.fsw.geometry.rotations import compose, invert, rotation_angle
from haltere.tools.cli import main
from haltere.tools.ground.client import download_log
from tests.flying import ORBIT_KNOWN_AT_ONCE, LossyPort, flying

HARD_IRON = "scenario.errors.magnetometer_offset_ut=[90, -70, 55]"


def error_deg(flight, seconds):
    """RMS against the simulator's truth. No estimate counts as the worst one."""
    errors = []
    for _ in range(seconds // 10):
        flight.sleep(10)
        estimate, truth = flight.computer.attitude.latest.estimate, flight.world.plant.state
        errors.append(rotation_angle(compose(estimate.q_BN, invert(truth.q_BN))) if estimate else math.pi)
    return math.degrees(math.sqrt(sum(error**2 for error in errors) / len(errors)))


def test_fly_download_calibrate_uplink_and_the_error_falls(tmp_path, capsys):
    with flying(*ORBIT_KNOWN_AT_ONCE, HARD_IRON) as (flight, _):
        client = flight.client(port=LossyPort(flight.ground, 0.05))
        flight.sleep(1200)
        for segment in client.run("list-logs"):
            download_log(client, segment.number, tmp_path, every=5)
        before = error_deg(flight, 300)

        with pytest.raises(SystemExit, match="0"):
            main(["calibrate", "mag", str(tmp_path), "--json"])
        for line in json.loads(capsys.readouterr().out)["uplink"]:
            client.run(*shlex.split(line)[-3:])
        client.run("save")

        flight.sleep(700)
        after = error_deg(flight, 300)
    print(f"attitude error: {before:.1f} deg before, {after:.1f} deg after")
    assert after < 2.5 and before > 10
