"""The battery, apart from the board that charges it."""

from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace

from haltere.fsw.config.roles.power import PowerConfig
from haltere.fsw.config.table import Table, require

_LOW_CELL_V, _RECOVERED_CELL_V = 3.45, 3.7
_EMPTY_CELL_V = 3.0
FULL_CELL_V = 4.15
_FLAT_CELL_V, _OVERFULL_CELL_V = 2.7, 4.3


class BatteryConfig(Table, frozen=True):
    """A lithium-ion battery."""

    cells: Annotated[int, Meta(ge=1, le=12)] | None = None  # in series; left out: as many as power.low_battery_v suits
    capacity_wh: Annotated[float, Meta(gt=0, le=1e4)] = 19.0  # only the simulator uses it


def cells_in_series(battery: BatteryConfig, power: PowerConfig | None) -> int:
    if battery.cells:
        return battery.cells
    return max(1, round(power.low_battery_v / _LOW_CELL_V)) if power else 2


def fit_thresholds(battery: BatteryConfig, power: PowerConfig | None) -> PowerConfig | None:
    """Scales the usual two-cell thresholds to the battery, and refuses others that it could never cross."""
    if not (power and battery.cells):
        return power
    cells = battery.cells
    if (power.low_battery_v, power.recovered_battery_v) == (2 * _LOW_CELL_V, 2 * _RECOVERED_CELL_V):
        low_v, recovered_v = round(cells * _LOW_CELL_V, 2), round(cells * _RECOVERED_CELL_V, 2)
        return replace(power, low_battery_v=low_v, recovered_battery_v=recovered_v)
    _require_reachable(cells, power)
    return power


def require_fit_for_voltage(battery: BatteryConfig, power: PowerConfig, volts: float) -> None:
    """Refuses a count of cells, or thresholds, that do not suit a battery that has been measured at `volts`."""
    counts = [cells for cells in range(1, 13) if _FLAT_CELL_V <= volts / cells <= _OVERFULL_CELL_V]
    if counts:
        require(battery.cells in (None, *counts), "battery.cells", f"does not suit a battery at {volts:.1f} V")
        believed = cells_in_series(battery, power)
        _require_reachable(min(counts, key=lambda cells: abs(cells - believed)), power)


def _require_reachable(cells: int, power: PowerConfig) -> None:
    span = f"a battery of {cells} cells runs from {cells * _EMPTY_CELL_V:.1f} to {cells * FULL_CELL_V:.1f} V"
    require(power.low_battery_v > cells * _EMPTY_CELL_V, "power.low_battery_v", f"would never be reached: {span}")
    reachable = power.recovered_battery_v < cells * FULL_CELL_V
    require(reachable, "power.recovered_battery_v", f"would never be reached: {span}")
