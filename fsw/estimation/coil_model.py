"""What each coil really gives, against what it was told to."""

from collections.abc import Sequence

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.estimation.states import StateLayout
from haltere.fsw.estimation.terms import Model
from haltere.fsw.estimation.torque_terms import coil_terms
from haltere.fsw.geometry.axes import vector_at
from haltere.fsw.geometry.vectors import ZERO, Vec, add_scaled, scale, unit


class CoilModel:
    """Adds three rows to the model for each coil: the error of its dipole, as a share of its rating."""

    def __init__(self, spacecraft: Spacecraft, model: Model, layout: StateLayout) -> None:
        self.dipoles_B = tuple(scale(unit(coil.axis), coil.max_dipole_a_m2) for coil in spacecraft.coils)
        self.gain_columns: list[int] = []
        self._coils: list[tuple[int, float, Vec]] = []  # the first row, the rating and the nominal dipole
        for coil, nominal_B in zip(spacecraft.coils, self.dipoles_B, strict=True):
            name = f"coil {coil.name}"
            rows = model.quantity(3, coil_terms(spacecraft.estimator, coil), name, (coil.axis, coil.max_dipole_a_m2))
            self._coils.append((rows.start, coil.max_dipole_a_m2, nominal_B))
            self.gain_columns += layout.names.get(f"{name} gain", ())

    def dipole(self, levels: Sequence[float], errors: Sequence[float]) -> tuple[Vec, list[float]]:
        """Of all the coils at these levels of drive, and its slope against each coil's rows of `errors`.

        It also leaves in `dipoles_B` what each coil would give at full drive.
        """
        dipoles_B: list[Vec] = []
        slopes: list[float] = []
        total_B = ZERO
        for level, (row, rating, nominal_B) in zip(levels, self._coils, strict=True):
            dipole_B = add_scaled(nominal_B, vector_at(errors, row), rating)
            total_B = add_scaled(total_B, dipole_B, level)
            dipoles_B.append(dipole_B)
            slopes.append(level * rating)
        self.dipoles_B = tuple(dipoles_B)
        return total_B, slopes
