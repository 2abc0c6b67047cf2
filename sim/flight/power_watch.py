"""How the battery fared in a simulated flight."""

from haltere.sim.flight.world import World


class PowerWatch:
    """Call `sample` every few seconds. The surplus is counted from `surplus_from_t`, and the rest from now."""

    def __init__(self, world: World, surplus_from_t: float = 0.0) -> None:
        self._world = world
        self._power = world.physics.power_system
        self.lowest_charge = self._highest_charge = self._power.charge
        self.depth_of_discharge = 0.0  # the largest fall from any earlier charge
        self.flat_t: float | None = None  # when the power board first cut everything off
        self._began_t = world.plant.state.t
        self._surplus_from_t = surplus_from_t
        self._totals_before = self._totals()

    def sample(self) -> None:
        t, charge = self._world.plant.state.t, self._power.charge
        if self.flat_t is None and self._world.machine.flat_t >= self._began_t:
            self.flat_t, charge = t, 0.0
        self.lowest_charge = min(self.lowest_charge, charge)
        self._highest_charge = max(self._highest_charge, charge)
        self.depth_of_discharge = max(self.depth_of_discharge, self._highest_charge - charge)
        if t <= self._surplus_from_t:
            self._totals_before = self._totals()

    def load_w(self) -> float:
        """The mean while there was power, or a satellite that is off would seem thrifty."""
        _, _, supplied_s, used_j = self._gained()
        return used_j / supplied_s if supplied_s else self._power.base_w

    def surplus_w(self) -> float | None:
        """What the panels offered less the load, whether or not the battery had room for it."""
        seconds, offered_j, _, _ = self._gained()
        return offered_j / seconds - self.load_w() if seconds else None

    def _totals(self) -> tuple[float, ...]:
        return self._world.plant.state.t, self._power.offered_j, self._power.supplied_s, self._power.used_j

    def _gained(self) -> list[float]:
        return [now - before for now, before in zip(self._totals(), self._totals_before, strict=True)]
