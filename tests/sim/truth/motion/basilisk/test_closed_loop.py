"""The unchanged flight code and drivers, flown against Basilisk."""

import json
import subprocess
import sys

import pytest

from haltere.sim.flight.scored_run import run
from haltere.sim.loading import load_scenario

OFFLINE = """
import sys
def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.sendto"):
        raise SystemExit("it reached for the network")
sys.addaudithook(refuse)
from haltere.tools.cli import main
main(sys.argv[1:])
"""


def test_it_detumbles_offline_as_it_does_on_our_plant(tmp_path):
    arguments = ["sim", "--plant", "basilisk", "--seconds", "300", "--out", tmp_path, "--json"]
    flown = subprocess.run([sys.executable, "-c", OFFLINE, *arguments], capture_output=True, text=True)
    assert flown.returncode == 0, flown.stderr
    theirs, ours = json.loads(flown.stdout), run(load_scenario("snuglite", ["scenario.seconds=300"]), 1)
    assert theirs["software_errors"] == 0
    assert theirs["final_rate_deg_s"] < 9.7
    assert theirs["final_rate_deg_s"] == pytest.approx(ours.final_rate_deg_s, abs=0.05)
    assert theirs["final_rate_deg_s"] != ours.final_rate_deg_s


@pytest.mark.campaign
@pytest.mark.timeout(7200)
@pytest.mark.parametrize("preset", ["snuglite", "snuglite-boom"])
def test_the_scores_agree_within_their_scatter(haltere, tmp_path, preset):
    def figures(plant):
        flown = haltere("campaign", preset, "--runs", 8, "--plant", plant, "--out", tmp_path / plant, "--json")
        assert flown.returncode == 0, flown.stderr
        return json.loads(flown.stdout)["cases"][0]["figures"]

    ours, theirs = figures("haltere"), figures("basilisk")
    for name in ("knowledge_rms_deg", "pointing_rms_deg", "nadir_rms_deg", "detumble_s"):
        scatter = (ours[name]["p90"] - ours[name]["p10"]) / 2
        print(f"{preset} {name}: {ours[name]['median']:.4g} and {theirs[name]['median']:.4g}, scatter {scatter:.3g}")
        assert abs(ours[name]["median"] - theirs[name]["median"]) <= scatter, name
