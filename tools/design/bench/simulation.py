"""The whole simulation, beside other simulators. The peers take their turns in the middle of our run."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.sim.flight.compilation import is_available
from haltere.sim.flight.history import Row
from haltere.sim.flight.scored_run import WORTH_COMPILING_S, duration_s, run
from haltere.sim.flight.simulation import Simulation
from haltere.sim.loading import load_scenario
from haltere.sim.spec.scenario import Scenario
from haltere.tools.design.bench.result import Figure, Result, missing

_TURNS = 20
_ADCS_SHARE = 0.015  # of our simulated time: it is far slower
_WHEELED = "3u-wheels"
_UNIT = "simulated s per CPU s"
_TABLES_WITH_PARTS = ("gyro", "magnetometer", "sun", "power", "gps")


class _Peer(NamedTuple):
    advance: Callable[[int], None]
    turn_s: int


def measure(orbits: float = 10.0) -> Result:
    length = f"scenario.orbits={orbits}"
    scenario = load_scenario("snuglite", [length])
    notes = [f"the mission as built, for {orbits:g} orbits; the peers model no chips, drivers, albedo or power"]
    if is_available() and duration_s(scenario) >= WORTH_COMPILING_S:
        notes.append("with numba, after a flight that compiled it; HALTERE_NUMBA=0 measures plain Python")
        for preset in ("snuglite", _WHEELED):
            run(load_scenario(preset, [f"scenario.seconds={WORTH_COMPILING_S}"]), 1)
    peers = _peers(scenario, duration_s(scenario) / _TURNS / 2, notes)
    ours, beside_ours = _speeds(peers, scenario)
    generic, beside_generic = _speeds(peers, load_scenario("snuglite", [length, *_generic_parts(scenario.spacecraft)]))
    wheeled, beside_wheeled = _speeds(peers, load_scenario(_WHEELED, [length]))
    return Result(
        [
            Figure("haltere_speed", "Haltere: truth, chips, drivers and flight code", ours, _UNIT),
            Figure("generic_speed", "Haltere with generic parts: no chips or drivers", generic, _UNIT),
            Figure("wheels_speed", f"Haltere with three wheels: {_WHEELED}", wheeled, _UNIT),
            Figure("basilisk_speed", "Basilisk with only B-dot", beside_ours.get("basilisk"), _UNIT),
            Figure(
                "generalized_adcs_speed", "generalized-adcs with its MEKF and B-dot", beside_ours.get("adcs"), _UNIT
            ),
            Figure("basilisk_over_haltere", "Basilisk's speed over ours", _basilisk_over(ours, beside_ours)),
            Figure(
                "basilisk_over_generic",
                "the same, during the flight with generic parts",
                _basilisk_over(generic, beside_generic),
            ),
            Figure(
                "basilisk_over_wheels",
                "the same, during the flight with wheels",
                _basilisk_over(wheeled, beside_wheeled),
            ),
        ],
        notes,
    )


def _basilisk_over(speed: float, beside_it: dict[str, float]) -> float | None:
    return beside_it["basilisk"] / speed if "basilisk" in beside_it else None


def _generic_parts(spacecraft: Spacecraft) -> list[str]:
    tables = [
        *_TABLES_WITH_PARTS,
        *(f"coils.{index}" for index in range(len(spacecraft.coils))),
        *(f"thermometers.{index}" for index in range(len(spacecraft.thermometers))),
    ]
    return [f"{table}.part=generic" for table in tables]


def _speeds(peers: dict[str, _Peer], scenario: Scenario) -> tuple[float, dict[str, float]]:
    """Ours, and that of each peer during this flight: a shared machine's speed changes from minute to minute."""
    turn_s = duration_s(scenario) / _TURNS
    peers_cpu_s = dict.fromkeys(peers, 0.0)
    turns = 0

    def share_the_machine(row: Row, simulation: Simulation) -> None:
        nonlocal turns
        if row.t_s >= (turns + 0.5) * turn_s:
            turns += 1
            for name, peer in peers.items():
                start = time.process_time()
                peer.advance(peer.turn_s)
                peers_cpu_s[name] += time.process_time() - start

    summary = run(scenario, 1, share_the_machine)
    theirs = {name: turns * peer.turn_s / peers_cpu_s[name] for name, peer in peers.items()}
    return summary.sim_seconds / (summary.cpu_seconds - sum(peers_cpu_s.values())), theirs


def _peers(scenario: Scenario, turn_s: float, notes: list[str]) -> dict[str, _Peer]:
    peers = {}
    try:
        from haltere.tools.design.bench.basilisk_peer import BasiliskPeer

        peers["basilisk"] = _Peer(BasiliskPeer(scenario).advance, math.ceil(turn_s))
    except ModuleNotFoundError:
        notes.append(missing("Basilisk", "bsk ahrs"))
    try:
        from haltere.tools.design.bench.adcs_peer import AdcsPeer

        peers["adcs"] = _Peer(AdcsPeer(scenario).advance, max(3, round(turn_s * _ADCS_SHARE)))
    except ModuleNotFoundError:
        notes.append(missing("generalized-adcs", "generalized-adcs skyfield-data"))
    return peers
