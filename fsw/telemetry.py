"""What the spacecraft says in replies. The codec, `haltere cmd` and the reference page come from these fields.

Fields travel by position: add new ones at the end, with a default, and older ground software still reads the rest.
"""

from typing import Annotated

from msgspec import Meta, Struct, structs

from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import Vec


def about(description: str) -> Meta:
    return Meta(description=description)


class Telemetry(Struct, frozen=True, array_like=True):
    pass


class Pong(Telemetry, frozen=True):
    """Proof of life."""

    name: Annotated[str, about("the spacecraft's name")]
    boots: Annotated[int, about("starts of the flight software")]
    uptime_s: Annotated[float, about("since the last start")]


class EventReport(Telemetry, frozen=True):
    """Something that happened on board."""

    number: Annotated[int, about("counts from 1 at each start")]
    uptime_s: Annotated[float, about("when it happened")]
    source: Annotated[str, about("the device or part concerned")]
    text: Annotated[str, about("what happened")]


class DeviceReport(Telemetry, frozen=True):
    """The health of one device."""

    name: Annotated[str, about("the device")]
    state: Annotated[str, about("`starting`, `ok`, or `failed` and still being retried")]
    errors: Annotated[int, about("failures since the last start")]
    cause: Annotated[str, about("the latest error, unless it is ok")]


class Status(Telemetry, frozen=True):
    """The state of the whole spacecraft. Null means unknown."""

    utc: Annotated[float | None, about("POSIX seconds")]
    uptime_s: Annotated[float, about("since the last start")]
    boots: Annotated[int, about("starts of the flight software")]
    restart_cause: Annotated[str, about("why the previous run ended")]
    mode: Annotated[str, about("the attitude mode")]
    requested_mode: Annotated[str, about("`auto`, or the mode that the ground asked for")]
    time_in_mode_s: Annotated[float, about("on the monotonic clock")]
    quaternion: Annotated[Quat | None, about("q_BL, scalar first")]
    rate_deg_s: Annotated[Vec | None, about("body rate: the estimate, or else the gyro's reading")]
    attitude_sigma_deg: Annotated[Vec | None, about("the filter's own uncertainty about each body axis")]
    converged: Annotated[bool, about("whether the filter has settled")]
    sunlit: Annotated[bool | None, about("from the orbit")]
    position_source: Annotated[str, about("`gps`, `tle` or `none`")]
    position_m: Annotated[Vec | None, about("Earth-fixed")]
    battery_v: Annotated[float | None, about("battery voltage")]
    system_a: Annotated[float | None, about("current drawn by the spacecraft")]
    panel_w: Annotated[Vec | None, about("power from the x, y and z solar inputs")]
    low_battery: Annotated[bool, about("whether loads are shed")]
    loads_on: Annotated[tuple[str, ...], about("as the power board reports them")]
    antenna_out: Annotated[bool, about("burnt at least once, or marked so")]
    antenna_attempts: Annotated[int, about("burns")]
    boom_out: Annotated[bool, about("burnt at least once, or marked so; chooses the inertia")]
    boom_attempts: Annotated[int, about("burns")]
    quiet_left_s: Annotated[float, about("of the post-ejection quiet time")]
    silenced: Annotated[bool, about("whether the transmitter is silenced")]
    devices: Annotated[tuple[DeviceReport, ...], about("the health of each device")]
    cycles: Annotated[int, about("since the last start")]
    overruns: Annotated[int, about("cycles that ran past the next deadline")]
    jitter_p99_us: Annotated[float, about("99th percentile of wake-up lateness")]
    jitter_max_us: Annotated[float, about("worst wake-up lateness")]
    commands: Annotated[int, about("commands carried out, ever")]
    rejected_frames: Annotated[int, about("forged, damaged or replayed commands since the last start")]
    scheduled: Annotated[int, about("time-tagged commands waiting")]
    unsaved_parameters: Annotated[bool, about("whether `revert` would change anything")]
    storage_ok: Annotated[bool, about("whether the last write of the state succeeded")]
    lost_log_records: Annotated[int, about("since the last start")]
    events: Annotated[tuple[EventReport, ...], about("the latest three; `events` gives more")]
    suspects: Annotated[tuple[str, ...], about("sensors and actuators that are distrusted or excluded, and why")] = ()
    goal: Annotated[str, about("the pointing goal in force")] = "nadir"
    goal_error_deg: Annotated[float | None, about("the estimated angle from that goal")] = None
    wheel_rpm: Annotated[tuple[float | None, ...], about("the speed of each wheel")] = ()
    utc_sigma_s: Annotated[float | None, about("the uncertainty of `utc`")] = None
    payload: Annotated[dict[str, dict[str, float]], about("the numbers that each payload reports")] = {}


class Parameter(Telemetry, frozen=True):
    """One settable value."""

    key: Annotated[str, about("dotted, as `set` takes it")]
    value: Annotated[str, about("as JSON")]
    origin: Annotated[str, about("`file`, `saved` or `unsaved`")]


class ScheduleEntry(Telemetry, frozen=True):
    """A time-tagged command."""

    number: Annotated[int, about("for `cancel`")]
    utc: Annotated[float, about("when it is due, in POSIX seconds")]
    command: Annotated[tuple[str, ...], about("its name and arguments")]


class LogSegment(Telemetry, frozen=True):
    """One file of the flight log."""

    number: Annotated[int, about("for `download`")]
    size: Annotated[int, about("bytes; the newest segment is still growing")]
    boot: Annotated[int | None, about("the start in which it was written")]
    utc: Annotated[float | None, about("of its first record, in POSIX seconds")]


class LogPiece(Telemetry, frozen=True):
    """Part of a log segment."""

    data: Annotated[bytes, about("empty at the end")]
    total: Annotated[int, about("size of the whole segment")]
    crc32: Annotated[int, about("of `data`")]


def as_plain(value: object) -> object:
    """A reply as dictionaries with field names, ready for JSON. Bytes become hexadecimal."""
    if isinstance(value, Struct):
        return {name: as_plain(item) for name, item in structs.asdict(value).items()}
    if isinstance(value, list | tuple):
        return [as_plain(item) for item in value]
    return value.hex() if isinstance(value, bytes) else value
