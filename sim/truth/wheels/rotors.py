"""All of a spacecraft's wheels: the momentum, magnetism and load that they add to it."""

import numpy as np
from msgspec import Struct

from haltere.fsw.config.roles.wheel import WheelConfig
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, scale, unit, vec
from haltere.sim.spec.build import WheelsEffect
from haltere.sim.truth import chance
from haltere.sim.truth.wheels.rotor import Rotor


class WheelMotion(Struct, frozen=True):
    """The rotors' momentum against the body, over one step."""

    start_B: Vec
    mean_B: Vec
    end_B: Vec


class Rotors:
    def __init__(self, wheels: tuple[WheelConfig, ...], seed: int, errors: WheelsEffect) -> None:
        random = chance.stream(seed, "wheels")
        self.rotors: list[Rotor] = []
        self.axes_B: list[Vec] = []
        self.dipole_B = ZERO
        self.momentum_B = ZERO
        self.watts = 0.0
        for wheel in wheels:
            inertia = wheel.rotor_inertia_kg_m2 * (1.0 + random.normal(0.0, errors.inertia))
            axis_B = vec(chance.misalignment(random, errors.axes_deg) @ np.array(unit(wheel.axis)))
            self.rotors.append(Rotor(wheel, inertia))
            self.axes_B.append(axis_B)
            self.dipole_B = add_scaled(self.dipole_B, axis_B, random.normal(0.0, errors.dipole_a_m2))
        self._per_speed_B = [scale(axis, each.inertia) for axis, each in zip(self.axes_B, self.rotors, strict=True)]
        self._senses = [1.0] * len(wheels)  # -1 for a wheel that turns the other way than it says
        self.plugs = list(range(len(wheels)))  # the wheel that answers at each one's address

    @property
    def speeds(self) -> tuple[float, ...]:
        """The true ones, in rad/s about each wheel's axis."""
        return tuple(rotor.speed for rotor in self.rotors)

    def measured_speed(self, address: int) -> float:
        index = self.plugs[address]
        return self._senses[index] * self.rotors[index].measured_speed

    def drive(self, address: int, speed: float | None) -> None:
        """None switches the motor off, so that the rotor coasts."""
        index = self.plugs[address]
        self.rotors[index].drive(None if speed is None else self._senses[index] * speed)

    def inject(self, index: int, kind: str, starting: bool) -> None:
        """`kind` is reversed, seized or unpowered."""
        rotor = self.rotors[index]
        if kind == "reversed":
            self._senses[index] = -1.0 if starting else 1.0
        elif kind == "seized":
            rotor.seized = starting
        else:
            rotor.powered = not starting
            rotor.drive(None)

    def saturate(self, index: int, speed: float) -> None:
        """The momentum comes from outside, as if the wheel had long been soaking up a disturbance."""
        rotor = self.rotors[index]
        self.momentum_B = add_scaled(self.momentum_B, self.axes_B[index], rotor.inertia * (speed - rotor.speed))
        rotor.speed = speed
        rotor.drive(speed)

    def advance(self, seconds: float) -> WheelMotion:
        start_B = self.momentum_B
        mean_B = end_B = ZERO
        self.watts = 0.0
        for rotor, per_speed_B in zip(self.rotors, self._per_speed_B, strict=True):
            rotor.advance(seconds)
            mean_B = add_scaled(mean_B, per_speed_B, rotor.mean_speed)
            end_B = add_scaled(end_B, per_speed_B, rotor.speed)
            self.watts += rotor.watts
        self.momentum_B = end_B
        return WheelMotion(start_B, mean_B, end_B)
