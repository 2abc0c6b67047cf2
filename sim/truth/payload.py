"""A payload that switches itself on and off, and tells flight nothing."""

import math

from haltere.sim.spec.build import LoadsEffect
from haltere.sim.truth import chance


class Payload:
    def __init__(self, effect: LoadsEffect | None, seed: int) -> None:
        self._effect = effect
        self._random = chance.stream(seed, "payload")
        self._wanted = False
        self._next_t = self._random.uniform(effect.shortest_s, effect.longest_s) if effect else math.inf
        self.on = False
        self.current_a = 0.0

    def advance(self, t: float, battery_charge: float) -> None:
        if not (effect := self._effect):
            return
        while t >= self._next_t:
            self._wanted = self.on = not self._wanted
            self._next_t += self._random.uniform(effect.shortest_s, effect.longest_s)
        self.on = self.on and battery_charge >= effect.lockout_charge
        self.current_a = effect.current_a if self.on else 0.0
