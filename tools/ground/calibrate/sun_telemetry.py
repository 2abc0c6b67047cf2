"""Photodiode readings from a table of telemetry, with the sun's direction from a replay of the flight estimator."""

from dataclasses import replace

import numpy as np
from msgspec import structs

from haltere.fsw.config.roles.sun import DiodeConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.fsw.records import Environment, Estimate
from haltere.fsw.storage.logged_samples import LoggedSamples
from haltere.tools.common.orbit_file import TleHistory
from haltere.tools.common.tables import Table
from haltere.tools.ground.calibrate.sun_input import LightSamples, from_orbit_rows, orbit_row
from haltere.tools.ground.replay.remarks import findings, outcome
from haltere.tools.ground.replay.telemetry import read_telemetry
from haltere.tools.ground.replay.telemetry_run import run_estimator

_CREDIBLE_PEAK = (0.6, 1.5)  # the brightest readings of all diodes, as a share of the file's full sun


def from_telemetry(table: Table, spacecraft: Spacecraft, orbit: TleHistory) -> LightSamples:
    telemetry = read_telemetry(table, spacecraft)
    if spacecraft.sun is None or np.isnan(telemetry.light).all():
        raise InputError(
            f"{table.name}: needs a column diode_NAME for the photodiodes of the spacecraft file; {table.contents()}"
        )
    remarks = list(telemetry.notes)
    diodes = _roughly_scaled(spacecraft.sun.diodes, telemetry.light, remarks)
    sun = structs.replace(spacecraft.sun, diodes=diodes)
    rows = []

    def keep(samples: LoggedSamples, environment: Environment | None, estimate: Estimate | None) -> None:
        if row := orbit_row(samples, environment, estimate):
            rows.append(row)

    run = run_estimator(telemetry, structs.replace(spacecraft, sun=sun), orbit, keep)
    if not any(any(row[:3]) for row in rows):
        causes = " ".join([*findings(run), *outcome(run)]) or "It converged only in eclipse."
        raise InputError(f"{table.name}: the sun's direction needs a converged attitude in sunlight. {causes}")
    samples = from_orbit_rows(table.name, np.array(rows), sun)
    return replace(samples, warnings=[*remarks, *findings(run), *samples.warnings])


def _roughly_scaled(diodes: tuple[DiodeConfig, ...], light: Array, remarks: list[str]) -> tuple[DiodeConfig, ...]:
    """The filter needs gains that are about right. In a tumble, some diode comes close to facing the sun."""
    levels = (light - [diode.dark_v for diode in diodes]) / [diode.full_sun_v for diode in diodes]
    peak = max(float(np.nanpercentile(each, 99)) for each in levels.T if np.isfinite(each).any())
    if peak <= 0.0 or _CREDIBLE_PEAK[0] < peak < _CREDIBLE_PEAK[1]:
        return diodes
    remarks.append(f"The brightest readings are {peak:.3g} times full_sun_v, so the fit starts from that multiple.")
    return tuple(structs.replace(diode, full_sun_v=peak * diode.full_sun_v) for diode in diodes)
