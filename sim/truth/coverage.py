"""Whether any ground station has the simulated spacecraft in view."""

from collections.abc import Sequence

from haltere.fsw.config.ground import StationConfig
from haltere.fsw.environment.frames import to_earth_fixed
from haltere.fsw.environment.horizon import Horizon
from haltere.sim.truth.plant import Plant


class Coverage:
    def __init__(self, stations: Sequence[StationConfig], plant: Plant) -> None:
        self._horizons = [Horizon(station) for station in stations]
        self._plant = plant

    def in_view(self) -> bool:
        state = self._plant.state
        position_E = to_earth_fixed(state.position_N, self._plant.start_utc + state.t)
        return any(horizon.sees(position_E) for horizon in self._horizons)
