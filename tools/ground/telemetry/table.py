"""What `haltere housekeeping` does: the samples as a CSV table."""

from pathlib import Path
from statistics import median

from haltere.fsw.link.command_text import format_time
from haltere.fsw.storage.housekeeping import Sample
from haltere.tools.common.output import note, write_csv
from haltere.tools.ground.client import Client
from haltere.tools.ground.telemetry import values
from haltere.tools.ground.telemetry.housekeeping import dated, read_housekeeping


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
