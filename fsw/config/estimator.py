"""The attitude filter's settings."""

from typing import Annotated, Literal

from msgspec import Meta

from haltere.fsw.config.table import Degrees, Table, require
from haltere.fsw.geometry.vectors import ZERO, Vec

Share = Annotated[float, Meta(ge=0, le=0.5)]
Label = Annotated[str, Meta(min_length=1, max_length=60)]


class EstimatorConfig(Table, frozen=True):
    """Uncertainties are one sigma."""

    states: Literal["full", "paper"] = "full"  # "paper": attitude, rate and gyro bias alone
    gate_sigmas: Annotated[float, Meta(ge=3, le=100)] = 5.0  # a reading further than this from the estimate is dropped
    converged_deg: Degrees = 5.0  # the attitude's sigma under which the filter may call itself converged
    residual_dipole_a_m2: Vec = ZERO  # as measured before launch
    residual_dipole_sigma_a_m2: Annotated[float, Meta(ge=0, le=1)] = 0.004  # how far off that may be on each axis
    panel_dipole_sigma_m2: Annotated[float, Meta(ge=0, le=0.1)] = 0.0006  # A m2 per ampere of panel current
    pressure_centre_sigma_m: Annotated[float, Meta(ge=0, le=1)] = 0.01  # from the centre of mass; covers density too
    torque_noise_n_m_rthz: Annotated[float, Meta(gt=0, le=1e-3)] = 1e-8  # the least torque that no term explains
    inertia_sigma: Share = 0.06  # of each moment of inertia, as a share
    coil_gain_sigma: Share = 0.06  # of each coil's strength, as a share
    albedo: Annotated[float, Meta(ge=0, le=1)] = 0.3  # the share of sunlight that the Earth reflects, to start from
    alignment_deg: Annotated[float, Meta(ge=0, le=10)] = 0.5  # of the sensors to the body; only a star tracker shows it
    load_dipole_sigma_m2: Annotated[float, Meta(ge=0, le=1)] = 0.008  # A m2 per ampere that the loads draw
    iron_sigma_a_m2_per_t: Annotated[float, Meta(ge=0, le=1e4)] = 15.0  # the dipole that the field induces in the body
    without: Annotated[tuple[Label, ...], Meta(max_length=64)] = ()  # error terms to do without, by name or by effect
    excluded: Annotated[tuple[Label, ...], Meta(max_length=64)] = ()  # sensors, axes, photodiodes and coils not to use
    overruled: Annotated[tuple[Label, ...], Meta(max_length=64)] = ()  # parts to use as described, whatever is found

    def __post_init__(self) -> None:
        require(max(map(abs, self.residual_dipole_a_m2)) <= 10, "residual_dipole_a_m2", "is beyond 10 A m2")
