"""`haltere replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common import options
from haltere.tools.common.output import note, progress, require_new_in, show

if TYPE_CHECKING:
    from haltere.tools.ground.replay.results import Results


def replay(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A flight log or a folder of them, a table of readings, or a BROAD trial."),
    ],
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The spacecraft's TOML file, for a table of its telemetry.")
    ] = None,
    tle: Annotated[Path | None, typer.Option(metavar="FILE", help="Its orbit, as TLEs or OMM.")] = None,
    satellite: options.Satellite = None,
    nadir: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of utc and nadir_x/y/z in body axes, to grade against.")
    ] = None,
    columns: options.Columns = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Changes a parameter, such as estimator.gate_sigmas=4."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write estimates.csv, report.html and summary.json there.")
    ] = None,
    peers: Annotated[
        bool, typer.Option("--peers", help="Also tune and score the ahrs package's filters on the recording.")
    ] = False,
    as_json: options.Json = False,
    force: options.Force = False,
) -> None:
    """Rerun the flight estimator on a flight log, a satellite's telemetry or a bench recording.

    A log gives the on-board result again, and with --set a comparison.

    Telemetry goes with --config and --tle. It has the columns utc, gyro_x/y/z, mag_x/y/z and diode_NAME.

    A bench recording needs time, gyro_x/y/z, and some of acc_, mag_ and sun_x/y/z; references go in mag_ref_x and
    so on, and a truth to score against in q_true_0..3.
    """
    from haltere.drivers.linux.flight_log import is_flight_log
    from haltere.fsw.storage.series import LOG
    from haltere.tools.ground.replay.results import FILES

    tle = options.chosen_orbit(tle, satellite)
    is_log = is_flight_log(file) or file.suffix == LOG.suffix or file.is_dir()
    if is_log and (config or tle or nadir or columns):
        raise InputError("--config, --tle, --nadir and --column go with a table; a flight log says these things itself")
    if peers and (is_log or config):
        raise InputError(f"--peers goes with a sensor recording, not {'a flight log' if is_log else 'telemetry'}")
    if (tle or nadir) and not config:
        raise InputError("a replay of telemetry needs --config, the spacecraft's TOML file; `haltere init` writes one")
    if out:
        require_new_in(out, FILES, force)
    if is_log:
        results = _from_log(file, settings or [])
    elif config:
        results = _from_telemetry(file, config, tle, nadir, settings or [], columns or [])
    else:
        results = _from_recording(file, settings or [], columns or [], peers)
    show(results.as_json(), results.as_text(), as_json, results.warnings)
    if out:
        results.write(out)
        note(f"report: {out / 'report.html'}")


def _from_log(file: Path, settings: list[str]) -> "Results":
    from haltere.tools.ground.replay.flight_log import LogReplay
    from haltere.tools.ground.replay.log_results import log_results

    return log_results(LogReplay(file, settings))


def _from_telemetry(
    file: Path, config: Path, tle: Path | None, nadir: Path | None, settings: list[str], columns: list[str]
) -> "Results":
    from haltere.tools.common.tables import read_table
    from haltere.tools.ground.replay.nadir import read_sightings
    from haltere.tools.ground.replay.telemetry import read_telemetry
    from haltere.tools.ground.replay.telemetry_results import telemetry_results
    from haltere.tools.ground.replay.telemetry_run import run_estimator
    from haltere.tools.ground.satellite import changed_spacecraft, orbit_of

    spacecraft = changed_spacecraft(config, settings)
    orbit = orbit_of(spacecraft, tle)
    sightings = read_sightings(nadir) if nadir else None
    telemetry = read_telemetry(read_table(file, choices=columns), spacecraft)
    return telemetry_results(run_estimator(telemetry, spacecraft, orbit), sightings)


def _from_recording(file: Path, settings: list[str], columns: list[str], peers: bool) -> "Results":
    from haltere.tools.ground.replay.disturbances import without_disturbances
    from haltere.tools.ground.replay.recording import read_recording
    from haltere.tools.ground.replay.sensor_filter import run_filter
    from haltere.tools.ground.replay.sensor_results import add_peers, sensor_results
    from haltere.tools.ground.replay.sensor_settings import choose_settings

    recording = read_recording(file, columns)
    if not peers:  # they cannot skip a row, and all filters must get the same
        recording = without_disturbances(recording)
    chosen = choose_settings(recording, settings)
    with progress("Filtering", len(recording.t)) as advance_to:
        run = run_filter(recording, chosen, advance_to)
    results = sensor_results(run)
    if peers:
        add_peers(run, results)
    return results
