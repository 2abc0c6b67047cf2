"""The plan's file."""

import pytest

from haltere.fsw.errors import InputError
from haltere.fsw.link.plan_file import Look, Step, is_plan, read_plan, write_plan

VERSION_1 = """haltere-plan 1
# A title
orbit 1 99002U 27001B   27079.25000000  .00000000  00000-0  20000-3 0    00
orbit 2 99002  97.4400 337.0000 0005000  90.0000 250.0000 15.17600000    00
2027-03-21T13:38:14Z look "São Paulo" -23.55,-46.63,760 lead_s=104 hold_s=5 roll_deg=20 payload=camera tell="burst 3"
2027-03-21T14:17:11Z send-bulk 300
end
"""
FIRST = "2027-03-21T13:00:00Z look a 1,2"


def test_version_1_is_read_and_written():
    plan = read_plan(VERSION_1.encode(), "p")
    assert plan.steps == (
        Step(1805636294, Look("São Paulo", -23.55, -46.63, 760, 104, 5, 20, "camera", "burst 3"), number=1, line=5),
        Step(1805638631, command=("send-bulk", "300"), number=2, line=6),
    )
    assert write_plan(plan, "A title", {}) == VERSION_1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_it_may_be_saved_by_any_editor(encoding):
    edited = VERSION_1.replace("\n", " \r\n").replace("look", "LOOK").replace("300", "300  # home").encode(encoding)
    assert is_plan(edited)
    assert read_plan(edited, "p") == read_plan(VERSION_1.encode(), "p")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("2027-03-21T12:00:00Z send-bulk 3", "comes before line 2"),
        ("2027-03-21T13:01:00Z look b 1,2", "before the look of line 2 has ended"),
        ("2027-03-21T14:00:00Z look b 91,2", "latitude_deg"),
        ("2027-03-21T14:00:00Z look b nan,2", "finite"),
        ("2027-03-21T14:00:00Z look b 1,5,2,5", "write it as"),
        ("2027-03-21T14:00:00Z look b c 1,2", "write it as"),
        ("2027-03-21T14:00:00Z look b 1,2 lead=4", "did you mean lead_s"),
        ("2027-03-21T14:00:00Z look b 1,2 hold_s=4 hold_s=5", "given twice"),
        ("2027-03-21T14:00:00Z fire boom", "cannot be a step"),
        ("2027-03-21T14:00:00Z set-mode upside-down", "must be one of"),
        ("+60 send-bulk 3", "a step is a time"),
    ],
)
def test_a_wrong_line_is_named(line, words):
    with pytest.raises(InputError, match=f"p, line 3: .*{words}"):
        read_plan(f"haltere-plan 1\n{FIRST}\n{line}\nend".encode(), "p")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is not a plan"),
        ("haltere-plan 2\nend", "version 2"),
        (f"haltere-plan 1\n{FIRST}", "cut short"),
        ("haltere-plan 1\n" + "x\n" * 2001 + "end", "holds 2,000"),
        ("#" * 1_000_001, "is larger"),
    ],
    ids=range(5),
)
def test_a_wrong_file_is_refused_whole(text, words):
    with pytest.raises(InputError, match=words):
        read_plan(text.encode(), "p")
