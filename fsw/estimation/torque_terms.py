"""What the filter does not know about the body and the torques on it. A new term is one more entry in a list here."""

import math
from collections.abc import Iterator, Sequence

from haltere.fsw.config.body import BodyConfig
from haltere.fsw.config.estimator import EstimatorConfig
from haltere.fsw.config.roles.coil import CoilConfig
from haltere.fsw.config.roles.wheel import WheelConfig
from haltere.fsw.estimation.conditions import FACE_NORMALS_B, nearest_face
from haltere.fsw.estimation.terms import Product, Shape, Term, along, shared, symmetric
from haltere.fsw.geometry.axes import across
from haltere.fsw.geometry.vectors import Mat, Vec, scale, unit

_PRINCIPAL_AXES_SIGMA = math.radians(1.5)
_COPPER_PER_K = 0.004
_STRAY_PER_NOISE = 0.01  # per root second

STRAY_TORQUE = "stray torque"


def dipole_terms(config: EstimatorConfig) -> list[Term]:
    """The body's own dipole, in A m2."""
    fixed = config.residual_dipole_sigma_a_m2
    loop = config.panel_dipole_sigma_m2
    return [
        Term("residual dipole", "A m2", fixed, wander=1e-4 * fixed, early=True),
        Term("passing dipole", "A m2", 0.005 * fixed, memory_s=600.0, catch_all=True),
        Term("panel dipole", "m2", loop, times="solar current"),
        Term("panel loops", "m2", 2.0 * loop, times="face currents", shape=along(FACE_NORMALS_B), effect="loops"),
        Term("battery loop", "m2", 3.0 * loop, times="charge current", effect="loops"),
        Term("load dipole", "m2", config.load_dipole_sigma_m2, times="system current", effect="loads"),
        Term("soft iron", "A m2/T", config.iron_sigma_a_m2_per_t, times="field", shape=symmetric, effect="iron"),
        Term("eddy currents", "A m2 s/T", 20.0, times="field change", shape=shared, effect="iron"),
    ]


def coil_terms(config: EstimatorConfig, coil: CoilConfig) -> list[Term]:
    """The error of a coil's dipole, as a share of its rating."""
    axis = unit(coil.axis)
    # Which of the two faces on its axis carries it is not known, so both count.
    on_either_face = along([axis, axis], (nearest_face(axis), nearest_face(scale(axis, -1.0))))
    return [
        Term("gain", "", config.coil_gain_sigma, shape=along([axis])),
        Term("tilt", "rad", math.radians(2.0), shape=along(across(axis), (0, 0)), effect="coils"),
        Term("heating", "/K", 0.7 * _COPPER_PER_K, times="face warmth", shape=on_either_face, effect="coils"),
    ]


def drag_centre_terms(config: EstimatorConfig) -> list[Term]:
    sigma = config.pressure_centre_sigma_m
    return [Term("centre of drag", "m", sigma, wander=3e-4 * sigma)]


def air_terms(body: BodyConfig) -> list[Term]:
    """How much denser the air is than flight's model says, as a share."""
    # Without a lever that is known, the mean density cannot be told from the centre of drag.
    lopsided = bool(body.wings or body.booms or any(body.centre_of_mass_m))
    return [
        Term("air density", "", 1.0 if lopsided else 0.0, wander=1e-3),
        Term("air by day", "", 0.25, times="local time", effect="air"),
        Term("passing air", "", 0.15, memory_s=900.0, effect="air"),
    ]


def sunlight_centre_terms(config: EstimatorConfig) -> list[Term]:
    sigma = config.pressure_centre_sigma_m
    return [Term("centre of sunlight", "m", sigma, wander=3e-4 * sigma)]


def stray_terms(config: EstimatorConfig) -> list[Term]:
    """A torque of no known cause, about any axis. It starts too small to matter, and is widened to what is there.

    A dipole gives no torque about the field, which is the one axis that the magnetometer cannot see. Without this
    term the filter would believe its dynamics about that axis, and bend the gyro's bias to agree with them.
    """
    sigma = _STRAY_PER_NOISE * config.torque_noise_n_m_rthz
    return [Term(STRAY_TORQUE, "N m", sigma, memory_s=2400.0, catch_all=True)]


def inertia_terms(config: EstimatorConfig, inertia: Mat) -> list[Term]:
    """The inertia's error, as its elements xx, yy, zz, xy, xz and yz."""
    xx, yy, zz = moments = (inertia[0][0], inertia[1][1], inertia[2][2])
    spread = max(moments) - min(moments) + config.inertia_sigma * max(moments)
    each_moment = along([(xx,), (0, yy), (0, 0, zz)], (0, 0, 0))
    each_product = along([(0, 0, 0, 1), (0, 0, 0, 0, 1), (0, 0, 0, 0, 0, 1)], (0, 0, 0))
    return [
        Term("inertia", "", config.inertia_sigma, shape=each_moment),
        Term("products of inertia", "kg m2", _PRINCIPAL_AXES_SIGMA * spread, shape=each_product),
    ]


def wheel_terms(wheel: WheelConfig, spin: str, unheard: str) -> list[Term]:
    """The error of one wheel's momentum, then of its torque. `spin` holds those two as measured."""
    axis = unit(wheel.axis)
    return [
        Term("inertia", "", 0.03, times=spin, shape=_along_twice([axis]), effect="wheels"),
        Term("tilt", "rad", math.radians(0.7), times=spin, shape=_along_twice(across(axis)), effect="wheels"),
        Term("coasting", "", 0.7, times=unheard, shape=along([axis]), memory_s=3000.0, essential=True),
    ]


def _along_twice(directions: Sequence[Vec]) -> Shape:
    """Each coefficient acts along its direction on the momentum, and likewise on the torque."""

    def shape(rows: int, components: int) -> Iterator[Product]:
        for each in along(directions, [0] * len(directions))(3, 1):
            yield each
            yield Product(each.coefficient, 1, each.row + 3, each.weight)

    return shape
