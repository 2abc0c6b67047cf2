"""The three calibrations: the lens, the camera's rotation in the room, and the tags' places on the body."""

import sys
from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from haltere.fsw.errors import InputError
from haltere.tools.common.options import Force, Json, bounded
from haltere.tools.common.output import note, print_json, require_new
from haltere.tools.lab.truth.cli.options import CameraFile, Family, numbers, pair

Source = Annotated[str, typer.Argument(help="A camera's number, a video, or a folder of pictures.")]
CameraOut = Annotated[Path, typer.Option(metavar="FILE.yaml", help="The camera file to write.")]
Seconds = Annotated[float, bounded(0.1, 3600, "How long a live camera is watched.")]


def intrinsics(
    source: Source,
    out: CameraOut,
    corners: Annotated[str, typer.Option(metavar="AxB", help="The board's inner corners, across and down.")] = "9x6",
    resolution: Annotated[str, typer.Option(metavar="WxH", help="What to ask of a live camera.")] = "1280x720",
    seconds: Seconds = 40.0,
    json: Json = False,
    force: Force = False,
) -> None:
    """Calibrate the lens from a checkerboard, shown at many places and leans."""
    from haltere.tools.lab.truth.calibration.checkerboard import calibrate_lens
    from haltere.tools.lab.truth.cameras.camera_file import write_camera
    from haltere.tools.lab.truth.feeds.sources import stills

    require_new(out, force)
    with ExitStack() as resources:
        pictures = stills(resources, source, pair("--resolution", resolution, 32, 16384), seconds)
        lens = calibrate_lens(pictures, pair("--corners", corners, 3, 50), source)
    write_camera(out, lens.camera)
    camera = lens.camera
    if json:
        figures = {"views": lens.views, "rms_px": lens.rms_px, "focal_sigma_px": lens.focal_sigma_px}
        print_json({"size": camera.size, "matrix": camera.matrix, "distortion": camera.distortion, **figures})
    else:
        print(f"{lens.views} views at {camera.size[0]}x{camera.size[1]} fit to {lens.rms_px:.2f} px RMS")
        print(f"focal length {camera.focal_px:.1f} +/- {lens.focal_sigma_px:.1f} px; wrote {out}")


def calibrate(
    sources: Annotated[
        list[str],
        typer.Argument(metavar="SOURCE...", help="A camera's number, or a picture for each yaw, or their folder."),
    ],
    camera: CameraFile,
    out: CameraOut,
    yaws_deg: Annotated[
        str, typer.Option(metavar="LIST", help="The plate's yaw in each position.")
    ] = "0,60,120,180,240,300",
    layout: Annotated[Path | None, typer.Option(metavar="FILE", help="The layout of a plate of your own.")] = None,
    family: Family = "tag36h11",
    json: Json = False,
    force: Force = False,
) -> None:
    """Find the camera's rotation in the room from the plate in six positions."""
    from haltere.tools.common.webcam import Webcam, is_webcam
    from haltere.tools.lab.truth.calibration.extrinsics import PlateMeter, solve_extrinsics
    from haltere.tools.lab.truth.calibration.plate_session import guided_views, saved_views
    from haltere.tools.lab.truth.cameras.camera_file import read_camera, write_camera
    from haltere.tools.lab.truth.targets.families import family_named
    from haltere.tools.lab.truth.targets.layout import plate_layout
    from haltere.tools.lab.truth.targets.layout_file import read_layout

    require_new(out, force)
    lens, yaws = read_camera(camera), numbers("--yaws-deg", yaws_deg)
    meter = PlateMeter(lens, read_layout(layout) if layout else plate_layout(family_named(family)))
    if len(sources) == 1 and is_webcam(sources[0]):
        folder = out.with_name(f"{out.stem}-plate")
        if folder.exists() and not force:
            raise InputError(f"{folder}: already exists; give another --out, or --force to replace its pictures")
        with closing(Webcam(sources[0], lens.size)) as webcam:
            views = guided_views(meter, webcam, yaws, _wait_for_enter, folder)
        note(f"the pictures are in {folder}")
    else:
        views = saved_views(meter, [Path(source) for source in sources], yaws)
    found = solve_extrinsics(views)
    write_camera(out, replace(lens, q_CL=found.q_CL))
    if json:
        positions = [asdict(position) for position in found.positions]
        figures = {"camera_deg": found.camera_deg, "rms_deg": found.rms_deg}
        print_json({"q_camera_from_room": found.q_CL, **figures, "positions": positions})
    else:
        for each in found.positions:
            print(f"yaw {each.yaw_deg:4g}: residual {each.residual_deg:6.2f} deg{'' if each.used else ', left out'}")
        angles = ", ".join(f"{angle:.2f}" for angle in found.camera_deg)
        print(f"camera roll, pitch, yaw: {angles} deg; residual {found.rms_deg:.2f} deg RMS; wrote {out}", flush=True)
    for position in found.positions:
        if not position.used:
            note(f"{position.complaint()}; it was left out")


def _wait_for_enter(prompt: str) -> None:
    print(prompt, file=sys.stderr, flush=True)
    if not sys.stdin.readline():
        raise InputError("the guided calibration needs a keyboard; without one, give saved pictures")


def learn(
    source: Source,
    camera: CameraFile,
    out: Annotated[Path, typer.Option(metavar="FILE.toml", help="The layout to write.")],
    size_mm: Annotated[float, bounded(2, 5000, "Side of every tag's black square.")] = 80.0,
    tag: Annotated[
        list[int] | None, typer.Option(metavar="ID", help="A tag of the body; the first gives its axes. [default: all]")
    ] = None,
    family: Family = "tag36h11",
    seconds: Seconds = 20.0,
    json: Json = False,
    force: Force = False,
) -> None:
    """Learn where the tags sit on a body, while it turns in front of the camera."""
    from haltere.tools.lab.truth.calibration.learning import learn_layout
    from haltere.tools.lab.truth.cameras.camera_file import read_camera
    from haltere.tools.lab.truth.feeds.sources import stills
    from haltere.tools.lab.truth.targets.families import family_named
    from haltere.tools.lab.truth.targets.layout_file import write_layout
    from haltere.tools.lab.truth.tracking.detector import list_ids

    require_new(out, force)
    lens = read_camera(camera)
    with ExitStack() as resources:
        pictures = stills(resources, source, lens.size, seconds)
        learnt = learn_layout(pictures, lens, family_named(family), size_mm / 1000.0, source, tuple(tag or ()))
    write_layout(out, learnt.layout)
    if learnt.unplaced:
        note(f"left out, since they were seldom seen beside the others: tags {list_ids(learnt.unplaced)}")
    if json:
        print_json(
            {"tags": list(learnt.layout.tags), "anchor": learnt.anchor, "views": learnt.views, "rms_px": learnt.rms_px}
        )
    else:
        print(f"tags {list_ids(learnt.layout.tags)} fit {learnt.views} views to {learnt.rms_px:.2f} px RMS")
        print(f"the body has the axes of tag {learnt.anchor}; wrote {out}")
