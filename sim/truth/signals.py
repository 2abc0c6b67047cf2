"""The analogue side of the simulated chips: what arrives at their pins, and what they drive."""

from typing import Any, Protocol

from msgspec import Struct

from haltere.fsw.geometry.vectors import Vec


class PowerState(Struct, frozen=True):
    battery_v: float
    system_a: float
    panel_v: Vec
    panel_a: Vec
    output_a: tuple[float, ...]  # eight channels
    board_temperature_c: float
    battery_temperature_c: float
    battery_a: float = 0.0  # positive while it charges
    battery_cells: int = 2  # in series


class Signals(Protocol):
    """Values at the clock's present time, with every analogue error. A chip adds only what is digital."""

    def gyro_rate(self, bandwidth_hz: float, index: int = 0) -> Vec:
        """rad/s in the chip's axes, with the noise of that low-pass bandwidth."""

    def magnetic_field(self, age_s: float, index: int = 0) -> Vec:
        """Tesla in the chip's axes, for a conversion that ended `age_s` ago."""

    def diode_volts(self, index: int) -> float: ...

    def temperature_c(self, place: str) -> float:
        """`place` is a thermometer's; the gyro is at "computer"."""

    def measured(self, device: str) -> Any:
        """The sample of a sensor whose truth is in `instruments`."""

    def drive_coil(self, index: int, level: float) -> None:
        """`level` is the voltage across the coil over its rated voltage, signed."""

    def drive_wheel(self, index: int, speed: float | None) -> None:
        """`speed` is in rad/s. None switches the motor off, so that the rotor coasts."""

    def wheel_speed(self, index: int) -> float:
        """rad/s, as the wheel measures it."""

    def power(self) -> PowerState: ...

    def switch_output(self, channel: int, on: bool) -> None: ...

    def true_utc(self, t: float) -> float:
        """POSIX seconds at the clock's time `t`."""

    def utc(self, t: float) -> float:
        """The same, as the GPS receiver has it."""

    def gps_solution(self, t: float) -> tuple[Vec, Vec] | None:
        """Earth-fixed position and velocity at `t`, at most two seconds ago; None with no fix."""
