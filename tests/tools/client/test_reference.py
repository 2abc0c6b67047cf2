from fsw.link.commands import COMMANDS
from fsw.operations.handlers import HANDLERS
from tests.conftest import ROOT
from tools.client.reference import reference_page


def test_the_reference_page_is_current():
    page = (ROOT / "docs" / "telecommand-reference.md").read_text()
    assert page == reference_page(), "run: python -m tools.client.reference > docs/telecommand-reference.md"


def test_every_command_has_a_handler():
    assert set(HANDLERS) == set(COMMANDS.values())
