"""Snapshots and recordings, asked for from the page while frames arrive on the tracking thread."""

import threading
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from haltere.fsw.errors import HaltereError
from haltere.tools.common.pictures import Image, write_image
from haltere.tools.lab.truth.cameras.recorder import VideoRecorder
from haltere.tools.lab.truth.tracking.tracker import Frame


class Capture:
    def __init__(self, folder: Path, sizes: Sequence[tuple[int, int]]) -> None:
        self._folder, self._sizes = folder, sizes
        self._lock = threading.Lock()
        self._latest: dict[int, Image] = {}
        self._recorders: list[VideoRecorder] = []

    @property
    def recording(self) -> bool:
        return bool(self._recorders)

    def offer(self, frame: Frame) -> None:
        with self._lock:
            self._latest[frame.source] = frame.image
            if self._recorders:
                self._recorders[frame.source].write(frame.t, frame.image)

    def snapshot(self) -> list[Path]:
        with self._lock:
            paths = self._new_paths("snapshot", ".png")
            for source, image in self._latest.items():
                write_image(paths[source], image)
            return [paths[source] for source in sorted(self._latest)]

    def record(self, on: bool) -> list[Path]:
        """Returns the files begun, or those ended."""
        with self._lock:
            if on and not self._recorders:
                paths = self._new_paths("recording", ".avi")
                self._recorders = [VideoRecorder(path, size) for path, size in zip(paths, self._sizes, strict=True)]
            paths = [recorder.path for recorder in self._recorders]
            while not on and self._recorders:
                self._recorders.pop().close()
            return paths

    def _new_paths(self, kind: str, suffix: str) -> list[Path]:
        if not self._latest:
            raise HaltereError("there is no picture to save")
        self._folder.mkdir(parents=True, exist_ok=True)
        cameras = [f"-camera{source}" for source in range(len(self._sizes))] if len(self._sizes) > 1 else [""]
        number = next(n for n in count(1) if not any(self._folder.glob(f"{kind}-{n:03d}*")))
        return [self._folder / f"{kind}-{number:03d}{camera}{suffix}" for camera in cameras]
