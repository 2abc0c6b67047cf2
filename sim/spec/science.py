"""The `[scenario.science]` table."""

from typing import Annotated

from msgspec import Meta

from haltere.fsw.config.table import Fraction, NonNegative, Table

Latitude = Annotated[float, Meta(ge=-90, le=90)]
Longitude = Annotated[float, Meta(ge=-180, le=360)]
Kilometres = Annotated[float, Meta(ge=10, le=20_000)]


class Wave(Table, frozen=True):
    """A travelling ionospheric disturbance, which fades with distance from its centre."""

    latitude_deg: Latitude  # of its centre
    longitude_deg: Longitude  # of its centre
    amplitude_tecu: Annotated[float, Meta(ge=0, le=20)] = 1.0  # in the vertical content above the spacecraft
    radius_km: Kilometres = 600.0  # one sigma of its fading
    wavelength_km: Kilometres = 500.0  # along the ground
    period_s: Annotated[float, Meta(ge=60, le=20_000)] = 1200.0  # as seen from the ground
    azimuth_deg: float = 180.0  # where it travels, from north through east


class Anomaly(Table, frozen=True):
    """A place where the magnetic field is stronger, or weaker."""

    latitude_deg: Latitude  # of its centre
    longitude_deg: Longitude  # of its centre
    strength_nt: Annotated[float, Meta(ge=-5000, le=5000)] = 300.0  # added at its centre, at the spacecraft's height
    radius_km: Kilometres = 120.0  # one sigma of its fading, along the ground


class ScienceTruth(Table, frozen=True):
    """What the science payload meets."""

    waves: Annotated[tuple[Wave, ...], Meta(max_length=10)] = ()  # in the ionosphere
    anomalies: Annotated[tuple[Anomaly, ...], Meta(max_length=10)] = ()  # of the magnetic field
    vertical_tecu: Annotated[float, Meta(ge=0, le=200)] = 30.0  # from the ground up, at noon in middle latitudes
    code_noise_m: NonNegative = 0.25  # on the antenna's axis; multipath of the same size comes on top
    phase_noise_m: NonNegative = 0.001  # on the antenna's axis
    slips_per_hour: Annotated[float, Meta(ge=0, le=100)] = 1.0  # for each satellite; half go unreported
    frame_loss: Fraction = 0.1  # of the bulk link
    transmitter_w: NonNegative = 5.0  # what the bulk transmitter draws while it sends
