"""`haltere calibrate mag | sun | gyro`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common.options import Columns, Force, Json, Satellite, bounded, chosen_orbit
from haltere.tools.common.output import note, require_new, show

if TYPE_CHECKING:
    from haltere.fsw.config.spacecraft import Spacecraft
    from haltere.tools.common.tables import Table
    from haltere.tools.ground.calibrate.result import Calibration

File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV table, a flight log, or a folder of flight logs.")]
Config = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The spacecraft's TOML file, for the values now in use.")
]
Orbit = Annotated[
    Path | None, typer.Option("--tle", metavar="FILE", help="TLEs or OMM, for a table of telemetry from orbit.")
]
Sensor = Annotated[
    int, typer.Option(min=1, max=3, metavar="N", help="Which of several: 2 is the table gyro2 or magnetometer2.")
]
Out = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write the report, one offline page.")]
SaveConfig = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a copy of the file of --config, with the new values in it.")
]


def mag(
    file: File,
    config: Config = None,
    tle: Orbit = None,
    satellite: Satellite = None,
    sensor: Sensor = 1,
    columns: Columns = None,
    unit: Annotated[str | None, typer.Option(help="The table's unit: uT, nT, mT, T, G, mG or counts.")] = None,
    field_ut: Annotated[float | None, bounded(1, 1000, "The field's strength at the bench, to fit gain too.")] = None,
    altitude_km: Annotated[float | None, bounded(-1, 40_000, "For a table with latitude and longitude only.")] = None,
    shift_s: Annotated[
        float, bounded(-86_400, 86_400, "Pair each reading with the position logged this much later.")
    ] = 0.0,
    out: Out = None,
    save_config: SaveConfig = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """Hard and soft iron, with temperature and panel-current terms.

    On a bench, turn the board slowly through every attitude and record x, y and z. With times and --tle or
    positions, or from a flight log, the readings are fitted to IGRF's strength, and no attitude is needed.
    """
    from haltere.fsw.config.roles.role import numbered
    from haltere.tools.common.orbit_file import read_orbit
    from haltere.tools.ground.calibrate import mag_input, mag_timing
    from haltere.tools.ground.calibrate.inputs import nth
    from haltere.tools.ground.calibrate.mag import calibrate_mag

    if tle and (field_ut is not None or altitude_km is not None):
        raise InputError("--tle gives the position and the field, so leave out --field-ut and --altitude-km")
    tle = chosen_orbit(tle, satellite)
    spacecraft = _prepare(config, out, save_config, force)
    table = _table(
        file,
        columns,
        config=None if save_config else config,
        tle=tle,
        unit=unit,
        field_ut=field_ut,
        altitude_km=altitude_km,
    )
    if table is None:
        samples = mag_input.from_log(file, sensor - 1)
    else:
        samples = mag_input.from_table(table, unit, field_ut, altitude_km, read_orbit(tle) if tle else None, sensor - 1)
        samples = replace(samples, present=nth(spacecraft.magnetometers, sensor - 1) if spacecraft else None)
    if shift_s:
        samples = mag_timing.shifted(samples, shift_s)
    result = calibrate_mag(samples, numbered("magnetometer", sensor - 1))
    if table is not None and not samples.unit and result.details["unit"]:
        table.usage.assume_unit("mag", str(result.details["unit"]))
    _show(result, table, out, json)
    _save(result, config, save_config)


def sun(
    file: File,
    config: Config = None,
    tle: Orbit = None,
    satellite: Satellite = None,
    columns: Columns = None,
    out: Out = None,
    save_config: SaveConfig = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """Photodiode dark level, gain, mounting and response curve.

    A table gives the light's direction in body axes (sun_x, sun_y, sun_z, or azimuth and elevation) or the angle
    of a sweep, and each diode's volts (v0, v1, ...).

    With --config and --tle, the table is telemetry as `haltere replay` takes it, and the flight estimator finds the
    sun's direction.
    """
    from haltere.tools.common.orbit_file import read_orbit
    from haltere.tools.ground.calibrate import sun_input, sun_telemetry
    from haltere.tools.ground.calibrate.sun import calibrate_sun

    tle = chosen_orbit(tle, satellite)
    spacecraft = _prepare(config, out, save_config, force)
    table = _table(file, columns, config=None if save_config else config, tle=tle)
    if table is None:
        samples = sun_input.from_log(file)
    elif tle is None:
        samples = sun_input.from_table(table, spacecraft.sun if spacecraft else None)
    elif spacecraft is None:
        raise InputError("--tle needs --config too: the sun's direction comes from the spacecraft's own estimator")
    else:
        samples = sun_telemetry.from_telemetry(table, spacecraft, read_orbit(tle))
    result = calibrate_sun(samples)
    _show(result, table, out, json)
    _save(result, config, save_config)


def gyro(
    file: File,
    config: Config = None,
    sensor: Sensor = 1,
    columns: Columns = None,
    unit: Annotated[str | None, typer.Option(help="The table's unit: deg/s, rad/s, mdps, deg/h or counts.")] = None,
    rate_hz: Annotated[float | None, bounded(0.001, 100_000, "Samples per second, for a table with no times.")] = None,
    out: Out = None,
    save_config: SaveConfig = None,
    json: Json = False,
    force: Force = False,
) -> None:
    """Gyro bias, noise and Allan deviation.

    On a bench, record x, y and z with the board at rest. A flight log is compared with its own estimated rate.
    """
    from haltere.fsw.config.roles.role import numbered
    from haltere.tools.ground.calibrate import gyro_input
    from haltere.tools.ground.calibrate.gyro import calibrate_gyro
    from haltere.tools.ground.calibrate.inputs import nth

    spacecraft = _prepare(config, out, save_config, force)
    table = _table(file, columns, config=None if save_config else config, unit=unit, rate_hz=rate_hz)
    if table is None:
        samples = gyro_input.from_log(file, sensor - 1)
    else:
        samples = gyro_input.from_table(table, unit, rate_hz, sensor - 1)
        samples = replace(samples, present=nth(spacecraft.gyros, sensor - 1) if spacecraft else None)
    result = calibrate_gyro(samples, numbered("gyro", sensor - 1))
    _show(result, table, out, json)
    _save(result, config, save_config)


def _prepare(config: Path | None, out: Path | None, save_config: Path | None, force: bool) -> "Spacecraft | None":
    from haltere.drivers.linux.config_file import load_spacecraft

    if save_config and not config:
        raise InputError("--save-config needs --config, the file to make a copy of")
    for path in filter(None, (out, save_config)):
        require_new(path, force)
    return load_spacecraft(config) if config else None


def _table(file: Path, columns: list[str] | None, **table_options: object) -> "Table | None":
    """None for a flight log."""
    from haltere.drivers.linux.flight_log import is_flight_log
    from haltere.tools.common.tables import read_table

    if not is_flight_log(file):
        return read_table(file, choices=columns or ())
    for name, value in {"column": columns or None, **table_options}.items():
        if value is not None:
            note(f"--{name.replace('_', '-')} is not used: a flight log says this itself.")
    return None


def _show(result: "Calibration", table: "Table | None", out: Path | None, json: bool) -> None:
    if table is not None:
        result.assumed = table.assumed()
    show(result.as_json(), result.as_text() + "\n" * bool(result.warnings), json, result.warnings)
    if out:
        result.as_report().write(out)
        note(f"report: {out}")


def _save(result: "Calibration", config: Path | None, save_config: Path | None) -> None:
    if not (config and save_config):
        return
    if not result.offered:
        raise InputError(f"{save_config}: was not written, since this calibration has no values to fly")
    from haltere.tools.ground.calibrate.config_copy import write_calibrated_copy

    write_calibrated_copy(config, save_config, result.offered)
    note(f"spacecraft file: {save_config}")


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Calibrate a sensor from a bench table or a flight log.", no_args_is_help=True)
    for command in (mag, sun, gyro):
        group.command()(command)
    app.add_typer(group, name="calibrate")
