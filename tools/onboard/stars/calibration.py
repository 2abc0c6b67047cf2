"""A camera's lens and hot pixels: fitted from a few pictures of the sky, and kept in a TOML file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import cv2
import numpy as np
from msgspec import Meta

from haltere.drivers.linux import config_file
from haltere.drivers.linux.text_file import read_text
from haltere.fsw.config.convert import convert
from haltere.fsw.config.table import Table, require
from haltere.fsw.errors import InputError, concerning
from haltere.tools.common.pictures import Grey
from haltere.tools.onboard.stars.catalogue import FOV_RANGE_DEG
from haltere.tools.onboard.stars.lens import Lens

FORMAT = 1
MOST_HOT_PIXELS = 5000
_MOST_BYTES = 1 << 18
_HOT_SIGMAS = 4.0
_LEAST_HOT_COUNTS = 4.0

_Side = Annotated[int, Meta(ge=32, le=16384)]
_Term = Annotated[float, Meta(ge=-0.5, le=0.5)]


class Calibration(Table, frozen=True):
    width: _Side
    height: _Side
    focal_px: Annotated[float, Meta(ge=10, le=1e6)]
    distortion: tuple[_Term, _Term, _Term, _Term]
    hot_pixels: Annotated[tuple[tuple[int, int], ...], Meta(max_length=MOST_HOT_PIXELS)] = ()  # column, row
    format: int = FORMAT

    def __post_init__(self) -> None:
        inside = all(0 <= column < self.width and 0 <= row < self.height for column, row in self.hot_pixels)
        require(inside, "hot_pixels", "one is outside the picture")
        least, most = FOV_RANGE_DEG
        require(least <= self.lens.fov_deg <= most, "focal_px", f"must give a view of {least:g} to {most:g} degrees")

    @property
    def lens(self) -> Lens:
        return Lens(self.width, self.height, self.focal_px, self.distortion)


def read_calibration(path: Path) -> Calibration:
    table = config_file.parse(read_text(path, _MOST_BYTES), str(path))
    with concerning(path):
        if isinstance(version := table.get("format"), int) and version > FORMAT:
            raise InputError(f"was written by a newer Haltere; this one reads format {FORMAT}")
        return convert(table, Calibration)


def write_calibration(path: Path, lens: Lens, hot_pixels: Grey) -> None:
    lines = [
        "# A star camera, as `haltere stars calibrate` found it.",
        f"format = {FORMAT}",
        f"width = {lens.width}",
        f"height = {lens.height}",
        f"focal_px = {lens.focal_px:.3f}",
        f"distortion = {[round(term, 6) for term in lens.distortion]}",
        "hot_pixels = [  # column, row",
        *(f"    {pixel}," for pixel in hot_pixels.tolist()),
        "]",
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def find_hot_pixels(pictures: Sequence[Grey]) -> Grey:
    """The columns and rows that stand out in every picture, although the sky has moved. The hottest come first."""
    least = np.full(pictures[0].shape, np.inf, np.float32)
    for picture in pictures:
        counts = picture.astype(np.float32)
        excess = counts - cv2.medianBlur(counts, 5)
        noise = 1.4826 * float(np.median(np.abs(excess)))
        least = np.minimum(least, excess / max(_HOT_SIGMAS * noise, _LEAST_HOT_COUNTS))
    rows, columns = np.nonzero(least > 1.0)
    hottest = np.argsort(-least[rows, columns], kind="stable")[:MOST_HOT_PIXELS]
    return np.column_stack([columns, rows])[hottest]


def without_hot_pixels(picture: Grey, hot_pixels: Grey) -> Grey:
    """Each takes the median of its neighbours."""
    if not len(hot_pixels):
        return picture
    columns, rows = hot_pixels.T
    height, width = picture.shape
    neighbours = [
        picture[np.clip(rows + down, 0, height - 1), np.clip(columns + across, 0, width - 1)]
        for down in (-1, 0, 1)
        for across in (-1, 0, 1)
        if down or across
    ]
    mended = picture.copy()
    mended[rows, columns] = np.median(neighbours, axis=0)
    return mended
