"""A real Dask scheduler and its workers, each a process of its own on loopback."""

import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client
from msgspec.structs import replace

from haltere.fsw.errors import HaltereError
from haltere.sim.flight.scored_run import run
from haltere.tools.design.campaign import cluster
from haltere.tools.design.campaign.job import Job, OtherSourceError
from haltere.tools.design.campaign.plan import make_plan

SCHEDULER = """
import asyncio, distributed
async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0") as s:
        print(s.address, flush=True)
        await s.finished()
asyncio.run(serve())
"""
# Its runs wait at a gate, so that it is surely in the middle of one when it is killed.
WORKER = """
import asyncio, os, pathlib, sys, time, distributed
from haltere.tools.design.campaign import job
address, folder, job.SOURCE = sys.argv[1], pathlib.Path(sys.argv[2]), sys.argv[3]
def gated(*arguments, run=job.run, **options):
    (folder / f"flying-{os.getpid()}").touch()
    while not (folder / "gate").exists():
        time.sleep(0.02)
    return run(*arguments, **options)
job.run = gated
async def serve():
    options = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Worker(address, nthreads=1, local_directory=folder, **options) as worker:
        await worker.finished()
asyncio.run(serve())
"""
QUIET = {"DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES": "[]", "DASK_DISTRIBUTED__WORKER__HTTP__ROUTES": "[]"}


@pytest.fixture
def start():
    started = []

    def launch(script, *arguments):
        command = [sys.executable, "-c", script, *map(str, arguments)]
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | QUIET))
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.communicate()


def wait_for(path):
    deadline = time.monotonic() + 90
    while not path.exists() and time.monotonic() < deadline:
        time.sleep(0.02)


def test_a_campaign_outlives_a_worker_and_knows_other_code_and_a_lost_scheduler(start, campaign, tmp_path):
    (case,) = make_plan("snuglite", range(1), seconds=3).cases
    scheduler = start(SCHEDULER)
    address = scheduler.stdout.readline().strip()
    victim, survivor = (start(WORKER, address, tmp_path, Job(case, 0).source) for _ in range(2))
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2)

    def kill_when_flying(worker, process):
        wait_for(tmp_path / f"flying-{worker.pid}")
        process.kill()
        process.wait()
        (tmp_path / "gate").touch()

    with ThreadPoolExecutor() as threads:
        threads.submit(kill_when_flying, victim, victim)
        code, output, notes = campaign("--runs", 6, "--scheduler", address)
        assert code == 0, notes
        assert (tmp_path / f"flying-{victim.pid}").exists()
        assert "failed: 0 of 6" in output
        assert (tmp_path / "out" / "runs.jsonl").read_text().count("\n") == 1 + 6
        assert repr(run(case.scenario, 1004).pointing_rms_deg) in (tmp_path / "out" / "runs.csv").read_text()

        with pytest.raises(OtherSourceError, match="other Haltere source code"):
            list(cluster.fly_on_cluster([replace(Job(case, 1), source="other")], address))

        for name in ("gate", f"flying-{survivor.pid}"):
            (tmp_path / name).unlink()
        threads.submit(kill_when_flying, survivor, scheduler)
        with pytest.raises(HaltereError, match="lost the scheduler"):
            list(cluster.fly_on_cluster([Job(case, 1)], address))


def test_a_scheduler_that_does_not_answer_is_one_message(campaign, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        code, _, notes = campaign("--runs", 1, "--scheduler", f"127.0.0.1:{unused.getsockname()[1]}")
    assert code == 1
    assert "no Dask scheduler answers" in notes
