import json
from pathlib import Path
from typing import NamedTuple

import pytest

from haltere.tools.cli import main

FILES = Path(__file__).parent / "files"


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def haltere(capsys, monkeypatch):
    monkeypatch.chdir(FILES)

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(list(map(str, arguments)))
        return Outcome(ending.value.code, *capsys.readouterr())

    return run
