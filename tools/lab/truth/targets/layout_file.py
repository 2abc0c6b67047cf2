"""Tag layouts as TOML, written by hand or by `haltere truth learn`."""

from pathlib import Path
from typing import Annotated

import numpy as np
from msgspec import Meta

from haltere.drivers.linux import config_file
from haltere.drivers.linux.text_file import read_text
from haltere.fsw.config.convert import convert
from haltere.fsw.config.table import Table, require
from haltere.fsw.errors import InputError, concerning
from haltere.fsw.geometry.vectors import ZERO, Vec
from haltere.tools.lab.truth.geometry import Pose, from_euler, matrix_of, quaternion_of, to_euler
from haltere.tools.lab.truth.targets.families import DEFAULT_FAMILY, family_named
from haltere.tools.lab.truth.targets.layout import Layout, PlacedTag

FORMAT = 1
MAX_BYTES = 1 << 16


class _Tag(Table, frozen=True):
    id: Annotated[int, Meta(ge=0, le=100_000)]
    size_mm: Annotated[float, Meta(ge=2, le=5000)]
    centre_mm: Vec = ZERO
    roll_pitch_yaw_deg: Vec = ZERO


class _LayoutFile(Table, frozen=True):
    tags: Annotated[tuple[_Tag, ...], Meta(min_length=1, max_length=64)]
    format: int = FORMAT
    family: str = DEFAULT_FAMILY

    def __post_init__(self) -> None:
        for index, tag in enumerate(self.tags):
            for other in self.tags[:index]:
                require(other.id != tag.id, f"tags[{index}].id", f"{tag.id} is used twice")
                apart_mm = float(np.linalg.norm(np.subtract(tag.centre_mm, other.centre_mm)))
                require(apart_mm >= 1.0, f"tags[{index}].centre_mm", f"is on top of tag {other.id}; use millimetres")


def read_layout(path: Path) -> Layout:
    table = config_file.parse(read_text(path, MAX_BYTES), str(path))
    with concerning(path):
        if isinstance(version := table.get("format"), int) and version > FORMAT:
            raise InputError(f"was written by a newer Haltere; this one reads format {FORMAT}")
        content = convert(table, _LayoutFile)
        return Layout(family_named(content.family), {tag.id: _placed(tag) for tag in content.tags})


def _placed(tag: _Tag) -> PlacedTag:
    rotation_TB = matrix_of(from_euler(np.radians(tag.roll_pitch_yaw_deg)))
    return PlacedTag(tag.size_mm / 1000.0, Pose(rotation_TB.T, np.array(tag.centre_mm) / 1000.0))


def write_layout(path: Path, layout: Layout) -> None:
    lines = [f"format = {FORMAT}", f'family = "{layout.family}"']
    for tag_id, tag in layout.tags.items():
        angles = np.degrees(to_euler(quaternion_of(tag.pose_BT.rotation.T)))
        lines += [
            "",
            "[[tags]]",
            f"id = {tag_id}",
            f"size_mm = {round(tag.size_m * 1000.0, 3)}",
            f"centre_mm = {(np.round(tag.pose_BT.translation * 1000.0, 3) + 0.0).tolist()}",
            f"roll_pitch_yaw_deg = {(np.round(angles, 4) + 0.0).tolist()}",
        ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
