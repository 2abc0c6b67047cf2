"""The currents and temperatures that error terms multiply, with stand-ins for those that are not measured."""

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.estimation.states import Signals
from haltere.fsw.geometry.vectors import Mat, Vec, apply, dot, scale
from haltere.fsw.records import Environment
from haltere.fsw.sensing.readings import REFERENCE_C, Readings

FACES = ("+x", "-x", "+y", "-y", "+z", "-z")
FACE_NORMALS_B: tuple[Vec, ...] = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))

_BAND_A = 0.4
_TYPICAL_PANEL_A = 0.6
# A panel without a thermometer: in kelvin from the reference temperature, and how slowly it gets there.
_DARK_FACE_K = -30.0
_FULL_SUN_WARMS_K = 65.0
_FACE_LAG_S = 450.0


def signal_sizes(spacecraft: Spacecraft) -> dict[str, int]:
    sizes = {"one": 1, "panel currents": 3, "face currents": 6, "solar current": 1, "face warmth": 6}
    if spacecraft.power:
        sizes |= {"system current": 3, "charge current": 1}
    return sizes


def nearest_face(direction_B: Vec) -> int:
    return max(range(len(FACES)), key=lambda face: dot(FACE_NORMALS_B[face], direction_B))


def _bands(amperes: float) -> Vec:
    """A current in three parts, so that what a small load has taught is not taken to hold for a large one."""
    over_a = max(amperes - _BAND_A, 0.0)
    return (amperes - over_a, min(over_a, _BAND_A), max(over_a - _BAND_A, 0.0))


class Conditions:
    def __init__(self, spacecraft: Spacecraft) -> None:
        self.memory = [0.0] * len(FACES)  # each face's warmth
        places = [thermometer.place for thermometer in spacecraft.thermometers]
        self._thermometers = [(FACES.index(place), index) for index, place in enumerate(places) if place in FACES]
        self._measures_current = spacecraft.power is not None

    def signals(self, readings: Readings, environment: Environment, dcm_BN: Mat, seconds: float) -> Signals:
        x, y, z = scale(apply(dcm_BN, environment.sun_N), environment.sunlight)
        self._warm_faces(readings, (x, -x, y, -y, z, -z), seconds)
        panel_a = (
            readings.housekeeping.panel_a
            if self._measures_current
            else scale((abs(x), abs(y), abs(z)), _TYPICAL_PANEL_A)
        )
        face_a: list[float] = []
        for amperes, sun in zip(panel_a, (x, y, z), strict=True):
            # Opposite faces share a solar input, and the one toward the sun gives nearly all of it.
            face_a += (amperes, 0.0) if sun > 0.0 else (0.0, amperes)
        return {
            "one": (1.0,),
            "panel currents": panel_a,
            "face currents": face_a,
            "solar current": (sum(panel_a),),
            "system current": _bands(readings.housekeeping.system_a),
            "charge current": (readings.housekeeping.charge_a,),
            "face warmth": self.memory,
        }

    def _warm_faces(self, readings: Readings, sun_heights: tuple[float, ...], seconds: float) -> None:
        share = min(seconds / _FACE_LAG_S, 1.0)
        warmth = self.memory
        for face, height in enumerate(sun_heights):
            heading_for = _DARK_FACE_K + _FULL_SUN_WARMS_K * height if height > 0.0 else _DARK_FACE_K
            warmth[face] += share * (heading_for - warmth[face])
        if readings.housekeeping.temperatures_c:
            for face, index in self._thermometers:
                if (celsius := readings.housekeeping.temperatures_c[index]) is not None:
                    warmth[face] = celsius - REFERENCE_C
