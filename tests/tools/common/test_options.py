"""What holds for an option in every command that has it."""

from pathlib import Path

import pytest

from haltere.tools.cli import main

TESTS = Path(__file__).parents[2]
RINEX = TESTS / "tools/inputs/files/plain.rnx"
BULK = TESTS / "released/1366fc0/bulk.kiss"


@pytest.fixture
def run(capsys):
    """Gives the exit code and the standard error."""

    def run(*words):
        with pytest.raises(SystemExit) as ending:
            main(list(map(str, words)))
        return ending.value.code, capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    "words",
    [
        ("science", RINEX, "--out"),
        ("bulk", BULK, "--out"),
        ("yamcs", "setup", "snuglite"),
        ("stars", "track", TESTS, "--fov", 10, "--frames", 1, "--save"),
        ("console", "--sim", "--out"),
        ("cmd", "--port", "port", "--key", "key", "download", "--out"),
    ],
)
def test_a_file_in_the_way_of_the_results_is_bad_input(run, tmp_path, words):
    file = tmp_path / "file"
    file.touch()
    assert run(*words, file / "results") == (2, f"haltere: {file}: is a file, not a folder\n")


@pytest.mark.parametrize("value", ["nan", "0", "1e+09"])
def test_a_number_out_of_range_gets_one_line_with_the_range(run, value):
    assert run("world", "--speed", value) == (2, f"haltere: --speed: must be from 0.1 to 1000, not {value}\n")


def test_force_leaves_no_field_of_an_earlier_run_beside_new_results(run, tmp_path):
    (tmp_path / "field.csv").touch()
    assert run("science", RINEX, "--out", tmp_path, "--force")[0] == 0
    assert (tmp_path / "tec.csv").exists() and not (tmp_path / "field.csv").exists()
