"""Run as a program: uploads, installs and confirms one small update after another, in processes that are killed."""

import hashlib
import os
import random
import signal
import sys
import time
import traceback
from functools import partial
from pathlib import Path

from haltere.drivers.linux.folders import Folder
from haltere.fsw.operations import uploads
from haltere.tools.onboard.launcher import software
from haltere.tools.onboard.launcher.checks import Checks
from haltere.tools.onboard.launcher.record import ORIGINAL
from haltere.tools.onboard.launcher.slot import Slot
from haltere.tools.onboard.repair import changes, package


def tree_of(step):
    return {"step": str(step).encode(), "a/b.py": b"same\n" * 20}


def step_of(slot, version):
    return 0 if version == ORIGINAL else int((slot.folder / version / software.PACKAGE / "step").read_text())


def update_for_ever(folder, confirmed, report):
    slot = Slot(folder / "software")
    files = Folder(folder / "uploads")
    begin = partial(slot.begin, Checks(slot.folder, software.RUNNING_HOME).whole_copy)
    record = begin()
    assert "passed over" not in record.outcome
    assert record.started in (record.kept, record.trial)
    step = step_of(slot, record.kept)
    assert step in (confirmed, confirmed + 1)  # the kill may have come between a confirmation and its report
    changes.note_steady(slot)
    while True:
        os.write(report, f"{step}\n".encode())
        data = package.encode(package.difference(tree_of(step), tree_of(step + 1)))
        progress = uploads.begin(files, "update", len(data), hashlib.sha256(data).digest())
        while not progress.complete:
            progress = uploads.write(files, "update", progress.received, data[progress.received :][:60])
        changes.prune(slot)
        tree = package.apply(package.decode(uploads.read(files, "update"), "update"), tree_of(step))
        software.install(slot.folder / software.version_of(tree), tree)
        changes.offer(slot, software.version_of(tree), 60.0)
        assert step_of(slot, begin().started) == step + 1
        changes.confirm(slot)
        step += 1


def main(folder, kills):
    draw = random.Random(7)
    confirmed = 0
    for _ in range(kills):
        reading, writing = os.pipe()
        if (pid := os.fork()) == 0:
            try:
                update_for_ever(folder, confirmed, writing)
            except BaseException:
                traceback.print_exc()
            os._exit(1)
        os.close(writing)
        with os.fdopen(reading, "rb", buffering=0) as reports:
            lines = [reports.readline()]
            began = time.monotonic()
            lines.append(reports.readline())
            time.sleep(draw.random() * (time.monotonic() - began))  # anywhere in the next round
            os.kill(pid, signal.SIGKILL)
            assert os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) == -signal.SIGKILL
            confirmed = int([*lines, *reports][-1])
    print(confirmed)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
