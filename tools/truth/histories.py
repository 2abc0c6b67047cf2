"""The two sides of a comparison, and gyro rates, from a flight log or a table."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from drivers.flight_log import is_flight_log, read_log
from fsw.errors import InputError
from fsw.storage.log_records import Checkpoint, Cycle
from fsw.vectors import IDENTITY, Array, apply
from tools.tables import read_table
from tools.truth.attitude_table import PLAIN_STEMS, read_attitudes, read_rates, read_times
from tools.truth.records import Status
from tools.truth.series import AttitudeSeries, Mask

MAX_CYCLES = 2_000_000


def read_flight(path: Path) -> AttitudeSeries:
    if not is_flight_log(path):
        return _from_table(path, ("q est", *PLAIN_STEMS), ("omega est", "rate est", "omega"))
    rows, notes = _latest_run(path, _estimates(path), "attitude estimate")
    converged = rows[:, 8] > 0.0
    if not converged.any():
        notes += (f"{path}: the estimator never called itself converged",)
        converged[:] = True
    elif not converged.all():
        notes += (f"{path}: left out {np.sum(~converged)} of {len(rows)} cycles, in which it had not converged",)
    return _series(str(path), rows[:, 0], rows[:, 1:5], rows[:, 5:8], converged, notes)


def read_truth(path: Path) -> AttitudeSeries:
    if is_flight_log(path):
        raise InputError(f"{path}: is a flight log; give the flight log first, then the truth log")
    log = path / "truth.csv" if path.is_dir() else path
    return _from_table(log, ("q true", *PLAIN_STEMS), ("omega true", "rate true", "omega"))


def read_gyro(path: Path) -> tuple[Array, Array, tuple[str, ...]]:
    """Times, rates in rad/s (a flight log's in its body axes), and notes for the user."""
    if is_flight_log(path):
        rows, notes = _latest_run(path, _gyro_samples(path), "gyro sample")
        return rows[:, 0], rows[:, 1:], notes
    table = read_table(path)
    rates = read_rates(table, "gyro", "omega", "rate", "g", "w", "")
    if rates is None:
        raise InputError(f"{path}: needs the columns gyro_x, gyro_y, gyro_z; {table.contents()}")
    whole = np.isfinite(rates).all(axis=1)
    return read_times(table)[whole], rates[whole], table.notes


def _from_table(path: Path, stems: tuple[str, ...], rate_stems: tuple[str, ...]) -> AttitudeSeries:
    attitudes = read_attitudes(path, stems)
    table, usable = attitudes.table, np.ones(len(attitudes.t), dtype=bool)
    if table.find("truth format"):
        # A coasting filter is guessing, and a guess is no truth.
        statuses = [cell.lower() for cell in table.require("status").cells]
        usable = np.isin(statuses, (Status.TRACKING.value, Status.RECOVERED.value))
    return _series(str(path), attitudes.t, attitudes.q_BL, read_rates(table, *rate_stems), usable, table.notes)


def _series(
    name: str, t: Array, q_BL: Array, omega_B: Array | None, usable: Mask, notes: tuple[str, ...]
) -> AttitudeSeries:
    rows = np.flatnonzero(usable & np.isfinite(q_BL).all(axis=1))
    rows = rows[np.diff(t[rows], append=np.inf) > 0.0]  # of rows with one time, the last knows most
    has_rates = omega_B is not None and np.isfinite(omega_B[rows]).all()
    return AttitudeSeries(
        name, t[rows], q_BL[rows], omega_B[rows] if omega_B is not None and has_rates else None, notes
    )


def _estimates(path: Path) -> Iterator[tuple[float, ...]]:
    for record in read_log(path):
        if isinstance(record, Cycle) and (estimate := record.estimate):
            yield (record.samples.t, *estimate.q_BL, *estimate.omega_BN_B, estimate.converged)


def _gyro_samples(path: Path) -> Iterator[tuple[float, ...]]:
    mounting = IDENTITY
    for record in read_log(path):
        if isinstance(record, Checkpoint) and (gyro := record.spacecraft().gyro):
            mounting = gyro.mounting
        elif isinstance(record, Cycle) and record.samples.gyro:
            yield (record.samples.t, *apply(mounting, record.samples.gyro.rate_S))


def _latest_run(path: Path, rows: Iterator[tuple[float, ...]], what: str) -> tuple[Array, tuple[str, ...]]:
    """The flight clock starts again at every boot, so only one boot's rows can be matched to the truth."""
    kept: list[tuple[float, ...]] = []
    notes: tuple[str, ...] = ()
    for row in rows:
        if kept and row[0] < kept[-1][0]:
            kept, notes = [], (f"{path}: holds several boots, of which the last is used",)
        kept.append(row)
        if len(kept) > MAX_CYCLES:
            raise InputError(f"{path}: holds over {MAX_CYCLES:,} cycles; copy the run's own segments to a folder")
    if not kept:
        raise InputError(f"{path}: holds no {what}")
    table = np.array(kept, dtype=np.float64)
    return table[np.isfinite(table).all(axis=1)], notes
