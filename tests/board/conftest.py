import os
from pathlib import Path

import pytest

from tests.board.board import Board
from tests.board.machine import PROCESSORS
from tests.conftest import ROOT

IMAGE = Path(os.environ.get("HALTERE_BOARD_IMAGE", ROOT / "build/board/amd64")).absolute()


@pytest.fixture(scope="session")
def installed(tool, tmp_path_factory):
    """A boot is dear, so all the tests share one guest."""
    tool(PROCESSORS[IMAGE.name][0].split()[0])
    assert (IMAGE / "root.img").exists(), "`make test-board` builds the image"
    board = Board(IMAGE, tmp_path_factory.mktemp("board"))
    try:
        with board.machine.running():
            board.install()
        yield board
    finally:
        board.machine.close()


@pytest.fixture
def board(installed, request):
    """The guest stands still between tests. A test that fails leaves its journal, and a board that is booted afresh."""
    failures = request.session.testsfailed
    with installed.machine.running():
        installed.satellite.longest_on_s.clear()
        yield installed
        if request.session.testsfailed > failures:
            print(installed.shell("journalctl -n 80 -o short-monotonic -u haltere"))
            installed.machine.cut_power()
            installed.regain_control()


@pytest.fixture(scope="session")
def disk_with_the_update(installed):
    """The content of a state disk on which the update has been tried and confirmed."""
    with installed.machine.running():
        installed.return_to_the_original()
        installed.regain_control(since_t=installed.try_update())
        installed.ground.run("confirm")
        return installed.copy_disk()


@pytest.fixture
def updated(disk_with_the_update, board):
    if board.is_spoilt or board.software().running == "original":
        board.swap_disk(disk_with_the_update)
    return board
