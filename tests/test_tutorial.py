import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

DOCS = Path(__file__).parent.parent / "docs"
TUTORIAL = (DOCS / "tutorial.md").read_text()


@pytest.mark.long
@pytest.mark.timeout(400)
def test_every_command_runs_as_printed(tmp_path):
    script = "\n".join(re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL))
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    (tmp_path / "docs").symlink_to(DOCS)
    folder = tmp_path / "mine"
    folder.mkdir()
    with (tmp_path / "output").open("w") as output:
        shell = subprocess.Popen(
            ["bash", "-ec", script], cwd=folder, env=environment, stdout=output, stderr=output, start_new_session=True
        )
        try:
            shell.wait()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
    printed = (tmp_path / "output").read_text()
    assert shell.returncode == 0, printed
    assert "Flight reports: gyro x is stuck" in printed
    assert "It took 1 of 1 exposures as planned" in printed
    assert re.search(r"^rejected_frames +0$", printed, re.MULTILINE)
    (picture,) = (folder / "pictures").glob("*.pgm")
    assert re.match(rb"P5\n# time 2027-.*\n# place \S+ \S+ \+-\d+ m", picture.read_bytes())
