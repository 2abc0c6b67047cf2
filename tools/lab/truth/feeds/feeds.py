"""Sources of observations, each behind one interface: cameras, a table of poses, or poses over UDP."""

import heapq
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.pictures import Image
from haltere.tools.lab.truth.feeds.attitude_table import PLAIN_STEMS, Picks, read_attitudes, tell_assumed
from haltere.tools.lab.truth.feeds.udp import PoseListener
from haltere.tools.lab.truth.grading.series import rotations_of
from haltere.tools.lab.truth.records import Observation, observed
from haltere.tools.lab.truth.tracking.tracker import CameraTracker, Frame

Seen = tuple[Observation, Frame | None]

DEFAULT_UDP_SIGMA = math.radians(0.1)
POOR_FIT_PX = 1.5
MANY_AMBIGUOUS = 0.2
_MIN_SIGMA = math.radians(0.02)
_MEDIAN_OF_NORMAL = 0.6745


class Feed(ABC):
    names: Sequence[str]
    trackers: Sequence[CameraTracker] = ()
    live: bool = False

    @abstractmethod
    def read(self, stop: threading.Event) -> Iterator[Seen]:
        """In order of time. `stop` need only be heeded while waiting."""

    @abstractmethod
    def explain_absence(self) -> str:
        """Why nothing has been seen."""

    @abstractmethod
    def warnings(self) -> list[str]: ...


class CameraFeed(Feed):
    def __init__(
        self, trackers: Sequence[CameraTracker], videos: Sequence[Iterable[tuple[float, Image]]], live: bool = False
    ) -> None:
        self.names = [tracker.name for tracker in trackers]
        self.trackers, self._videos, self.live = trackers, videos, live

    def read(self, stop: threading.Event) -> Iterator[Seen]:
        def frames(source: int) -> Iterator[Frame]:
            return (Frame(t, image, source) for t, image in self._videos[source])

        for frame in heapq.merge(*map(frames, range(len(self._videos))), key=lambda frame: frame.t):
            yield self.trackers[frame.source].observe(frame), frame

    def explain_absence(self) -> str:
        return "; ".join(tracker.explain_absence() for tracker in self.trackers)

    def warnings(self) -> list[str]:
        found = []
        for tracker in self.trackers:
            if tracker.camera.q_CL is None:
                found.append(
                    f"{tracker.camera.name}: has no room rotation, so attitudes are relative to the camera; "
                    "`haltere truth calibrate` adds one"
                )
            if tracker.solved_frames == 0:
                found.append(tracker.explain_absence())
            elif (rms_px := tracker.total_rms_px / tracker.solved_frames) > POOR_FIT_PX:
                found.append(
                    f"{tracker.name}: corners fit only to {rms_px:.1f} px; check the layout and the intrinsics"
                )
            if tracker.ambiguous_frames > MANY_AMBIGUOUS * tracker.solved_frames:
                found.append(
                    f"{tracker.name}: in {tracker.ambiguous_frames} frames the mirrored pose fits too, so tilt is "
                    "doubtful; use larger or more tags, or look from 20 degrees or more to one side"
                )
            if tracker.adopted is not None:
                found.append(f"{tracker.name}: followed tag {tracker.adopted} alone, with its axes as the body's")
        return found


class TableFeed(Feed):
    """With no `sigma`, the noise is measured from the table itself."""

    def __init__(self, path: Path, sigma: float | None, up: str, picks: Picks | None = None) -> None:
        self.names = [str(path)]
        self._attitudes = read_attitudes(path, PLAIN_STEMS, raw=True, picks=picks)
        tell_assumed(self._attitudes.table)
        self._q_BL = z_down(self._attitudes.q_BL, up)
        self._sigma = measure_noise(self._attitudes.t, self._q_BL) if sigma is None else sigma

    def read(self, stop: threading.Event) -> Iterator[Seen]:
        for t, (w, x, y, z) in zip(self._attitudes.t.tolist(), self._q_BL.tolist(), strict=True):
            yield Observation(t) if math.isnan(w) else observed(t, (w, x, y, z), self._sigma), None

    def explain_absence(self) -> str:
        return f"{self.names[0]}: no attitude was read"

    def warnings(self) -> list[str]:
        return list(self._attitudes.table.notes)


class UdpFeed(Feed):
    live = True

    def __init__(self, listener: PoseListener, sigma: float | None, up: str) -> None:
        self.names = [listener.name]
        self._listener, self._sigma, self._up = listener, sigma or DEFAULT_UDP_SIGMA, up

    def read(self, stop: threading.Event) -> Iterator[Seen]:
        for t, q_BL in self._listener.poses(stop):
            yield Observation(t) if q_BL is None else observed(t, self._turned(q_BL), self._sigma), None

    def explain_absence(self) -> str:
        return "; ".join([f"{self.names[0]}: no pose is arriving", *self.warnings()])

    def warnings(self) -> list[str]:
        counts = {
            "were not t,qw,qx,qy,qz or t,x,y,z,qw,qx,qy,qz": self._listener.malformed,
            "came out of order": self._listener.out_of_order,
        }
        return [f"{self.names[0]}: {count} datagrams {cause}" for cause, count in counts.items() if count]

    def _turned(self, q_BL: Quat) -> Quat:
        w, x, y, z = z_down(np.array(q_BL), self._up).tolist()
        return (w, x, y, z)


def z_down(quaternions: Array, up: str) -> Array:
    """Renames the axes of both room and body, keeping x, so that the axis `up` becomes -z."""
    order, signs = {
        "-z": ([0, 1, 2, 3], (1, 1, 1, 1)),
        "z": ([0, 1, 2, 3], (1, 1, -1, -1)),
        "y": ([0, 1, 3, 2], (1, 1, 1, -1)),
    }[up]
    return np.asarray(quaternions[..., order] * signs)


def measure_noise(t: Array, q_BL: Array) -> Array:
    """One sigma about each body axis, from how far samples lie off the line between their neighbours."""
    rows = np.flatnonzero(np.isfinite(q_BL[:, 0]))
    rows = rows[np.diff(t[rows], append=np.inf) > 0.0]
    if len(rows) < 10:
        return np.full(3, math.radians(1.0))
    rotations, gaps = rotations_of(q_BL[rows]), np.diff(t[rows])[:, None]
    turns = (rotations[:-1].inv() * rotations[1:]).as_rotvec()
    share = gaps[:-1] / (gaps[:-1] + gaps[1:])
    misses = np.abs((1 - share) * turns[:-1] - share * turns[1:]) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    sigma = np.maximum(np.median(misses, axis=0) / _MEDIAN_OF_NORMAL, _MIN_SIGMA)
    ordinary = np.where(misses < 3.0 * sigma, misses, np.nan)  # each outlier spoils three samples
    return np.asarray(np.maximum(np.nanmedian(ordinary, axis=0) / _MEDIAN_OF_NORMAL, _MIN_SIGMA))
