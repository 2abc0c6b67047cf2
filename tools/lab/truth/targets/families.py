"""The tag families, and the printed pattern of each tag, both from the AprilTag library."""

from functools import cache
from typing import Any

import numpy as np
import pyapriltags

from haltere.fsw.errors import InputError
from haltere.tools.common.pictures import Image

# The library's three largest families are left out: their decoding tables take gigabytes.
FAMILIES = ("tag36h11", "tag25h9", "tag16h5", "tagStandard41h12", "tagCircle21h7")
DEFAULT_FAMILY = FAMILIES[0]


def family_named(name: str) -> str:
    for family in FAMILIES:
        if name.strip().lower().removeprefix("tag") == family.lower().removeprefix("tag"):
            return family
    raise InputError(f"{name[:40]!r} is not a tag family; choose from {', '.join(FAMILIES)}")


def new_detector(family: str, decimation: float) -> Any:
    return pyapriltags.Detector(families=family, nthreads=1, quad_decimate=decimation)


@cache
def _code_book(family: str) -> Any:
    """The detector owns the family's tables, so it is what must be kept alive."""
    return new_detector(family, 1.0)


def tag_pattern(family: str, tag_id: int) -> tuple[Image, int]:
    """A pixel for each cell, margin included, and how many cells span the square whose side is the tag's size."""
    book = _code_book(family).tag_families[family].contents
    if not 0 <= tag_id < book.ncodes:
        raise InputError(f"{family} has the ids 0 to {book.ncodes - 1}, not {tag_id}")
    total, square = int(book.total_width), int(book.width_at_border)
    edge = (total - square) // 2
    cells = np.full((total, total), 255, dtype=np.uint8)
    if book.reversed_border:
        cells[edge - 1 : total - edge + 1, edge - 1 : total - edge + 1] = 0
    cells[edge : total - edge, edge : total - edge] = 255 if book.reversed_border else 0
    for bit in range(book.nbits):
        white = book.codes[tag_id] >> (book.nbits - 1 - bit) & 1
        cells[book.bit_y[bit] + edge, book.bit_x[bit] + edge] = 255 * white
    return cells, square
