"""Torques that nobody would think to describe, for finding out whether the filter stays honest under them."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.config.table import Fraction, NonNegative, Table

Torque = Annotated[float, Meta(ge=0, le=1e-4)]


class StrayTruth(Table, frozen=True):
    """Stray torques, in orbit. None acts unless it is given, and each direction is drawn for the seed."""

    leak_n_m: Torque = 0.0  # steady, and fixed in the body
    wandering_n_m: Torque = 0.0  # the RMS of one that changes its size and direction in about 20 minutes
    outgassing_n_m: Torque = 0.0  # from a face in full sun; each face pushes its own way
    venting_n_m: Torque = 0.0  # in bursts of three minutes, about twice an orbit, each in a new direction
    hysteresis_a_m2: Annotated[float, Meta(ge=0, le=1)] = 0.0  # the dipole that steel keeps from the field as it was
    coil_knee: Fraction = 0.0  # coils are weak in small drives: this share of full drive gives about half of its due
    storm_air: Annotated[float, Meta(ge=0.1, le=100)] = 1.0  # a storm multiplies the air by this, in 30 minutes
    storm_at_s: NonNegative = 40_000.0  # when that storm begins

    def coil_level(self, level: float) -> float:
        """What a coil gives for this drive. Full drive is unchanged."""
        knee = self.coil_knee
        return level * abs(level) * (1.0 + knee) / (abs(level) + knee) if knee else level
