"""What a payload and flight say to each other: a request on one line of JSON, and then one line in reply.

docs/payloads.md describes them for programs in any language. Add fields only with a default.
"""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import Mat, Vec

LONGEST_LINE = 100_000
PIECE_BYTES = 65_536  # of a file; in base 64 it fits a line
LONGEST_ANSWER = 600

_Size = Annotated[int, Meta(ge=0, lt=2**32)]
_Number = Annotated[float, Meta(gt=-1e18, lt=1e18)]


class Request(Struct, frozen=True, forbid_unknown_fields=True, tag_field="type"):
    """A subclass's tag is its `type`."""


class GetTime(Request, frozen=True, tag="time"):
    pass


class GetStatus(Request, frozen=True, tag="status"):
    pass


class GetPose(Request, frozen=True, tag="pose"):
    utc: _Number | None = None  # with neither, it is now
    monotonic_s: _Number | None = None


class Locate(GetPose, frozen=True, tag="locate"):
    direction: tuple[_Number, _Number, _Number] | None = None
    height_m: Annotated[float, Meta(ge=-12_000, le=150_000)] = 0.0


class Wait(Request, frozen=True, tag="wait"):
    seconds: Annotated[float, Meta(ge=0, le=86_400)] = 5.0


class Answer(Request, frozen=True, tag="answer"):
    id: int
    text: Annotated[str, Meta(max_length=LONGEST_ANSWER)]


class Report(Request, frozen=True, tag="report"):
    numbers: dict[str, _Number | None]


class AddEvent(Request, frozen=True, tag="event"):
    text: Annotated[str, Meta(min_length=1, max_length=LONGEST_ANSWER)]


class AskForGoal(Request, frozen=True, tag="point"):
    goal: str | None  # None gives it back
    seconds: Annotated[float, Meta(gt=0, le=1800)] = 300.0


class SendPiece(Request, frozen=True, tag="send"):
    name: str
    size: _Size
    data: Annotated[bytes, Meta(max_length=PIECE_BYTES)]
    offset: _Size = 0
    priority: Annotated[int, Meta(ge=-9, le=9)] = 0


class ListInbox(Request, frozen=True, tag="inbox"):
    pass


class ReadPiece(Request, frozen=True, tag="read"):
    name: str
    offset: _Size = 0


class RemoveUpload(Request, frozen=True, tag="remove"):
    name: str


class Stars(Request, frozen=True, tag="stars"):
    """What a star tracker made of one frame."""

    monotonic_s: _Number  # the middle of the exposure
    quaternion: Quat | None = None  # from the ICRS to the camera's axes; None if the frame did not solve
    covariance: Mat | None = None


class Time(Struct, frozen=True):
    utc: float | None
    sigma_s: float | None
    monotonic_s: float


class Status(Struct, frozen=True):
    mode: str
    power: str  # "on", "shedding" or "off"
    pointing: bool  # the goal in force is this payload's
    goal_error_deg: float | None


class Axes(Struct, frozen=True):
    quaternion: Quat  # from these axes to the body's
    position_m: Vec
    velocity_m_s: Vec


class Pose(Struct, frozen=True):
    utc: float
    inertial: Axes  # J2000
    earth_fixed: Axes
    rate_deg_s: Vec
    attitude_sigma_deg: Vec
    position_sigma_m: float
    time_sigma_s: float
    vouched: bool


class Spot(Struct, frozen=True):
    utc: float
    latitude_deg: float
    longitude_deg: float
    range_m: float
    sigma_m: float
    vouched: bool


class Message(Struct, frozen=True):
    kind: Literal["command", "shedding", "off", "on", "goal_ended", "poses_doubted", "nothing"]
    text: str = ""  # a command's; or why the goal ended, or the poses are doubted
    id: int = 0  # a command's, for its answer
    seconds: float = 0.0  # until the load is shed, at least
