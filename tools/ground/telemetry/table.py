"""What `haltere housekeeping` does: the samples as a CSV table."""

from pathlib import Path
from statistics import median

import msgspec

from haltere.drivers.linux.text_file import read_bytes
from haltere.fsw.errors import InputError
from haltere.fsw.link.command_text import format_time
from haltere.fsw.storage.housekeeping import VERSION, Sample
from haltere.fsw.storage.housekeeping_files import split_file
from haltere.tools.common.output import note, terminal_safe, write_csv
from haltere.tools.ground.client import Client
from haltere.tools.ground.telemetry import values
from haltere.tools.ground.telemetry.housekeeping import dated, read_housekeeping

_LARGEST_FILE_BYTES = 1 << 24  # more than a file's samples can take


def save_housekeeping(client: Client, after: int | None, path: Path) -> None:
    """What has come down is written even if the pass ends first."""
    samples: list[Sample] = []
    try:
        for batch in read_housekeeping(client, after):
            samples += batch.samples
            after = batch.last
            note(f"sample {batch.last} of {batch.newest}")
    finally:
        if samples:
            _write(dated(samples), path)
            note(verdict(samples))
            note(f"{path}: {len(samples)} samples. To go on from there, give --after {after}.")
    if not samples:
        note("The spacecraft has no new samples.")


def verdict(samples: list[Sample]) -> str:
    """Whether it knew its attitude, whether the battery lasted, and what went wrong."""
    known = [each for each in samples if each.converged]
    found = f"The satellite knew its attitude in {len(known) / len(samples):.0%} of these samples"
    if errors_deg := [each.goal_error_cdeg / 100 for each in known if each.goal_error_cdeg is not None]:
        found += f", and by its own estimate was typically {median(errors_deg):.1f} degrees from its goal"
    if volts := [each.battery_mv / 1000 for each in samples if each.battery_mv is not None]:
        found += f"; the battery's lowest was {min(volts):.2f} V"
    restarts = len({each.boot for each in samples}) - 1
    failed = {name for each in samples for name, state in each.unwell if state == "failed"}
    unwell = sorted(failed.union(*(each.suspects for each in samples)))
    troubles = {
        "the battery ran low": any(each.low_battery for each in samples),
        f"it restarted {'once' if restarts == 1 else f'{restarts} times'}": restarts > 0,
        f"it doubted {', '.join(unwell)}": bool(unwell),
    }
    met = "; ".join(text for text, happened in troubles.items() if happened)
    return f"{found}. {f'Look into this: {met}' if met else 'It reported no fault'}."


def convert_housekeeping(files: list[Path], path: Path) -> None:
    samples = [sample for file in sorted(files, key=lambda file: file.name) for sample in _samples_in(file)]
    _write(dated(samples), path)
    note(f"{path}: {len(samples)} samples.")


def _samples_in(path: Path) -> list[Sample]:
    stored = read_bytes(path, _LARGEST_FILE_BYTES)
    try:
        bodies, end = split_file(stored)
        samples = [msgspec.msgpack.decode(body, type=Sample) for body in bodies]
    except msgspec.DecodeError as error:
        raise InputError(f"{path}: holds a sample that cannot be read: {error}") from None
    if not end:
        raise InputError(f"{path}: is not a housekeeping file of version {VERSION}")
    if end < len(stored):
        note(terminal_safe(f"{path}: is cut short or damaged from byte {end}"))
    return samples


def _write(samples: list[Sample], path: Path) -> None:
    rows = [
        values.of_sample(sample)
        | {
            "time": "" if sample.utc is None else format_time(sample.utc),
            "events": " | ".join(f"{event.source}: {event.text}" for event in sample.events),
        }
        for sample in samples
    ]
    names = ["time", *sorted({name for row in rows for name in row} - {"time", "events"}), "events"]
    write_csv(path, names, ([row.get(name) for name in names] for row in rows), digits=9)
