"""Frames and their times from files: one image, a folder of them, or a video."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path

import cv2
import numpy as np

from haltere.fsw.errors import InputError
from haltere.tools.common.output import note
from haltere.tools.common.pictures import Image, image_files, is_image, pictures_in, read_image
from haltere.tools.common.tables import read_table
from haltere.tools.lab.truth.feeds.attitude_table import read_times


def times_file(path: Path) -> Path:
    return path / "times.csv" if path.is_dir() else path.with_suffix(".times.csv")


def images(path: Path) -> Iterator[Image]:
    if path.is_dir() or is_image(path):
        return map(read_image, pictures_in([path]))
    return (image for _, image in _video(path))


def timed_images(path: Path, frame_rate: float | None) -> Iterator[tuple[float, Image]]:
    """Times come from `frame_rate`, else from the times file, else from the video itself."""
    if frame_rate:
        return zip((index / frame_rate for index in count()), images(path), strict=False)
    if times_file(path).is_file():
        return _listed_times(path)
    if is_image(path):
        raise InputError(f"{path}: is one picture; give its folder, or use `haltere truth detect`")
    if path.is_dir():
        image_files(path)
        raise InputError(f"{path}: pictures carry no times; give --fps, or put a times.csv beside them")
    return _video(path)


def _listed_times(path: Path) -> Iterator[tuple[float, Image]]:
    listing = times_file(path)
    times = read_times(read_table(listing)).tolist()
    if path.is_dir() and len(times) != (files := len(image_files(path))):
        raise InputError(f"{listing}: has {len(times)} times for {files} pictures")
    for index, image in enumerate(images(path)):
        if index == len(times):
            raise InputError(f"{listing}: has only {len(times)} times, and {path} has more frames")
        yield times[index], image


def _video(path: Path) -> Iterator[tuple[float, Image]]:
    if not path.is_file():
        raise InputError(f"{path}: no such file or folder")
    video = cv2.VideoCapture(str(path.resolve()), cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])
    try:
        video.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)
        rate, promised = video.get(cv2.CAP_PROP_FPS), video.get(cv2.CAP_PROP_FRAME_COUNT)
        interval = 1.0 / rate if rate > 0.0 else 1.0 / 30.0
        t, frames = -interval, 0
        while (frame := video.read())[0]:
            stamp = video.get(cv2.CAP_PROP_POS_MSEC) / 1000.0
            t, frames = stamp if stamp > t else t + interval, frames + 1
            yield t, np.asarray(frame[1], dtype=np.uint8)
        if frames == 0:
            raise InputError(f"{path}: is not a video that OpenCV can read")
        if frames < 0.95 * promised - 1:
            note(f"{path}: ends after {frames} of its {promised:.0f} frames; it may be cut short")
    finally:
        video.release()
