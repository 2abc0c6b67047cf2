import gc
import os
import random
import secrets
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("HALTERE_NUMBA", "0")  # test the code as it flies

ROOT = Path(__file__).resolve().parent.parent
SHARED_DATA = Path(os.environ.get("HALTERE_TEST_DATA", ROOT.parent / "shared" / "data"))

settings.register_profile("quick", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("quick")


@pytest.hookimpl(trylast=True)  # after the markers have chosen the tests
def pytest_collection_modifyitems(items):
    """Files with a test that asks for extra time go first, so that no worker is left alone with one at the end."""
    slow = {item.path for item in items if item.get_closest_marker("timeout")}
    items.sort(key=lambda item: item.path not in slow)
    for item in items:
        if item.get_closest_marker("campaign") and not item.get_closest_marker("timeout"):
            item.add_marker(pytest.mark.timeout(1200))


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks all the libraries that the tests have imported


def pytest_runtest_setup(item):
    """Keys and sessions are seeded: their bytes change a frame's time on the air, and so when each command arrives."""
    draws = random.Random(item.nodeid)
    secrets.token_bytes = lambda nbytes=None: draws.randbytes(nbytes or 32)


@pytest.fixture(scope="session")
def shared_data():
    """Path of a third-party data file, which is kept outside the project."""

    def find(relative):
        path = SHARED_DATA / relative
        if not path.exists():
            pytest.skip(f"third-party data is absent: {relative}")
        return path

    return find


@pytest.fixture(scope="session")
def tool():
    """Path of an outside program. Its absence skips the test, except in CI, where it fails."""

    def find(name):
        path = shutil.which(name)
        if path is None:
            (pytest.fail if os.environ.get("HALTERE_REQUIRE_TOOLS") else pytest.skip)(f"missing tool: {name}")
        return path

    return find


@pytest.fixture(scope="session")
def haltere():
    """Runs the command line in a process of its own."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "haltere", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)

    return run
