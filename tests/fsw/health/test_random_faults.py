"""Wiring faults drawn at random, each flown on a seed of its own. With -s, each prints its figures."""

import math
import random
from functools import cache
from itertools import permutations, product

import pytest

from haltere.sim.flight.scoring import is_converged_wrong
from haltere.sim.flight.simulation import Simulation
from haltere.sim.loading import load_scenario
from tests.missions import fly

pytestmark = [pytest.mark.campaign, pytest.mark.timeout(900)]

PRESETS = ("snuglite", "1u-iss", "3u-wheels")
THREE_ORBITS_S = 16_700
READS = [
    ",".join(sign + axis for sign, axis in zip(signs, axes, strict=True))
    for axes, signs in product(permutations("xyz"), product(("", "-"), repeat=3))
][1:]


def drawn(draw, role, spacecraft):
    """A fault, and the parts that have it."""
    if role in ("gyro", "magnetometer"):
        kind = draw.choice(["miswired", "mismounted"])
        return f'kind="{kind}", device="{role}", reads="{draw.choice(READS)}"', {role}
    parts = {"photodiode": spacecraft.sun.diodes, "coil": spacecraft.coils, "wheel": spacecraft.wheels}[role]
    one, other = (f"{role} {part.name}" for part in draw.sample(parts, 2))
    if role != "photodiode" and draw.random() < 0.5:
        return f'kind="reversed", device="{one}"', {one}
    return f'kind="exchanged", device="{one}", other="{other}"', {one, other}


class Flight:
    """It ends once the culprits are convicted and a good attitude has been vouched for over five minutes."""

    def __init__(self, seed, faults, culprits, seconds):
        self.rate_deg_s = (0.3, 10)[seed % 2]
        tables = ", ".join("{" + fault + "}" for fault in faults)
        settings = [f"scenario.rate_deg_s={self.rate_deg_s}", f"scenario.faults=[{tables}]"]
        simulation = Simulation(load_scenario(PRESETS[seed % 3], settings), seed)
        rows, self.convicted, self.named_s, self.known_s = [], set(), None, None
        while simulation.next_t < seconds and not self.known_s:
            rows += fly(simulation, simulation.next_t + 29)
            now = {each.part for each in simulation.computer.attitude.findings if each.sure == "convicted"}
            self.convicted |= now
            if now == culprits:
                self.named_s = self.named_s or round(simulation.next_t)
                if all(row.converged and row.knowledge_deg < 5 for row in rows[-30:]):
                    self.known_s = round(simulation.next_t)
        self.wrong_s = 10 * sum(map(is_converged_wrong, rows))
        rates = [math.hypot(*row.rate_deg_s) for row in rows]
        self.spun_up = rates[-1] > max(3, 1.25 * self.rate_deg_s) or max(rates) > self.rate_deg_s + 5
        print(f"\n{seed} {PRESETS[seed % 3]} {faults}: named {self.named_s} s, known {self.known_s} s,", end=" ")
        print(f"vouched wrong {self.wrong_s} s, {self.rate_deg_s} to at most {max(rates):.1f} deg/s, {self.convicted}")


def miswired(seed, count, seconds):
    draw = random.Random(seed)
    spacecraft = load_scenario(PRESETS[seed % 3]).spacecraft
    roles = ["gyro", "magnetometer", "photodiode", "coil", *(["wheel"] if spacecraft.wheels else [])]
    faults, parts = zip(*[drawn(draw, role, spacecraft) for role in draw.sample(roles, count)], strict=True)
    culprits = set().union(*parts)
    return Flight(seed, faults, culprits, seconds), culprits


@pytest.mark.parametrize("seed", [5136, *range(5201, 5237)])
def test_one_miswiring(seed):
    flight, culprits = miswired(seed, 1, THREE_ORBITS_S)
    assert flight.wrong_s <= 60 and flight.convicted == culprits and flight.known_s and not flight.spun_up


@pytest.mark.parametrize("seed", [6103, 6104, 6106], ids=["gyro and coil", "gyro and wheel", "gyro and magnetometer"])
def test_two_miswirings_that_add_spin_together_are_both_named(seed):
    flight, culprits = miswired(seed, 2, THREE_ORBITS_S / 3)
    assert flight.convicted == culprits and not flight.spun_up


@cache
def pairs():
    return [miswired(seed, 2, THREE_ORBITS_S / 3) for seed in range(6201, 6221)]


def test_no_pair_spins_it_up():
    assert not any(flight.spun_up for flight, _ in pairs())


@pytest.mark.xfail(strict=True, reason="until the orbit is known, one of the pairs looks exactly like a miswired gyro")
def test_no_pair_gets_a_sound_part_convicted():
    assert all(flight.convicted <= culprits for flight, culprits in pairs())


def test_nineteen_pairs_in_twenty_are_not_vouched_for_while_wrong():
    assert sum(flight.wrong_s <= 60 for flight, _ in pairs()) >= 19


MIMIC = pytest.mark.xfail(
    strict=True, reason="in a slow body, two exchanged photodiodes fit this orbit for ten minutes"
)


@pytest.mark.parametrize("seed", [pytest.param(7204, marks=MIMIC), *range(7301, 7307)])
def test_a_wrong_longitude(seed):
    flight = Flight(seed, ['kind="gps_longitude", value=29'], {"orbit"}, THREE_ORBITS_S / 2)
    assert flight.wrong_s <= 600 and flight.convicted <= {"orbit"} and not flight.spun_up
