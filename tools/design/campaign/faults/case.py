"""One case of the fault matrix, and how it is flown."""

import hashlib
import shlex
from pathlib import Path

import msgspec
from msgspec import Struct, structs

from haltere.sim.spec.faults import Fault
from haltere.sim.spec.scenario import Scenario
from haltere.tools.design.campaign.faults.flight import CALL_PERIOD_S, WatchedFlight
from haltere.tools.design.campaign.faults.limits import forbidden
from haltere.tools.design.campaign.faults.matrix import STARTS, Item, Start
from haltere.tools.design.campaign.faults.record import SLOW_DEG_S, Record

SETTLING_ORBITS = 2
SHORTEST_S = 1200.0
MOST_ORBITS = 3
NO_FAULT = "no fault"
SLOW_EJECTION_DEG_S = 0.3
_MID_BURN_S = 3.0
# A journal's cases count only while these are unchanged.
_METHOD_FILES = ("case.py", "flight.py", "record.py", "watch.py")
_METHOD = "".join(Path(__file__).with_name(name).read_text("utf-8") for name in _METHOD_FILES)

_settled: dict[tuple[bytes, int], WatchedFlight] = {}


class FaultCase(Struct, frozen=True):
    scenario: Scenario
    start: Start
    items: tuple[Item, ...]
    arguments: tuple[str, ...]  # of haltere campaign, but for the seed
    least_orbits: float = 0.0

    @property
    def label(self) -> str:
        faults = " + ".join(item.name for item in self.items) or NO_FAULT
        return f"{faults} {STARTS[self.start]}"

    @property
    def identity(self) -> str:
        described = msgspec.json.encode(
            (self.scenario, self.start, self.items, self.least_orbits), order="deterministic"
        )
        return hashlib.sha256(_METHOD.encode() + described).hexdigest()[:16]

    @property
    def forbidden(self) -> dict[str, str]:
        return forbidden([item.fault for item in self.items], self.scenario.spacecraft)

    def command(self, seed: int) -> str:
        """In a folder of its own, so that it is flown afresh, and the whole matrix's report stays."""
        folder = f"haltere-case-{self.identity[:6]}"
        words = (*self.arguments, "--seed", str(seed), "--only", self.label, "--out", folder)
        return shlex.join(("haltere", "campaign", *words))

    def fly(self, seed: int) -> Record:
        """For as long as the outcome is open.

        A wiring mistake may take the longest time to mislead flight or be mended. So that every case can be compared
        with the healthy flight at the same moment, that is flown for as long.
        """
        flight = self._struck_while_pointing(seed) if self.start == "pointing" else self._launched(seed)
        recurring_s = max((item.fault.every_s or 0.0 for item in self.items), default=0.0)
        is_long = not self.items or any(item.is_wiring for item in self.items)
        least_orbits = max(self.least_orbits, MOST_ORBITS * is_long)
        flight.fly(max(SHORTEST_S, least_orbits * flight.orbit_s, 1.2 * recurring_s))
        record = flight.record()
        while self._is_open(record) and record.flown_s < MOST_ORBITS * flight.orbit_s:
            flight.fly(CALL_PERIOD_S)
            record = flight.record()
        return record

    def _is_open(self, record: Record) -> bool:
        """Time may yet mend what has failed, or show that a rate which is rising passes its limit."""
        if record.flat_s is not None:
            return False
        beyond_help = (*self.forbidden, "nothing_left_on")
        failing = any(not holds for name, holds in record.vital().items() if name not in beyond_help)
        rising = record.final_rate_deg_s > max(SLOW_DEG_S / 3, 1.1 * record.first_rate_deg_s)
        return failing or (rising and "not_spun_up" not in beyond_help)

    def _launched(self, seed: int) -> WatchedFlight:
        faults = tuple(_at(item, 0.0 if item.is_built_in else _MID_BURN_S) for item in self.items)
        truth = structs.replace(self.scenario.truth, faults=self.scenario.truth.faults + faults)
        if self.start == "slow":
            truth = structs.replace(truth, rate_deg_s=SLOW_EJECTION_DEG_S)
        return WatchedFlight(structs.replace(self.scenario, truth=truth), seed)

    def _struck_while_pointing(self, seed: int) -> WatchedFlight:
        settle(self.scenario, seed)
        flight = _settled.pop(_key(self.scenario, seed))
        flight.begin_watch()
        flight.world.add_faults(tuple(_at(item, flight.monotonic()) for item in self.items))
        return flight


def settle(scenario: Scenario, seed: int) -> None:
    """Flies the healthy start. Processes forked after this each go on from their own copy, and need not repeat it."""
    if _key(scenario, seed) not in _settled:
        flight = WatchedFlight(scenario, seed)
        flight.fly(SETTLING_ORBITS * flight.orbit_s)
        flight.fly_until_before_sunset(SHORTEST_S / 2)
        flight.fly_into_a_pulse()
        _settled[_key(scenario, seed)] = flight


def _key(scenario: Scenario, seed: int) -> tuple[bytes, int]:
    return msgspec.json.encode(scenario, order="deterministic"), seed


def _at(item: Item, t: float) -> Fault:
    return structs.replace(item.fault, at_s=t)
