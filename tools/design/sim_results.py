"""Flies a scenario and writes its results: summary.json, history.csv, beacons.kiss and report.html."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

import msgspec

from haltere.fsw.errors import InputError
from haltere.fsw.link import kiss
from haltere.fsw.link.framing import framer_for
from haltere.sim.board.science.transmitter import BulkTransmitter
from haltere.sim.flight.exposures import Exposure
from haltere.sim.flight.history import COLUMNS, Moment, moment_of
from haltere.sim.flight.scored_run import duration_s, run
from haltere.sim.flight.scoring import Summary
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.plant import Plant
from haltere.tools.common.output import (
    CsvWriter,
    note,
    progress,
    require_folder,
    terminal_safe,
    write_csv,
    write_json,
)
from haltere.tools.common.report.page import format_value
from haltere.tools.common.report.text import text_table
from haltere.tools.design import budget_text
from haltere.tools.design.budget import Budget, budget_for
from haltere.tools.design.sim_recording import Recording
from haltere.tools.design.sim_report import (
    EXPOSURE_HEADER,
    GOAL_HEADER,
    Briefing,
    exposure_rows,
    goal_rows,
    goal_words,
    settling_words,
    write_report,
)
from haltere.tools.design.sim_verdict import verdict
from haltere.tools.design.suitability import warnings_for

_FILES = ("summary.json", "history.csv", "beacons.kiss", "report.html", "bulk.kiss", "exposures.csv")
_MOST_EXPOSURES = 40  # to print

Record = Callable[[Moment], None]


def _prepare(folder: Path) -> None:
    """Results of an earlier run are replaced; files of the same names from anywhere else are not."""
    require_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    present = [name for name in _FILES if (folder / name).exists()]
    if present and not _holds_a_run(folder):
        raise InputError(f"--out {folder}: its {present[0]} is not from haltere sim; give another folder")
    for name in present:
        (folder / name).unlink()


def _holds_a_run(folder: Path) -> bool:
    try:
        with (folder / "history.csv").open("rb") as history:
            start = history.read(64)
        return not start or start.startswith(",".join(COLUMNS[:4]).encode())
    except FileNotFoundError:
        return False


def _has_downlink(scenario: Scenario) -> bool:
    return bool(scenario.spacecraft.science and scenario.spacecraft.science.downlink)


def _brief(scenario: Scenario, budget: Budget | None, warnings: list[str]) -> None:
    spacecraft = scenario.spacecraft
    if budget:
        note(budget_text.as_text(budget))
    if not (spacecraft.lab or spacecraft.gps):
        given = "the time" if spacecraft.orbit.tle else "the time and a TLE"
        note(f"There is no GPS, so the simulated ground sends {given} after {scenario.truth.time_set_s:g} s.")
    for warning in warnings:
        note(f"warning: {warning}")


def fly_and_record(
    scenario: Scenario, seed: int, folder: Path, plant: Plant, file_text: str, plan: bytes = b""
) -> tuple[Summary, str]:
    """`file_text` is the file that the scenario came from, for the report. Also gives the verdict in words."""

    def fly(record: Record) -> tuple[Summary, list[str]]:
        return run(scenario, seed, lambda row, simulation: record(moment_of(row, simulation)), plant, plan), []

    return record_run(scenario, seed, folder, file_text, fly)


def record_run(
    scenario: Scenario, seed: int, folder: Path, file_text: str, fly: Callable[[Record], tuple[Summary, list[str]]]
) -> tuple[Summary, str]:
    """`fly` flies the run, and gives its summary and any further warnings."""
    _prepare(folder)
    budget = None if scenario.spacecraft.lab else budget_for(scenario, seed)
    warnings = warnings_for(scenario, budget)
    _brief(scenario, budget, warnings)
    recording, link = Recording(), scenario.spacecraft.link
    unframe = framer_for(link).feed
    with (
        (folder / "history.csv").open("w", encoding="utf-8", newline="") as history_file,
        (folder / "beacons.kiss").open("wb") as beacon_file,
        (folder / "bulk.kiss").open("wb") if _has_downlink(scenario) else nullcontext() as bulk_file,
        progress(f"Flying {scenario.spacecraft.name}", duration_s(scenario)) as advance_to,
    ):
        history = CsvWriter(history_file, COLUMNS, digits=7)

        def record(moment: Moment) -> None:
            history.write(moment.row.cells())
            beacon_file.write(b"".join(map(kiss.encode, unframe(moment.sent))))
            if bulk_file and isinstance(downlink := moment.world.hardware.chips.get("downlink"), BulkTransmitter):
                bulk_file.write(downlink.take_written())
            recording.add(moment)
            advance_to(moment.row.t_s)

        summary, remarks = fly(record)
    write_json(folder / "summary.json", msgspec.to_builtins(summary))
    if summary.exposures:
        write_csv(folder / "exposures.csv", Exposure.__struct_fields__, exposure_rows(summary), digits=5)
    for event in recording.events:
        if event.source == "command" and " was refused: " in event.text:
            remarks.append(f"the command {event.text}")
    for remark in remarks:
        warnings.append(remark)
        note(f"warning: {remark}")
    judged = verdict(scenario, summary, budget, recording.findings)
    write_report(folder / "report.html", Briefing(scenario, file_text, budget, warnings), summary, recording, judged)
    return summary, judged[0]


def describe(summary: Summary, verdict_words: str, folder: Path) -> str:
    def line(label: str, value: float | None, unit: str, otherwise: str = "does not apply") -> str:
        return f"  {label:<12}{otherwise if value is None else f'{format_value(value)} {unit}'}"

    speed = summary.sim_seconds / max(summary.cpu_seconds, 1e-6)
    lines = [terminal_safe(verdict_words)]
    lines += [f"Flew {summary.sim_seconds:,.0f} s ({speed:,.0f} per CPU second), ending in {summary.final_mode} mode."]
    knowledge = line("knowledge", summary.knowledge_rms_deg, "deg RMS, over the last 30% of the run", "no estimate yet")
    if summary.pointing_rms_deg is None:
        lines.append(knowledge)
    else:
        within = settling_words(summary)
        fall = f"{summary.depth_of_discharge or 0.0:.0%}"
        lines += [
            line(
                "battery", 100.0 * (summary.lowest_charge or 0.0), f"% at its lowest; the deepest discharge was {fall}"
            ),
            line("power", summary.mean_surplus_w, "W to spare, before the charger clips"),
            line("detumbled", summary.detumble_s, "s after the start", "not yet"),
            line("settled", summary.settling_s, f"s after the goal was set, {within}", f"not yet {within}"),
            knowledge,
            line("pointing", summary.pointing_rms_deg, f"deg RMS from {goal_words(summary)}"),
            line("control", summary.control_rms_deg, "deg RMS from the goal to the estimate", "no estimate yet"),
            line("stability", summary.stability_deg_s, "deg/s RMS"),
            line("nadir", summary.nadir_rms_deg, "deg RMS between +z and straight down"),
        ]
    if summary.final_mode in ("sun", "safe"):
        lines.append(line("sun", summary.sun_rms_deg, "deg RMS"))
    if summary.wheel_peak_share is not None:
        lines.append(line("wheels", 100.0 * summary.wheel_peak_share, "% of top speed at most"))
    if summary.exposures:
        lines += ["The plan's exposures:", text_table([EXPOSURE_HEADER, *exposure_rows(summary)[:_MOST_EXPOSURES]])]
    elif len(summary.goals) > 1:
        lines += ["Error for each goal, without its slews (deg RMS):", text_table([GOAL_HEADER, *goal_rows(summary)])]
    return "\n".join([*lines, f"Report: {folder / 'report.html'}"])
