"""Picture files, and folders of them."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from haltere.fsw.errors import HaltereError, InputError

Image = NDArray[np.uint8]
Grey = NDArray[Any]  # of 8 bits or more, in the sensor's own counts

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pgm", ".ppm", ".webp")
MAX_IMAGE_BYTES = 200 << 20
MAX_PIXELS = 64_000_000

# Every failure gets one message of ours, in place of the libraries' own logs.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
cv2.setNumThreads(1)  # one core is enough, and leaves the others to flight or to the rest of the laboratory


def is_image(path: Path) -> bool:
    return path.suffix.lower() in IMAGE_SUFFIXES


def read_image(path: Path) -> Image:
    return np.asarray(_decode(path, cv2.IMREAD_COLOR), dtype=np.uint8)


def read_grey(path: Path) -> Grey:
    """A picture of fractions, as stacking programs save, is scaled to 16 bits."""
    picture = _decode(path, cv2.IMREAD_ANYDEPTH)
    return picture * 65535.0 if picture.dtype.kind == "f" and not (picture > 1.0).any() else picture


def _decode(path: Path, form: int) -> NDArray[Any]:
    """As the sensor saw it: a phone's orientation mark is ignored, since intrinsics do not turn with it."""
    if not path.is_file():
        raise InputError(f"{path}: no such picture")
    if path.stat().st_size > MAX_IMAGE_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_IMAGE_BYTES >> 20} MiB")
    try:
        image = cv2.imdecode(np.fromfile(path, np.uint8), form | cv2.IMREAD_IGNORE_ORIENTATION)
    except cv2.error:
        image = None
    if image is None:
        raise InputError(f"{path}: is not a picture, or is damaged")
    if image.shape[0] * image.shape[1] > MAX_PIXELS:
        raise InputError(f"{path}: is larger than the limit of {MAX_PIXELS // 10**6} megapixels")
    return image


def write_image(path: Path, image: Image | Grey) -> None:
    encoded, data = cv2.imencode(path.suffix, image)
    if not encoded:
        raise HaltereError(f"{path}: the picture could not be encoded")
    path.write_bytes(data.tobytes())


def image_files(folder: Path) -> list[Path]:
    """Numbers in names count as numbers, so 2.png comes before 10.png."""

    def natural(path: Path) -> list[float | str]:
        parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", path.stem.lower())
        return [float(part) if index % 2 else part for index, part in enumerate(parts)]

    files = sorted((each for each in folder.iterdir() if is_image(each) and each.name[0] != "."), key=natural)
    if not files:
        raise InputError(f"{folder}: holds no pictures ({', '.join(IMAGE_SUFFIXES[:3])}...)")
    return files


def pictures_in(paths: Iterable[Path]) -> list[Path]:
    """Each path is a picture, or a folder of them."""
    return [file for path in paths for file in (image_files(path) if path.is_dir() else [path])]
