"""A plan, as the text that is uploaded: a line for each step, in order of time. docs/plans.md describes it."""

import codecs
import re
import shlex
from collections.abc import Iterator, Mapping
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import replace

from haltere.fsw.config.convert import convert
from haltere.fsw.config.goals import Latitude, Longitude
from haltere.fsw.config.table import Name, Table, require
from haltere.fsw.errors import InputError, concerning
from haltere.fsw.link.command_text import format_time, parse_command, parse_time, split_line
from haltere.fsw.link.commands.base import name_of

MARK = "haltere-plan"
VERSION = 1
MOST_STEPS = 2000
MOST_BYTES = 1_000_000
LONGEST_LEAD_S = 1800
LONGEST_HOLD_S = 600
COMMANDS = ("payload", "point", "power", "send-bulk", "send-file", "set-mode")
_LONGEST_LINE = 400
_LOOK = "look NAME LAT,LON[,METRES] [KEY=VALUE...]"
_PLACE_KEYS = ("latitude_deg", "longitude_deg", "altitude_m")


class Look(Table, frozen=True):
    """Turn to a place on the ground, tell the payload, and go back."""

    name: Name
    latitude_deg: Latitude
    longitude_deg: Longitude
    altitude_m: Annotated[float, Meta(ge=-500, le=1e5)] = 0.0
    lead_s: Annotated[float, Meta(ge=2, le=LONGEST_LEAD_S)] = 180.0  # the turn begins this long before the step's time
    hold_s: Annotated[float, Meta(ge=2, le=LONGEST_HOLD_S)] = 5.0  # and the place is followed for this long after it
    roll_deg: Annotated[float, Meta(ge=-180, le=180)] = 0.0  # about the line of sight
    payload: str = ""  # whose boresight is aimed, and who is told; with none, +z is aimed
    tell: Annotated[str, Meta(max_length=120)] = ""  # left out: "expose NAME"

    def __post_init__(self) -> None:
        require(self.name.isprintable(), "name", "has a character that cannot be printed")
        require(bool(self.payload) or not self.tell, "tell", "needs a payload")


class Step(Struct, frozen=True):
    utc: float
    look: Look | None = None
    command: tuple[str, ...] = ()  # of a step that is no look
    number: int = 0  # counts from 1
    line: int = 0

    @property
    def begin_utc(self) -> float:
        return self.utc - (self.look.lead_s if self.look else 0.0)

    @property
    def end_utc(self) -> float:
        return self.utc + (self.look.hold_s if self.look else 0.0)

    @property
    def words(self) -> tuple[str, ...]:
        """The command that runs at the step's time, if any does."""
        look = self.look
        return ("payload", look.payload, look.tell or f"expose {look.name}") if look and look.payload else self.command


class Plan(Struct, frozen=True):
    steps: tuple[Step, ...] = ()
    orbit: str = ""  # the two-line elements that it was made for. Only the simulator uses them


def is_plan(data: bytes) -> bool:
    """By its first word, in any of the encodings."""
    return data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n").lower().startswith(MARK.encode())


def read_plan(data: bytes, name: str) -> Plan:
    """Raises InputError, with the line and the cause."""
    lines = list(_content_lines(data, name))
    heading = re.fullmatch(rf"{MARK}\s+(\d{{1,6}})", lines[0][1].lower()) if lines else None
    if heading is None:
        raise InputError(f"{name}: is not a plan, which begins with the line `{MARK} {VERSION}`; see `haltere plan`")
    if int(heading[1]) != VERSION:
        raise InputError(f"{name}: is a plan of version {heading[1]}, and this Haltere reads version {VERSION}")
    if lines[-1][1].lower() != "end":
        raise InputError(f"{name}: its last line is not `end`, so it may have been cut short")
    orbit = [line[len("orbit") :].strip() for _, line in lines[1:3] if line.lower().startswith("orbit ")]
    step_lines = lines[1 + len(orbit) : -1]
    if len(step_lines) > MOST_STEPS:
        raise InputError(f"{name}: has {len(step_lines):,} steps, and a plan holds {MOST_STEPS:,}")
    steps: list[Step] = []
    last_look = Step(0.0)
    for number, line in step_lines:
        with concerning(f"{name}, line {number}"):
            step = replace(_read_step(line), number=len(steps) + 1, line=number)
            if steps and step.utc < steps[-1].utc:
                raise InputError(f"comes before line {steps[-1].line}; put the steps in order of time")
            if step.look and step.begin_utc < last_look.end_utc:
                raise InputError(f"its turn begins before the look of line {last_look.line} has ended")
        steps.append(step)
        last_look = step if step.look else last_look
    return Plan(tuple(steps), "\n".join(orbit))


def write_plan(plan: Plan, title: str, remarks: Mapping[float, str]) -> str:
    """`remarks` become comments among the steps, by their time."""
    heading = [f"{MARK} {VERSION}", _comment(title), *(f"orbit {line}" for line in plan.orbit.splitlines())]
    timed = [(step.utc, f"{format_time(step.utc)} {_step_text(step)}") for step in plan.steps]
    timed += [(utc, _comment(f"{format_time(utc)} {remark}")) for utc, remark in remarks.items()]
    return "\n".join([*heading, *(line for _, line in sorted(timed, key=lambda pair: pair[0])), "end", ""])


def _content_lines(data: bytes, name: str) -> Iterator[tuple[int, str]]:
    if len(data) > MOST_BYTES:
        raise InputError(f"{name}: is larger than the {MOST_BYTES:,} bytes of a plan")
    try:
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{name}: is not a plan's text; save it as UTF-8") from None
    for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
        if line and not line.startswith("#"):
            yield number, line


def _read_step(line: str) -> Step:
    if len(line) > _LONGEST_LINE:
        raise InputError(f"a step may have {_LONGEST_LINE} characters at most")
    parts = re.fullmatch(r"(\d\S*)\s+((\S+).*)", line)
    if parts is None or parts[3][0].isdigit():
        raise InputError("a step is a time, such as 2027-03-14T09:26:53Z, and then a look or a command")
    utc = parse_time(parts[1], None)
    if parts[3].lower() == "look":
        return Step(utc, _read_look(parts[2]))
    if parts[3].lower().replace("_", "-") not in COMMANDS:
        raise InputError(f"{parts[3][:40]!r} cannot be a step; after the time comes look, {', '.join(COMMANDS)}")
    words = split_line(parts[2])
    return Step(utc, None, (name_of(parse_command(words)), *words[1:]))


def _read_look(text: str) -> Look:
    try:
        _, name, place, *options = shlex.split(text, comments=True)
        table: dict[str, object] = {"name": name}
        numbers = place.split(",")
        table |= zip(_PLACE_KEYS[: max(2, len(numbers))], map(float, numbers), strict=True)
        for key, value in (option.split("=", 1) for option in options):
            if key.lower() in table:
                raise InputError(f"{key}: given twice")
            table[key.lower()] = float(value) if key.lower().endswith(("_s", "_deg")) else value
    except InputError:
        raise
    except ValueError:
        raise InputError(f"write it as {_LOOK}, with decimal points, and quotes around a name with spaces") from None
    return convert(table, Look)


def _step_text(step: Step) -> str:
    if (look := step.look) is None:
        return " ".join(map(_quoted, step.command))
    place = f"{look.latitude_deg:.9g},{look.longitude_deg:.9g}" + f",{look.altitude_m:g}" * bool(look.altitude_m)
    texts = [f"{key}={_quoted(text)}" for key, text in (("payload", look.payload), ("tell", look.tell)) if text]
    numbers = f"lead_s={look.lead_s:g} hold_s={look.hold_s:g} roll_deg={look.roll_deg:g}"
    return " ".join(["look", _quoted(look.name), place, numbers, *texts])


def _quoted(word: str) -> str:
    return word if re.fullmatch(r"[\w.,:/+-]+", word) else '"' + re.sub(r'(["\\])', r"\\\1", word) + '"'


def _comment(text: str) -> str:
    return "# " + " ".join(text.split())
