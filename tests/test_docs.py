import re
import subprocess
import sys
from pathlib import Path

import pytest

import haltere
from haltere.tools.design.key_reference import reference_page

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
API = PAGES[ROOT / "docs" / "api.md"]


@pytest.mark.parametrize("example", re.findall(r"```python\n(.*?)```", API, re.DOTALL), ids=lambda _: "example")
def test_the_api_examples_run(example):
    exec(example, {})


def test_every_public_name_is_documented():
    assert [name for name in haltere.__all__ if name not in API] == []


def test_the_api_and_the_command_line_import_no_extra():
    extras = {"scipy", "aiohttp", "cv2", "pyapriltags", "distributed", "Basilisk", "yaml", "plotly", "hatanaka"}
    code = "import sys, haltere.tools.cli as cli, haltere.tools.design.sim_results\n"
    code += "from haltere import *; cli.build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded
    assert not extras.intersection(loaded)


def test_the_key_reference_is_current():
    assert PAGES[ROOT / "docs" / "keys.md"] == reference_page(), "python -m haltere.tools.design.key_reference"


def test_every_key_has_a_meaning():
    rows = [line.split(" | ") for line in reference_page().splitlines() if line.startswith("| `")]
    assert len(rows) > 200
    assert [row[0] for row in rows if row[-1].strip(" |") == ""] == []


def test_every_link_leads_somewhere():
    def anchors(text):
        return {
            re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", text, re.M)
        }

    broken = []
    for page, text in PAGES.items():
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / name).resolve() if name else page
            if not target.exists() or (anchor and anchor not in anchors(PAGES[target])):
                broken.append((page.name, name, anchor))
    assert broken == []
