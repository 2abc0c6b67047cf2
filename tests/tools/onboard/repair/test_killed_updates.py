import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("kills", [40, pytest.param(2000, marks=[pytest.mark.campaign, pytest.mark.timeout(3600)])])
def test_no_kill_loses_a_confirmed_update_or_leaves_a_broken_one(tmp_path, kills):
    program = Path(__file__).with_name("killed_updates.py")
    run = subprocess.run([sys.executable, program, tmp_path, str(kills)], capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")
    assert int(run.stdout) >= kills
    assert len(list(tmp_path.glob("software/*/haltere"))) <= 4
