"""Setting up: printing, and a look at what the detector finds."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common.options import Force, Json, bounded
from haltere.tools.common.output import note, print_json, require_new, terminal_safe
from haltere.tools.lab.truth.cli.options import Family


class Printable(StrEnum):
    TAGS = "tags"
    PLATE = "plate"
    CHECKERBOARD = "checkerboard"


_SIZES_MM = {Printable.TAGS: 80.0, Printable.PLATE: 55.0, Printable.CHECKERBOARD: 20.0}


def print_sheets(
    what: Annotated[Printable, typer.Argument(case_sensitive=False)],
    file: Annotated[Path, typer.Argument(help="A name that ends in .pdf or .svg.")],
    size_mm: Annotated[
        float | None, bounded(5, 1000, "Side of a tag's black square, or of a checker. [default: 80, 55 or 20]")
    ] = None,
    tag: Annotated[list[int] | None, typer.Option(metavar="ID", help="A tag to print. [default: 10 to 13]")] = None,
    family: Family = "tag36h11",
    force: Force = False,
) -> None:
    """Write tags, the calibration plate or the checkerboard at true size."""
    from haltere.tools.lab.truth.targets import sheets
    from haltere.tools.lab.truth.targets.families import family_named
    from haltere.tools.lab.truth.targets.printing import write_sheets

    require_new(file, force)
    size_mm, family = size_mm or _SIZES_MM[what], family_named(family)
    if what is Printable.TAGS:
        pages = [sheets.tag_sheet(family, tag_id, size_mm) for tag_id in dict.fromkeys(tag or (10, 11, 12, 13))]
    else:
        pages = [sheets.plate_sheet(family, size_mm) if what is Printable.PLATE else sheets.checkerboard_sheet(size_mm)]
    write_sheets(file, pages)
    paper = (
        "A4 or Letter" if pages[0].fits_office_paper else f"paper of {pages[0].width:.0f} x {pages[0].height:.0f} mm"
    )
    note(f"{file}: print at actual size on {paper}, and check its 100 mm rule")


def detect(
    pictures: Annotated[list[Path], typer.Argument(metavar="PICTURE...", help="Pictures, or folders of them.")],
    camera: Annotated[Path | None, typer.Option(metavar="FILE", help="Intrinsics, to get each tag's pose.")] = None,
    size_mm: Annotated[float, bounded(2, 5000, "Side of the black square, which sets the range.")] = 80.0,
    family: Family = "tag36h11",
    json: Json = False,
) -> None:
    """List the tags in still pictures, with their attitude and range."""
    from haltere.tools.common.pictures import pictures_in
    from haltere.tools.lab.truth.cameras.camera_file import read_camera
    from haltere.tools.lab.truth.targets.families import family_named
    from haltere.tools.lab.truth.tracking.survey import Survey

    survey = Survey(family_named(family), read_camera(camera) if camera else None, size_mm / 1000.0)
    found = [tag for file in pictures_in(pictures) for tag in survey.tags_in(file)]
    if not found:
        raise InputError(survey.misses[0])
    for miss in survey.misses:
        note(miss)
    for tag in found:
        if json:
            print_json(vars(tag))
        else:
            print(terminal_safe(tag.line()))
