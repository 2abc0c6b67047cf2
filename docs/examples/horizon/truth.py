"""What a horizon sensor truly sees."""

import math

from haltere.fsw.config.roles.horizon import GenericHorizon, HorizonSample
from haltere.fsw.config.slots import Slot
from haltere.fsw.geometry.vectors import add, apply, cross, scale, unit
from haltere.sim.truth import chance
from haltere.sim.truth.plant import TruthState


class HorizonTruth:
    def __init__(self, slot: Slot, settings: GenericHorizon, seed: int) -> None:
        self._random = chance.stream(seed, slot.name)
        self._sigma = math.radians(slot.table.noise_deg)
        self._offset_B = (math.radians(settings.offset_deg), 0.0, 0.0)

    def measure(self, state: TruthState, t: float, start_utc: float) -> HorizonSample:
        nadir_B = apply(state.dcm_BN, scale(unit(state.position_N), -1.0))
        error_B = add(self._offset_B, chance.scatter(self._random, self._sigma))
        return HorizonSample(unit(add(nadir_B, cross(error_B, nadir_B))))


INSTRUMENTS = {"horizon": HorizonTruth}
