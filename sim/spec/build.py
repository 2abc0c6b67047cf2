"""How a real spacecraft differs from an ideal one: each effect by name, and its sizes.

A size is one sigma on each axis, unless its remark says otherwise. Flight is told none of them.
"""

import difflib
import re
from typing import Annotated

from msgspec import Meta, Struct

from haltere.fsw.config.table import Fraction, NonNegative, Positive, Table, require
from haltere.fsw.errors import InputError

Share = Annotated[float, Meta(ge=0, le=0.3)]
Degrees = Annotated[float, Meta(ge=0, le=30)]
PerKelvin = Annotated[float, Meta(ge=0, le=0.008)]
Seconds = Annotated[float, Meta(ge=1, le=1e6)]


class AirEffect(Table, frozen=True):
    """`air`: the density follows daylight, height and latitude, and the air turns with the Earth."""

    contrast: Annotated[float, Meta(ge=0, le=3)] = 1.0  # 1 is the atmosphere model's own swing, 0 a constant density


class LoopsEffect(Table, frozen=True):
    """`loops`: the currents of the panels and the battery make dipoles."""

    panel_a_m2_per_a: NonNegative = 0.001  # along each panel's normal
    battery_a_m2_per_a: NonNegative = 0.0025  # its size, in a random direction; it reverses with the current


class LoadsEffect(Table, frozen=True):
    """`loads`: a payload switches itself on and off."""

    current_a: Annotated[float, Meta(ge=0, le=10)] = 0.15  # from the battery
    shortest_s: Seconds = 600.0  # the least time between two switchings
    longest_s: Seconds = 2400.0  # the most time between two switchings
    dipole_a_m2: NonNegative = 0.0015  # its size while on, in a random direction
    field_ut: NonNegative = 1.0  # its size at each magnetometer, in a random direction
    lockout_charge: Fraction = 0.3  # it stays off while the battery holds less than this

    def __post_init__(self) -> None:
        require(self.longest_s >= self.shortest_s, "longest_s", "must be at least shortest_s")


class IronEffect(Table, frozen=True):
    """`iron`: the Earth's field magnetises steel parts, and drives eddy currents in a turning frame."""

    induced_a_m2_per_t: tuple[NonNegative, NonNegative, NonNegative] = (25.0, 10.0, 5.0)  # exactly, on random axes
    eddy_a_m2_s_per_t: Annotated[float, Meta(ge=0, le=1e4)] = 10.0  # exactly; times rate cross field


class CoilsEffect(Table, frozen=True):
    """`coils`: they are mounted askew, and warm copper takes less current."""

    axes_deg: Degrees = 2.0  # error of each coil's direction
    loss_per_k: PerKelvin = 0.0039  # exactly; of its strength, for each kelvin of its panel above 20 C


class GyroEffect(Table, frozen=True):
    """`gyro`: its bias follows its temperature, and its axes are askew."""

    bias_deg_s_per_k: NonNegative | None = None  # from 20 C; left out: the part's own, 0.03 for an MPU
    axes_deg: Degrees = 1.0  # error of each axis's direction


class MagEffect(Table, frozen=True):
    """`mag`: launch spoils the magnetometer's calibration, and its gain follows its temperature."""

    bias_ut: NonNegative = 2.0  # on top of errors.magnetometer_bias_nt
    cross_axis: Share = 0.01  # how much each axis reads of each other one
    loss_per_k: PerKelvin = 0.001  # exactly; of its gain, for each kelvin above its reference temperature


class DiodesEffect(Table, frozen=True):
    """`diodes`: the photodiodes' gains and curves are off, and sunlight follows the sun's distance."""

    gain: Share = 0.05  # on top of errors.diode_gain
    gain_per_k: PerKelvin = 0.0012  # exactly; for each kelvin of its face above 20 C
    curve: Share = 0.03  # uniform within this share of full sun, at 45 degrees


class ShadowEffect(Table, frozen=True):
    """`shadow`: an antenna shades each photodiode while the sun is near some plane."""

    depth: Fraction = 0.3  # the share of direct sunlight that is lost
    half_width_deg: Degrees = 2.3  # exactly; either side of the plane


class StormEffect(Table, frozen=True):
    """`storm`: currents over the auroral ovals bend the field."""

    field_nt: NonNegative = 600.0  # across the field
    memory_s: Annotated[float, Meta(ge=10, le=1e4)] = 40.0  # its correlation time


class WheelsEffect(Table, frozen=True):
    """`wheels`: each rotor is a little heavier or lighter, askew and magnetic."""

    inertia: Share = 0.02  # of the rotor
    axes_deg: Degrees = 0.5  # error of each wheel's direction
    dipole_a_m2: NonNegative = 0.002  # along its axis; the rest of its magnetism turns with it, and averages out


class GustsEffect(Table, frozen=True):
    """`gusts`: waves and winds in the upper air."""

    density: Share = 0.1  # of the density
    wind_m_s: Annotated[float, Meta(ge=0, le=2000)] = 100.0  # level with the ground
    memory_s: Annotated[float, Meta(ge=10, le=1e5)] = 400.0  # the correlation time of both


class SurfacesEffect(Table, frozen=True):
    """`surfaces`: no two faces are alike, so the centre of pressure moves as the body turns."""

    centre_m: NonNegative = 0.0005  # how far each face's own centre of pressure is off


class RemanenceEffect(Table, frozen=True):
    """`remanence`: steel near a coil stays a little magnetised in the direction of the last strong pulse."""

    dipole: Share = 0.002  # exactly; the share of the coil's dipole that stays
    field_nt: NonNegative = 60.0  # what then stays at each magnetometer, after a full pulse


class HarnessEffect(Table, frozen=True):
    """`harness`: the battery's wires pass the magnetometers."""

    field_ut_per_a: NonNegative = 0.3  # it reverses with the battery's current


class WarpEffect(Table, frozen=True):
    """`warp`: the frame bends toward its colder side, and turns the magnetometers with it."""

    deg_per_k: Annotated[float, Meta(ge=0, le=0.1)] = 0.001  # for each kelvin between opposite faces


class DriftEffect(Table, frozen=True):
    """`drift`: the gyro's bias is no straight line in temperature."""

    bend_deg_s_per_k2: NonNegative = 1e-4  # times the square of the difference from 20 C
    hysteresis_deg_s: NonNegative = 0.003  # one way while it warms, and the other way while it cools


class GlintEffect(Table, frozen=True):
    """`glint`: something shiny throws sunlight into each photodiode from one direction."""

    strength: Fraction = 0.05  # exactly; of full sun
    radius_deg: Degrees = 6.0  # exactly; how near that direction the sun must be


class ThermalTruth(Table, frozen=True):
    """Temperatures in orbit, in every build."""

    dark_c: Annotated[float, Meta(ge=-100, le=50)] = -25.0  # where a face settles with no light on it
    sunlit_c: Annotated[float, Meta(ge=-50, le=130)] = 60.0  # where a face settles in full sun
    face_lag_s: Positive = 400.0  # the time constant of a face
    self_heating_k: Annotated[float, Meta(ge=0, le=50)] = 15.0  # how far the inside settles above the faces' mean
    inside_lag_s: Positive = 900.0  # the time constant of the inside


class Effects(Table, frozen=True):
    """The sizes of the as-built effects. Only those that `scenario.build` names act."""

    air: AirEffect = AirEffect()  # day and night air
    loops: LoopsEffect = LoopsEffect()  # current loops
    loads: LoadsEffect = LoadsEffect()  # a payload that switches itself
    iron: IronEffect = IronEffect()  # soft iron and eddy currents
    coils: CoilsEffect = CoilsEffect()  # skew and warm coils
    gyro: GyroEffect = GyroEffect()  # a bias that follows temperature
    mag: MagEffect = MagEffect()  # a spoilt calibration
    diodes: DiodesEffect = DiodesEffect()  # wrong gains and curves
    shadow: ShadowEffect = ShadowEffect()  # an antenna's shadow
    storm: StormEffect = StormEffect()  # auroral currents
    wheels: WheelsEffect = WheelsEffect()  # imperfect wheels
    gusts: GustsEffect = GustsEffect()  # waves and winds
    surfaces: SurfacesEffect = SurfacesEffect()  # unlike faces
    remanence: RemanenceEffect = RemanenceEffect()  # magnetism left by the coils
    harness: HarnessEffect = HarnessEffect()  # the battery's field at the magnetometers
    warp: WarpEffect = WarpEffect()  # a frame that bends
    drift: DriftEffect = DriftEffect()  # the gyro's bias beyond a straight line
    glint: GlintEffect = GlintEffect()  # reflections into the photodiodes


EFFECT_NAMES: tuple[str, ...] = Effects.__struct_fields__


class Build(Struct, frozen=True):
    """The effects that act on one spacecraft. None marks one that does not."""

    air: AirEffect | None = None
    loops: LoopsEffect | None = None
    loads: LoadsEffect | None = None
    iron: IronEffect | None = None
    coils: CoilsEffect | None = None
    gyro: GyroEffect | None = None
    mag: MagEffect | None = None
    diodes: DiodesEffect | None = None
    shadow: ShadowEffect | None = None
    storm: StormEffect | None = None
    wheels: WheelsEffect | None = None
    gusts: GustsEffect | None = None
    surfaces: SurfacesEffect | None = None
    remanence: RemanenceEffect | None = None
    harness: HarnessEffect | None = None
    warp: WarpEffect | None = None
    drift: DriftEffect | None = None
    glint: GlintEffect | None = None

    def __str__(self) -> str:
        names = [name for name in EFFECT_NAMES if getattr(self, name)]
        if len(names) == len(EFFECT_NAMES):
            return "as-built"
        return ", ".join(names) or "ideal"


IDEAL = Build()


def choose_build(choice: str | tuple[str, ...], sizes: Effects) -> Build:
    """`choice` holds `as-built`, `ideal` or names of effects. A name after a minus sign is left out."""
    text = choice if isinstance(choice, str) else ",".join(choice)
    words = re.findall(r"[^\s,;\[\]'\"]+", re.sub(r"as[ _]?built", "as-built", text.lower()))
    chosen: set[str] = set()
    if words and words[0].startswith("-"):
        chosen.update(EFFECT_NAMES)
    for word in words:
        name = word.removeprefix("-")
        if word == "as-built":
            chosen.update(EFFECT_NAMES)
        elif name in EFFECT_NAMES:
            chosen = chosen | {name} if word == name else chosen - {name}
        elif word != "ideal":
            raise InputError(f"scenario.build: {_unknown(name)}")
    return Build(**{name: getattr(sizes, name) for name in chosen})


def _unknown(name: str) -> str:
    close = difflib.get_close_matches(name, ("as-built", "ideal", *EFFECT_NAMES), n=1)
    hint = f"did you mean {close[0]}?" if close else f"give as-built, ideal, or some of {', '.join(EFFECT_NAMES)}"
    return f"there is no effect called {name[:40]!r}; {hint}"
