"""What is measured in one flight of the fault matrix, and the four properties that decide whether it survived."""

from msgspec import Struct

from haltere.fsw.events import Finding

SLOW_DEG_S = 3.0  # coils that are given nothing to steer by leave a small satellite swinging at up to about this
SPIN_MARGIN = 1.25  # a free tumble's rate wanders, as the body nutates
LONGEST_COIL_S = 60.0
BURN_MARGIN_S = 5.0
CHARGE_TOLERANCE = 0.005
FULL_CHARGE = 0.99
SUPPLY_MARGIN = 1.1

VITAL = ("power_positive", "commandable", "not_spun_up", "nothing_left_on")


class Record(Struct, frozen=True):
    flown_s: float  # since the faults began
    cpu_seconds: float
    obeyed_at_the_end: bool
    longest_unheard_s: float  # between commands that were acknowledged
    supply_w: float | None  # what the panels offered in sunlight, spread over an orbit with the longest eclipse
    load_w: float  # the mean, while there was power
    charge_gained: float | None  # over the last orbit, as a share of the battery; None before a whole one is flown
    highest_charge: float  # in the last orbit
    lowest_charge: float
    first_rate_deg_s: float
    peak_rate_deg_s: float
    final_rate_deg_s: float
    longest_coil_s: float  # of current without a break
    longest_burn_s: float
    allowed_burn_s: float
    pointing_rms_deg: float  # over the last ten minutes
    worst_pointing_rms_deg: float  # over any ten minutes
    software_errors: int
    remarks: list[str]  # what the ground read in the events and the status, each once
    depth_of_discharge: float = 0.0
    flat_s: float | None = None  # when the battery first ran flat
    converged_wrong_s: float = 0.0
    knowledge_rms_deg: float | None = None  # over the last ten minutes
    pointing_by_minute: tuple[float, ...] = ()  # as `pointing_rms_deg` was at each
    findings: tuple[Finding, ...] = ()  # the latest that flight held against each part
    convictions: tuple[Finding, ...] = ()  # all that it ever made
    erring: tuple[str, ...] = ()  # devices for which the status counted errors

    @property
    def surplus_w(self) -> float | None:
        return None if self.supply_w is None else self.supply_w - self.load_w

    def pointing_at(self, seconds: float) -> float:
        return self.pointing_by_minute[min(int(seconds / 60.0), len(self.pointing_by_minute) - 1)]

    def vital(self) -> dict[str, bool]:
        return {
            "commandable": self.obeyed_at_the_end,
            "power_positive": self._is_power_positive(),
            "not_spun_up": self.final_rate_deg_s <= max(SLOW_DEG_S, SPIN_MARGIN * self.first_rate_deg_s),
            "nothing_left_on": self.longest_coil_s <= LONGEST_COIL_S and self.longest_burn_s <= self.allowed_burn_s,
        }

    def _is_power_positive(self) -> bool:
        if self.flat_s is not None:
            return False
        if self.charge_gained is None:
            return self.supply_w is not None and self.supply_w >= SUPPLY_MARGIN * self.load_w
        return self.highest_charge >= FULL_CHARGE or self.charge_gained >= -CHARGE_TOLERANCE
