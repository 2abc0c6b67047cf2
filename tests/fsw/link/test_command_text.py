import pytest

from haltere.fsw.errors import InputError
from haltere.fsw.link import packets
from haltere.fsw.link.command_text import build_command, format_command, parse_command, parse_time, split_line
from haltere.fsw.link.commands.logs import ReadLog
from haltere.fsw.link.commands.pointing import SetMode
from haltere.fsw.link.commands.power import SwitchPower
from haltere.fsw.link.commands.schedule import Schedule
from haltere.fsw.link.commands.system import GetEvents, Ping


@pytest.mark.parametrize(
    ("line", "command"),
    [
        ("PING", Ping()),
        ("set_mode Safe", SetMode("safe")),
        ("power side-gps off", SwitchPower("side_gps", "off")),
        ("read-log 00000012 0 100", ReadLog(12, 0, 100)),
        ("schedule +60 set control.damping 2", Schedule("+60", ("set", "control.damping", "2"))),
    ],
)
def test_words_become_a_command_that_survives_the_wire(line, command):
    assert parse_command(line.split()) == command
    assert packets.decode_command(packets.encode_command(command)) == command


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("[1, 2, 3]", "[1, 2, 3]"),
        ('"[1, 2, 3]"', "[1, 2, 3]"),
        ("\u201c[1, 2, 3]\u201d # as Jo's note [2] has it", "[1, 2, 3]"),
        ("[1, 2, 3]  # as Jo's note [2] has it", "[1, 2, 3]"),
        ('["gyro x", "coil #2"]', '["gyro x", "coil #2"]'),
        ("{destination = 'QST'}# new", "{destination = 'QST'}"),
        ("'two\\nlines'", "two\nlines"),
    ],
)
def test_a_form_and_a_line_are_read_alike_and_written_back(typed, value):
    command = Schedule("+5", ("set", "key", value))
    assert build_command("schedule", {"when": "+5", "command": f"set key {typed}"}) == command
    assert parse_command(split_line(f"schedule +5 set key {typed}")) == command
    assert parse_command(split_line(format_command(command))) == command


def test_an_empty_field_takes_its_default():
    assert build_command("events", {"after": ""}) == GetEvents()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pnig", "did you mean ping"),
        ("mode safe", "did you mean set-mode"),
        ("ping 1", "too many arguments"),
        ("set control.damping", "needs VALUE; usage: set KEY VALUE"),
        ("fire laser", "must be one of antenna, boom"),
        ("cancel -1", "expected a whole number >= 0"),
        ("cancel x", "expected a whole number"),
        ("get \udcff", "get: key"),
    ],
)
def test_mistakes_are_named(line, cause):
    with pytest.raises(InputError, match=cause):
        parse_command(line.split())


@pytest.mark.parametrize(
    "text",
    ["2027-01-15T08:00:00Z", "2027-01-15 08:00 utc", "2027-01-15t17:00:00+09:00", "1800000000", "+100"],
)
def test_times(text):
    assert parse_time(text, now=1.8e9 - 100) == 1.8e9


@pytest.mark.parametrize(
    "text", ["01/02/2027", "nan", "+1.2.3", "1970-01-01", "0001-01-01T00:00+09:00", "+" + "9" * 30]
)
def test_bad_times(text):
    with pytest.raises(InputError):
        parse_time(text, now=1.8e9)
