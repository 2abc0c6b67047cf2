"""That each benchmark measures what it says. No test here judges a speed."""

import json
import sys
from functools import partial

import pytest

from haltere.fsw.errors import HaltereError
from haltere.sim.loading import load_scenario
from haltere.tools.cli import main
from haltere.tools.design.bench import catalogue, cycle, filter_step, scaling, simulation
from haltere.tools.design.bench.basilisk_peer import BasiliskPeer
from haltere.tools.design.bench.flight import RecordedFlight
from haltere.tools.design.bench.result import Result

CYCLES = 300


def figures(result):
    return result.as_json()["figures"]


@pytest.fixture
def bench(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["bench", *arguments])
        return ended.value.code, *capsys.readouterr()

    return run


def test_the_cycle_is_timed_with_no_simulator_behind_it(monkeypatch):
    cycle.recorded_flight(CYCLES)
    for part in (
        "haltere.sim.board.bus.SimBus._reach",
        "haltere.sim.truth.physics.Physics.catch_up",
        "haltere.sim.board.clock.SimClock.monotonic",
    ):
        monkeypatch.setattr(part, None)
    found = figures(cycle.measure(CYCLES))
    assert 0 < found["p99_us"] <= found["worst_us"] <= found["worst_seen_us"]


def test_a_replay_that_goes_astray_gives_no_figure(monkeypatch):
    flight = RecordedFlight(20)
    flight.pointing.pop()  # it stops a cycle early
    monkeypatch.setattr(cycle, "recorded_flight", lambda cycles: flight)
    with pytest.raises(HaltereError, match="mean nothing"):
        cycle.measure()


def test_the_filter_stands_beside_ahrs_in_json(bench, monkeypatch):
    monkeypatch.setitem(catalogue.BENCHMARKS, "filter", catalogue.Benchmark("", partial(filter_step.measure, CYCLES)))
    code, output, _ = bench("FILTER", "--json")
    found = json.loads(output)["benchmarks"]["filter"]["figures"]
    assert code == 0
    assert found["ratio"] == pytest.approx(found["haltere_us"] / found["ahrs_us"])


def test_a_missing_peer_is_said_and_ours_is_still_measured(monkeypatch):
    for module in ("ahrs", "haltere.tools.design.bench.basilisk_peer", "haltere.tools.design.bench.adcs_peer"):
        monkeypatch.setitem(sys.modules, module, None)
    for result, peer in ((filter_step.measure(CYCLES), "ahrs"), (simulation.measure(0.005), "Basilisk")):
        found = figures(result)
        ours = [
            found.pop(name)
            for name in ("haltere_us", "haltere_cycle_us", "haltere_speed", "generic_speed", "wheels_speed")
            if name in found
        ]
        assert len(ours) >= 2 and min(ours) > 0
        assert set(found.values()) == {None}
        assert f"{peer} is not installed" in result.describe()


def test_basilisk_takes_its_turns_and_really_detumbles(monkeypatch):
    monkeypatch.setitem(sys.modules, "haltere.tools.design.bench.adcs_peer", None)
    assert figures(simulation.measure(0.005))["basilisk_speed"] > 0
    peer = BasiliskPeer(load_scenario())
    peer.advance(1000)
    assert peer.rate_deg_s() < 7.0


def test_one_that_cannot_run_is_fatal_only_if_it_was_named(bench, monkeypatch):
    def impossible():
        raise HaltereError("no compiler")

    for name, each in catalogue.BENCHMARKS.items():
        measure = impossible if name == "firmware" else partial(Result, [])
        monkeypatch.setitem(catalogue.BENCHMARKS, name, each._replace(measure=measure))
    code, output, _ = bench()
    assert (code, "not measured: no compiler" in output, "scaling" in output) == (0, True, False)
    assert bench("firmware")[0] == 1
    assert bench("warp")[0] == 2


@pytest.mark.campaign
@pytest.mark.timeout(3600)
def test_memory_stays_flat_over_a_long_simulation():
    found = figures(scaling.measure(10, 30))
    assert found["long_peak_mb"] < found["short_peak_mb"] + 15
