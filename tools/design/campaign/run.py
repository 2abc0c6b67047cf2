"""Flies what a campaign still lacks, and writes runs.jsonl, runs.csv, summary.json and report.html."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from haltere.fsw.errors import HaltereError, InputError
from haltere.tools.common.output import note, progress, require_folder, write_csv, write_json
from haltere.tools.design.campaign.figures import ENDINGS, FIGURES, figure_of
from haltere.tools.design.campaign.job import Job, Outcome
from haltere.tools.design.campaign.journal import Journal, open_journal
from haltere.tools.design.campaign.plan import Plan
from haltere.tools.design.campaign.report import write_report
from haltere.tools.design.campaign.requirements import Requirement
from haltere.tools.design.campaign.source import SOURCE
from haltere.tools.design.campaign.verdict import Verdict
from haltere.tools.design.campaign.wording import seed_list
from haltere.tools.design.suitability import warnings_for

Flier = Callable[[Sequence[Job]], Generator[tuple[Job, Outcome], None, None]]

_JOURNAL = "runs.jsonl"
_DERIVED = ("runs.csv", "summary.json", "report.html")


def run_campaign(plan: Plan, requirements: Sequence[Requirement], folder: Path, flier: Flier) -> list[Verdict]:
    with journal_in(folder) as journal:
        for warning in dict.fromkeys(text for case in plan.cases for text in warnings_for(case.scenario)):
            note(f"warning: {warning}")
        fly_the_rest([Job(case, seed) for seed in plan.seeds for case in plan.cases], journal, flier)
        verdicts = [
            Verdict(case, {seed: journal.outcomes[case.identity, seed] for seed in plan.seeds}, requirements)
            for case in plan.cases
        ]
        header = (*plan.cases[0].swept, "seed", *FIGURES, "final_mode", *ENDINGS, "error", "goal")
        write_csv(folder / "runs.csv", header, _rows(verdicts))
        write_json(folder / "summary.json", summary_of(plan, verdicts))
        write_report(folder / "report.html", verdicts, SOURCE)
    return verdicts


def summary_of(plan: Plan, verdicts: Sequence[Verdict]) -> dict[str, object]:
    return {
        "format": 1,
        "source": SOURCE,
        "plant": plan.cases[0].plant,
        "first_seed": plan.seeds[0],
        "runs": len(plan.seeds),
        "passed": all(verdict.passed for verdict in verdicts),
        "cases": [verdict.as_json() for verdict in verdicts],
    }


@contextmanager
def journal_in(folder: Path) -> Iterator[Journal]:
    require_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    present = [name for name in _DERIVED if (folder / name).exists()]
    if present and not (folder / _JOURNAL).exists():
        raise InputError(f"--out {folder}: its {present[0]} is not from haltere campaign; give another folder")
    with open_journal(folder / _JOURNAL, SOURCE) as journal:
        yield journal


def fly_the_rest(wanted: Sequence[Job], journal: Journal, flier: Flier) -> None:
    total = len(wanted)
    path = journal.path
    jobs = [job for job in wanted if (job.case.identity, job.seed) not in journal.outcomes]
    done = total - len(jobs)
    if journal.damaged_lines:
        note(f"{path}: skipped what is damaged or cut short, at line {seed_list(journal.damaged_lines)}")
    if journal.other_source:
        note(f"{path}: {journal.other_source} runs flown by other source code are kept, but not used")
    if others := len(journal.outcomes) - done:
        note(f"{path}: {others} runs of other scenarios or seeds are kept, but not used")
    if done:
        note(f"Resuming: {done} of {total} runs are already in {path}")
    if not jobs:
        return
    try:
        with progress(f"Flying {len(jobs)} runs", len(jobs)) as advance_to, closing(flier(jobs)) as flown:
            for count, (job, outcome) in enumerate(flown, start=1):
                journal.add(job, outcome)
                done += 1
                if outcome.error:
                    note(f"seed {job.seed} {job.case.label}".rstrip() + f" failed: {outcome.error}")
                advance_to(count)
    except KeyboardInterrupt:
        raise HaltereError(f"interrupted with {done} of {total} runs in {path}; the same command resumes") from None


def _rows(verdicts: Sequence[Verdict]) -> Iterator[tuple[object, ...]]:
    for verdict in verdicts:
        for seed, outcome in verdict.outcomes.items():
            summary = outcome.summary
            yield (
                *verdict.case.swept.values(),
                seed,
                *(summary and figure_of(summary, name) for name in FIGURES),
                summary and summary.final_mode,
                *(applies(summary) for applies in ENDINGS.values()),
                outcome.error,
                summary and summary.goal,
            )
