"""Photodiode voltages, with the direction of the light, from a table or a flight log."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from haltere.fsw.config.roles.sun import SunConfig
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import to_matrix
from haltere.fsw.geometry.vectors import ZERO, Array, apply, norm, unit
from haltere.fsw.records import Environment, Estimate
from haltere.fsw.sensing.photodiodes import earthshine_table
from haltere.fsw.storage.log_records import Cycle
from haltere.fsw.storage.logged_samples import LoggedSamples
from haltere.tools.common.tables import ANGLE_RAD, TIME_NAMES, Column, Table, stacked
from haltere.tools.common.tables.units import LIGHT_V
from haltere.tools.ground.calibrate import inputs
from haltere.tools.ground.calibrate.least_squares import unit_rows
from haltere.tools.ground.sensor_columns import TEMPERATURE_NAMES

_NUMBERED = ("diode", "photodiode", "pd", "v", "sun v", "ch", "adc")
_NOT_DIODES = (*TIME_NAMES, *TEMPERATURE_NAMES, "index", "sample", "n")
_MOST_DIODES = 16
_NEEDS = "photodiode readings in sunlight and a converged attitude"


@dataclass(frozen=True)
class LightSamples:
    source: str
    names: list[str]
    volts: Array  # a column for each diode, NaN where there is no reading
    sun_B: Array  # unit vectors, or zero in the dark
    earthshine: Array  # what an albedo of 1 would add to each reading, as a share of full sun
    present: SunConfig | None
    warnings: list[str]
    is_sweep: bool = False  # the angle is from each diode's own nominal normal, in one plane
    in_volts: bool = True


def from_log(path: Path) -> LightSamples:
    def row_of(cycle: Cycle) -> tuple[float, ...] | None:
        return orbit_row(cycle.samples, cycle.environment, cycle.estimate)

    rows, spacecraft = inputs.log_rows(path, row_of, _NEEDS)
    return from_orbit_rows(str(path), rows, spacecraft.sun)


def orbit_row(
    samples: LoggedSamples, environment: Environment | None, estimate: Estimate | None
) -> tuple[float, ...] | None:
    """The sun, the zenith, the orbit's radius and each reading. None for a cycle that shows nothing."""
    volts = [math.nan if each is None else each for each in samples.sun_v]
    if environment is None or not any(map(math.isfinite, volts)):
        return None
    if environment.sunlight == 0:
        return (*ZERO, *ZERO, 0.0, *volts)
    if environment.sunlight < 1 or estimate is None or not estimate.converged:
        return None
    dcm_BN, radius = to_matrix(estimate.q_BN), norm(environment.position_N)
    up_B = apply(dcm_BN, unit(environment.position_N)) if radius else ZERO
    return (*apply(dcm_BN, environment.sun_N), *up_B, radius, *volts)


def from_orbit_rows(source: str, rows: Array, config: SunConfig | None) -> LightSamples:
    sun_B, up_B, volts = rows[:, :3], rows[:, 3:6], rows[:, 7:]
    if config is None or len(config.diodes) != volts.shape[1] or not sun_B.any():
        raise InputError(f"{source}: has no cycle with {_NEEDS}")
    earthshine = _earthshine(config, sun_B, up_B, float(np.median(rows[sun_B.any(axis=1), 6])))
    warning = "The attitude itself leans on these diodes, so their errors come out smaller than they are."
    return LightSamples(source, [diode.name for diode in config.diodes], volts, sun_B, earthshine, config, [warning])


def _earthshine(config: SunConfig, sun_B: Array, up_B: Array, radius_m: float) -> Array:
    normals_B = np.array([unit(diode.normal) for diode in config.diodes])
    facing_sun, facing_up, height = sun_B @ normals_B.T, up_B @ normals_B.T, np.sum(sun_B * up_B, axis=1)[:, None]
    if not radius_m:
        return np.zeros(facing_sun.shape)
    table = earthshine_table(config.response, radius_m)
    view, lean = (np.interp(-facing_up, np.linspace(-1, 1, len(table)), column) for column in table.T)
    return np.asarray(view * np.maximum(0.0, height + lean * (facing_sun - facing_up * height)))


def from_table(table: Table, config: SunConfig | None) -> LightSamples:
    warnings: list[str] = []
    sun_B, taken, is_sweep = _directions(table)
    columns = _diode_columns(table, None if is_sweep else config, {column.index for column in taken})
    in_volts = all(column.unit != inputs.COUNTS for column in columns)
    volts = np.column_stack([each.converted(LIGHT_V, "v") if in_volts else each.numbers() for each in columns])
    rows = inputs.complete_rows(table, sun_B, warnings)
    names = [column.header or "diode" for column in columns]
    present = None if is_sweep else config
    nothing = np.zeros_like(volts[rows])
    remarks = [*table.notes, *warnings]
    return LightSamples(table.name, names, volts[rows], sun_B[rows], nothing, present, remarks, is_sweep, in_volts)


def _directions(table: Table) -> tuple[Array, list[Column], bool]:
    """Toward the light, the columns that say so, and whether they are a sweep."""
    azimuth = table.find("azimuth", "az", "sun azimuth")
    if axes := table.vector("sun", "sun b", "s", "light", "lamp", *([] if azimuth else [""])):
        return unit_rows(stacked(axes)), list(axes), False
    if azimuth:
        elevation = table.require("elevation", "el", "sun elevation")
        around, up = azimuth.converted(ANGLE_RAD, "deg"), elevation.converted(ANGLE_RAD, "deg")
        vectors = np.column_stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
        return vectors, [azimuth, elevation], False
    is_pair = not table.has_header and len(table.columns) == 2
    if angle := table.by_place(0, "angle") if is_pair else table.find("angle", "incidence", "theta"):
        turn = angle.converted(ANGLE_RAD, "deg")
        return np.column_stack([np.sin(turn), np.zeros(len(turn)), np.cos(turn)]), [angle], True
    raise InputError(
        f"{table.name}: needs the light's direction, as sun_x, sun_y and sun_z, as azimuth and elevation, or as "
        f"angle; {table.contents()}. For telemetry from orbit, give --config and --tle"
    )


def _diode_columns(table: Table, config: SunConfig | None, taken: set[int]) -> list[Column]:
    """By the configuration's names, else by number, else every column that is nothing else, in order."""
    others = [column for column in table.columns if column.index not in taken]
    # Not by Table.find, which ignores the punctuation that tells +x from -x.
    by_name = {column.header.partition("(")[0].strip().casefold(): column for column in others}
    names = [diode.name.casefold() for diode in config.diodes] if config else []
    if names and all(name in by_name for name in names):
        columns = [by_name[name] for name in names]
    elif names and all(labelled := [table.labelled("diode", name) for name in names]):
        columns = list(filter(None, labelled))
    else:
        numbered = ([table.find(f"{stem} {number}") for number in range(_MOST_DIODES + 1)] for stem in _NUMBERED)
        columns = next((list(filter(None, found)) for found in numbered if any(found)), [])
        columns = columns or [each for each in others if not any(map(each.named, _NOT_DIODES))]
    if not 0 < len(columns) <= _MOST_DIODES or (names and len(columns) != len(names)):
        wanted = f"{len(names)} diodes of the configuration" if names else f"1 to {_MOST_DIODES} diodes"
        raise InputError(f"{table.name}: needs a column for each of {wanted}, such as v0, v1; {table.contents()}")
    return [replace(column.with_unit(), quantity="diodes") for column in columns]
