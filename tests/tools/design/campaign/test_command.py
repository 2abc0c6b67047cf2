import csv
import fcntl
import json
import os
import shlex
import signal
import time

import pytest
from msgspec.structs import replace

from haltere.sim.flight.scored_run import run
from haltere.sim.loading import load_scenario
from haltere.sim.spec import presets
from haltere.tools.cli import main
from haltere.tools.design.campaign import job
from haltere.tools.design.campaign.source import fingerprint


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "out" / "runs.jsonl"


def table(journal):
    with journal.with_name("runs.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def spoil(monkeypatch, seed, action):
    def spoilt(scenario, flown_seed, **options):
        summary = run(scenario, flown_seed, **options)
        return action(summary) if flown_seed == seed else summary

    monkeypatch.setattr(job, "run", spoilt)


def test_each_run_is_the_simulators_own_for_its_seed(campaign, journal):
    code, output, notes = campaign("--runs", 3, "--json")
    assert code == 0
    assert "100%" in notes
    assert json.loads(output) == json.loads(journal.with_name("summary.json").read_text())
    scenario = load_scenario("snuglite", ["scenario.seconds=3"])
    expected = {seed: run(scenario, seed).pointing_rms_deg for seed in (1001, 1002, 1003)}
    assert {int(row["seed"]): float(row["pointing_rms_deg"]) for row in table(journal)} == expected
    assert json.loads(output)["cases"][0]["figures"]["pointing_rms_deg"]["median"] == sorted(expected.values())[1]


def test_the_printed_command_reproduces_the_worst_run(campaign, journal, tmp_path, capsys):
    file = tmp_path / "it's my $satellite.toml"
    file.write_text(presets.text("snuglite"))
    _, output, _ = campaign(
        file, "--runs", 2, "--set", "name=<b>A; B</b>", "--sweep", "scenario.rate_deg_s=7", "--json"
    )
    (case,) = json.loads(output)["cases"]
    with pytest.raises(SystemExit):
        main([*shlex.split(case["reproduce"])[1:], "--out", str(tmp_path / "again"), "--json"])
    (worst,) = (row for row in table(journal) if int(row["seed"]) == case["worst_seed"])
    assert json.loads(capsys.readouterr().out)["final_rate_deg_s"] == float(worst["final_rate_deg_s"])
    assert "<b>A; B" not in journal.with_name("report.html").read_text()


def test_sweeps_multiply_and_every_case_must_meet_the_requirements(campaign):
    sweeps = ("--sweep", "scenario.rate_deg_s=0.1,5", "--sweep", "body.size_m=[0.1,0.1,0.2], [0.1,0.1,0.3]")
    code, output, _ = campaign("--runs", 1, *sweeps, "--require", "tumbling<=0", "--json")
    cases = json.loads(output)["cases"]
    assert code == 1
    assert [case["passed"] for case in cases] == [True, True, False, False]
    assert cases[1]["swept"] == {"scenario.rate_deg_s": "0.1", "body.size_m": "[0.1,0.1,0.3]"}
    assert campaign("--runs", 1, *sweeps, "--require", "final_rate_deg_s.worst < 6")[0] == 0


@pytest.mark.parametrize(
    ("action", "cause", "flown_again"),
    [
        (lambda summary: 1 / 0, "ZeroDivisionError", False),
        (lambda summary: replace(summary, pointing_rms_deg=float("nan")), "pointing_rms_deg came out as nan", False),
        (lambda summary: os.kill(os.getpid(), signal.SIGKILL), "its process died", True),
    ],
)
def test_a_crashed_run_fails_the_campaign_and_is_its_worst(campaign, monkeypatch, action, cause, flown_again):
    spoil(monkeypatch, 1002, action)
    code, output, _ = campaign("--runs", 3, "--require", "pointing_rms_deg.worst<=180", "--json")
    (case,) = json.loads(output)["cases"]
    assert (code, case["failed"], case["worst_seed"], case["requirements"][0]["met"]) == (1, [1002], 1002, False)
    assert cause in case["errors"][0]["error"]
    monkeypatch.undo()
    assert campaign("--runs", 3)[0] == (0 if flown_again else 1)


def test_it_resumes_after_an_interruption(campaign, monkeypatch):
    def interrupt(summary):
        time.sleep(0.1)
        os.kill(os.getppid(), signal.SIGINT)
        time.sleep(60)

    spoil(monkeypatch, 1003, interrupt)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    code, _, notes = campaign("--runs", 4, "--jobs", 1)
    signal.signal(signal.SIGINT, handler)
    assert code == 1
    assert "interrupted with 2 of 4 runs" in notes
    spoil(monkeypatch, 1001, lambda summary: 1 / 0)
    code, _, notes = campaign("--runs", 4)
    assert code == 0
    assert "Resuming: 2 of 4" in notes


def test_a_torn_tail_costs_one_run(campaign, journal):
    campaign("--runs", 2)
    journal.write_bytes(journal.read_bytes()[:-50])
    assert "Resuming: 1 of 2" in campaign("--runs", 2)[2]
    assert "Resuming: 2 of 2" in campaign("--runs", 2)[2]


def test_runs_of_another_scenario_or_other_code_are_kept_but_not_used(campaign, journal):
    campaign("--runs", 1)
    notes = campaign("--runs", 1, "--set", "scenario.rate_deg_s=2")[2]
    assert "1 runs of other scenarios" in notes
    assert float(table(journal)[0]["final_rate_deg_s"]) < 3
    assert "Resuming: 1 of 1" in campaign("--runs", 1)[2]
    older = journal.read_text().replace(job.SOURCE, "0" * 16)
    journal.write_text(older)
    notes = campaign("--runs", 1)[2]
    assert "2 runs flown by other source code" in notes
    assert "Resuming" not in notes
    assert journal.read_text().startswith(older)


def test_the_fingerprint_follows_the_code_but_not_its_line_ends(tmp_path):
    (tmp_path / "fsw").mkdir()
    prints = []
    for text in (b"gain = 1\n", b"gain = 1\r\n", b"gain = 2\n"):
        (tmp_path / "fsw" / "law.py").write_bytes(text)
        prints.append(fingerprint(tmp_path))
    assert prints[0] == prints[1] != prints[2]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("runs.jsonl", '{"kind":"haltere campaign","format":2}\n', "newer Haltere"),
        ("runs.jsonl", "my notes", "line 1"),
        ("report.html", "my page", "not from haltere campaign"),
    ],
)
def test_files_that_it_cannot_read_are_left_alone(campaign, journal, name, text, message):
    journal.parent.mkdir()
    journal.with_name(name).write_text(text)
    code, _, notes = campaign("--runs", 1)
    assert (code, message in notes, journal.with_name(name).read_text()) == (2, True, text)


def test_two_campaigns_cannot_share_a_folder_at_once(campaign, journal):
    journal.parent.mkdir()
    with journal.open("w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert "another campaign" in campaign("--runs", 1)[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--require", "knowledge.median<=1"], "no figure knowledge"),
        (["--require", "knowledge_rms_deg<=1"], ".median"),
        (["--require", "knowledge_rms_deg.p101<=1"], ".median"),
        (["--require", "knowledge_rms_deg.median"], "in quotes"),
        (["--require", "tumbling.median<=0"], "count of runs"),
        (["--sweep", "scenario.rate_deg_s"], "KEY=A,B,C"),
        (["--sweep", "scenario.rate=1,2"], "did you mean rate_deg_s"),
        (["--sweep", "scenario.rate_deg_s=1,-1"], "rate_deg_s"),
        (["--sweep", "scenario.seconds=5,6"], "the same scenario"),
        (["--sweep", "a=" + "1," * 300 + "1"], "at most 200"),
        (["--seed", 2**32], "the last run's seed"),
        (["--scheduler", "tcp://127.0.0.1"], "tcp://HOST:PORT"),
    ],
)
def test_bad_options_are_refused_before_anything_flies(campaign, journal, arguments, message):
    code, output, notes = campaign("--runs", 2, *arguments)
    assert (code, output) == (2, "")
    assert message in notes
    assert not journal.exists()


def test_the_report_says_passed_only_when_something_was_required(campaign, journal):
    campaign("--runs", 1)
    assert "requirement is met" not in journal.with_name("report.html").read_text()
    campaign("--runs", 1, "--require", "failed<=0")
    assert "Every requirement is met" in journal.with_name("report.html").read_text()
