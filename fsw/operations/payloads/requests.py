"""What each request of a payload does. A function returns the reply, or raises a HaltereError to refuse."""

import math
import re
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar, get_type_hints

from msgspec import Struct

from haltere.fsw.config.roles.tracker import OLDEST_S, TRACKER, StarSample
from haltere.fsw.config.slots import names_of
from haltere.fsw.environment.frames import catalogue_attitude
from haltere.fsw.environment.pose import Pose, locate
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.rotations import compose, invert, to_matrix
from haltere.fsw.geometry.vectors import apply, norm, scale
from haltere.fsw.link import payload_messages as wire
from haltere.fsw.operations import uploads
from haltere.fsw.operations.payloads.session import RUNNING, Session
from haltere.fsw.storage.files import Files

_DEGREES = math.degrees(1.0)
_FURTHEST_AHEAD_S = 1.0
_NEXT_POSE_S = 2.5  # the slowest loop's period, and a little
_DISK_PATIENCE_S = 60.0
_MOST_NUMBERS = 8
_NUMBER_NAME = re.compile(r"[a-z][a-z0-9_]{0,23}")


class Later(Struct, frozen=True):
    """A reply that is put off until `is_ready`, or else until `until_t`."""

    is_ready: Callable[[], bool]
    until_t: float
    reply: Callable[[float], object]


Serve = TypeVar("Serve", bound=Callable[[Session, float, Any], object])
SERVED: dict[type[wire.Request], Callable[[Session, float, Any], object]] = {}


def serves(function: Serve) -> Serve:
    SERVED[get_type_hints(function)["request"]] = function
    return function


@serves
def _time(session: Session, t: float, request: wire.GetTime) -> object:
    now_t = session.mission.board.clock.monotonic()  # within a cycle, `t` is its start
    clock = session.mission.attitude.navigator.clock
    utc = clock.at(now_t)
    return wire.Time(utc, None if utc is None else clock.sigma_s(now_t), now_t)


@serves
def _status(session: Session, t: float, request: wire.GetStatus) -> object:
    attitude = session.mission.attitude
    # A goal that was lent since the last cycle has not been measured against yet.
    is_measured = not session.goal.is_held or attitude.latest.goal == attitude.modes.commanded_goal
    error = attitude.latest.goal_error if is_measured else None
    error_deg = None if error is None else math.degrees(error)
    return wire.Status(attitude.mode.name.lower(), session.power, session.goal.is_held, error_deg)


@serves
def _pose(session: Session, t: float, request: wire.GetPose) -> object:
    def reply(pose: Pose) -> wire.Pose:
        q_NJ = catalogue_attitude(pose.utc)
        to_J2000 = partial(apply, to_matrix(invert(q_NJ)))
        return wire.Pose(
            pose.utc,
            wire.Axes(compose(pose.q_BN, q_NJ), to_J2000(pose.position_N), to_J2000(pose.velocity_N)),
            wire.Axes(pose.q_BE, *pose.state_E),
            scale(pose.omega_BN_B, _DEGREES),
            scale(pose.attitude_sigma_B, _DEGREES),
            math.hypot(pose.position_sigma_m, pose.time_sigma_s * norm(pose.velocity_N)),
            pose.time_sigma_s,
            pose.vouched,
        )

    return _with_pose(session, t, request, reply)


@serves
def _locate(session: Session, t: float, request: wire.Locate) -> object:
    direction_B = request.direction or session.config.boresight
    if norm(direction_B) < 1e-9:
        raise InputError("the direction has no length")

    def reply(pose: Pose) -> wire.Spot:
        if (spot := locate(pose, direction_B, request.height_m)) is None:
            raise InputError("that direction does not meet the Earth")
        latitude_deg, longitude_deg = math.degrees(spot.latitude), math.degrees(spot.longitude)
        return wire.Spot(pose.utc, latitude_deg, longitude_deg, spot.range_m, spot.sigma_m, pose.vouched)

    return _with_pose(session, t, request, reply)


def _with_pose(session: Session, t: float, request: wire.GetPose, reply: Callable[[Pose], object]) -> Later:
    """An instant since the last cycle waits for the next, so that no pose is a forecast."""
    history, offset = session.history, session.mission.attitude.navigator.clock.offset
    if offset is None:
        raise InputError("the time on board is unknown")
    if request.utc is not None and request.monotonic_s is not None:
        raise InputError("give utc or monotonic_s, but not both")
    asked_t = request.monotonic_s if request.utc is None else request.utc - offset
    then_t = session.mission.board.clock.monotonic() if asked_t is None else asked_t
    if then_t > t + _FURTHEST_AHEAD_S:
        raise InputError(f"that time is {then_t - t:,.0f} s in the future")

    def answer(_: float) -> object:
        pose = history.at(then_t, then_t + offset)
        session.holds_vouched_poses |= pose.vouched
        return reply(pose)

    return Later(lambda: history.newest_t >= then_t, then_t + _NEXT_POSE_S, answer)


@serves
def _stars(session: Session, t: float, request: wire.Stars) -> object:
    board, name = session.mission.board, session.config.name
    trackers = (board.devices[each] for each in names_of(session.mission.attitude.spacecraft, TRACKER))
    if (tracker := next((each for each in trackers if getattr(each, "payload", None) == name), None)) is None:
        raise InputError(f'no [[trackers]] table has part = "socket" and settings.payload = "{name}"')
    age_s = board.clock.monotonic() - request.monotonic_s
    if not 0.0 <= age_s < OLDEST_S:
        raise InputError(f"by flight's clock that frame is {age_s:.3g} s old, and must be from 0 to {OLDEST_S:g} s")
    try:
        tracker.deliver(request.quaternion and StarSample(request.quaternion, age_s, request.covariance))
    except ValueError as error:
        raise InputError(str(error)) from None
    return {}


@serves
def _wait(session: Session, t: float, request: wire.Wait) -> object:
    return Later(lambda: session.has_message, t + request.seconds, session.take_message)


@serves
def _answer(session: Session, t: float, request: wire.Answer) -> object:
    text = _printable(request.text)
    if session.orders.answer(request.id, text):
        session.report(t, f"answers: {text}")
    else:  # flight may have restarted since the command
        session.report_if_allowed(t, f"answers: {text}")
    return {}


@serves
def _event(session: Session, t: float, request: wire.AddEvent) -> object:
    return {"kept": session.report_if_allowed(t, _printable(request.text))}


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else " " for each in text)


@serves
def _report(session: Session, t: float, request: wire.Report) -> object:
    numbers = {name: value for name, value in (session.numbers | request.numbers).items() if value is not None}
    if len(numbers) > _MOST_NUMBERS:
        raise InputError(f"a payload may have {_MOST_NUMBERS} numbers at most")
    if RUNNING in numbers or not all(map(_NUMBER_NAME.fullmatch, numbers)):
        raise InputError(f"a number's name is up to 24 small letters, digits and underscores, and is not {RUNNING}")
    session.numbers = numbers
    return {}


@serves
def _point(session: Session, t: float, request: wire.AskForGoal) -> object:
    if request.goal is None:
        session.goal.take_back()
    else:
        session.lend_goal(t, _printable(request.goal[:1000]), request.seconds)
    return {}


@serves
def _send(session: Session, t: float, request: wire.SendPiece) -> object:
    outbox, quota = session.outbox, session.quota
    return _on_disk(session, t, outbox.folder, lambda files: {"received": outbox.add(request, quota, files)})


@serves
def _list_inbox(session: Session, t: float, request: wire.ListInbox) -> object:
    def listing(files: Files) -> object:
        reports = [entry.report for entry in uploads.entries(files).values()]
        return {"files": {each.name: each.size for each in reports if each.complete}}

    return _on_disk(session, t, session.inbox, listing)


@serves
def _read(session: Session, t: float, request: wire.ReadPiece) -> object:
    def piece(files: Files) -> object:
        if request.offset == 0:
            uploads.require_sound(files, request.name)
        return {"data": files.read(request.name, request.offset, wire.PIECE_BYTES)}

    return _on_disk(session, t, session.inbox, piece)


@serves
def _remove(session: Session, t: float, request: wire.RemoveUpload) -> object:
    def remove(files: Files) -> None:
        files.remove(uploads.find(files, request.name).file_name)

    return _on_disk(session, t, session.inbox, remove)


def _on_disk(session: Session, t: float, folder: str, job: Callable[[Files], object]) -> Later:
    work: Future[object] = session.on_disk(folder, job)

    def reply(_: float) -> object:
        if not work.done():
            raise InputError("the disk does not answer")
        return work.result() or {}

    return Later(work.done, t + _DISK_PATIENCE_S, reply)
