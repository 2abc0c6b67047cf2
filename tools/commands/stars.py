"""`haltere stars`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from haltere.fsw.errors import InputError, concerning
from haltere.tools.common.options import Force, Json, bounded, within
from haltere.tools.common.output import note, print_json, require_folder, require_new, terminal_safe

if TYPE_CHECKING:
    from haltere.tools.onboard.stars.calibration import Calibration

Pictures = Annotated[list[Path], typer.Argument(metavar="IMAGE...", help="PNG, JPEG or TIFF files, or folders.")]
Fov = Annotated[float | None, typer.Option(metavar="DEG", help="How wide the picture is. It may be 5% off.")]
Camera = Annotated[Path | None, typer.Option(metavar="FILE", help="From `stars calibrate`, in place of --fov.")]


def solve(images: Pictures, fov: Fov = None, calibration: Camera = None, as_json: Json = False) -> None:
    """Say where each photograph of the sky points, or why that cannot be told."""
    from haltere.tools.common.pictures import pictures_in, read_grey
    from haltere.tools.onboard.stars.outcome import describe, outcome_of
    from haltere.tools.onboard.stars.tracker import Tracker

    files = pictures_in(images)
    tracker = Tracker(_camera(fov, calibration))
    unusable = []
    for path in files:
        try:
            picture = read_grey(path)
            with concerning(path):
                outcome = outcome_of(tracker.attempt(picture))
        except InputError as error:  # one bad file must not cost the others their answers
            unusable.append(error)
            outcome = {"solved": False, "reason": str(error).removeprefix(f"{path}: ")}
        if as_json:
            print_json({"file": path, **outcome})
        else:
            print(terminal_safe(f"{path}: {describe(outcome)}"))
    if unusable:
        raise unusable[0]


def calibrate(
    images: Pictures,
    fov: Annotated[float, typer.Option(metavar="DEG", help="How wide the picture is. It may be 5% off.")],
    out: Annotated[Path, typer.Option(metavar="FILE")] = Path("star-camera.toml"),
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Fit the focal length, distortion and hot pixels from a few photographs of different parts of the sky."""
    from haltere.tools.common.pictures import pictures_in, read_grey
    from haltere.tools.onboard.stars import tracker
    from haltere.tools.onboard.stars.calibration import write_calibration

    require_new(out, force)
    files = pictures_in(images)
    if len(files) > tracker.MOST_CALIBRATION_PICTURES:
        raise InputError(f"give at most {tracker.MOST_CALIBRATION_PICTURES} pictures, not {len(files)}")
    fit, hot_pixels = tracker.calibrate({str(path): read_grey(path) for path in files}, _checked(fov))
    write_calibration(out, fit.lens, hot_pixels)
    stars = sum(len(view.spots) for view in fit.views)
    if as_json:
        lens = {"focal_px": fit.lens.focal_px, "fov_deg": fit.lens.fov_deg, "distortion": fit.lens.distortion}
        counts = {"pictures": len(fit.views), "stars": stars, "hot_pixels": len(hot_pixels)}
        print_json({**lens, **counts, "scatter_px": fit.scatter_px})
    else:
        print(f"The view is {fit.lens.fov_deg:.3f} degrees wide, and the sensor has {len(hot_pixels)} hot pixels.")
        print(f"{stars} stars in {len(fit.views)} of {len(files)} pictures fit to {fit.scatter_px:.2f} pixel.")
    note(f"Wrote {out}")


def track(
    source: Annotated[str, typer.Argument(help="picamera2, a video device such as /dev/video0, or a folder.")],
    fov: Fov = None,
    calibration: Camera = None,
    exposure_ms: Annotated[float, bounded(0.1, 2000, "Of each frame.", metavar="MS")] = 100.0,
    gain: Annotated[float, bounded(1, 64, "A Raspberry Pi camera's analogue gain.")] = 8.0,
    rate_hz: Annotated[float, bounded(0.01, 20, "Frames a second, at most.", metavar="HZ")] = 1.0,
    follow: Annotated[bool, typer.Option("--follow", help="Wait for new pictures in the folder.")] = False,
    frames: Annotated[int | None, typer.Option(min=1, metavar="N", help="Stop after this many.")] = None,
    save: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the frames; needs --frames.")] = None,
    socket: Annotated[
        Path | None, typer.Option(metavar="PATH", envvar="HALTERE_SOCKET", help="Feed flight, as this payload.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Solve a camera's frames as they come, and feed them to flight."""
    from itertools import islice

    from haltere.tools.common.pictures import write_image
    from haltere.tools.onboard.stars.cameras import Exposure, open_frames
    from haltere.tools.onboard.stars.feed import Feed
    from haltere.tools.onboard.stars.outcome import describe, outcome_of
    from haltere.tools.onboard.stars.tracker import Tracker

    if save and not frames:
        raise InputError("--save needs --frames, or it would fill the disk")
    if save:
        require_folder(save)
    camera = _camera(fov, calibration)
    size = None if isinstance(camera, float) else (camera.width, camera.height)
    stream = open_frames(source, Exposure(exposure_ms / 1000, gain, 1 / rate_hz), size, follow)
    tracker = Tracker(camera)
    feed = Feed(socket) if socket else None
    was_solved = None
    for number, frame in enumerate(islice(stream, frames), start=1):
        if save:
            save.mkdir(parents=True, exist_ok=True)
            require_new(save / f"{number}.png")
            write_image(save / f"{number}.png", frame.picture)
        result = tracker.attempt(frame.picture)
        if feed:
            feed.send(frame, result)
        outcome = outcome_of(result)
        if as_json:
            print_json({"frame": number, "monotonic_s": frame.time_of(result), **outcome})
        elif not feed or outcome["solved"] != was_solved:  # on board, a line for each frame would fill the journal
            print(f"frame {number}: {describe(outcome)}", flush=True)
        was_solved = outcome["solved"]


def _camera(fov: float | None, calibration: Path | None) -> "Calibration | float":
    from haltere.tools.onboard.stars.calibration import read_calibration

    if calibration:
        return read_calibration(calibration)
    if fov is None:
        raise InputError("give --fov, the picture's width in degrees, or --calibration")
    return _checked(fov)


def _checked(fov: float) -> float:
    from haltere.tools.onboard.stars.catalogue import FOV_RANGE_DEG

    within("--fov", fov, *FOV_RANGE_DEG)
    return fov


def _require_extra() -> None:
    import tetra3rs  # noqa: F401  before OpenCV, whose absence would be blamed on another extra


def register(app: typer.Typer) -> None:
    stars = typer.Typer(help="Make a star tracker of a camera.", no_args_is_help=True, rich_markup_mode=None)
    stars.callback()(_require_extra)
    stars.command()(solve)
    stars.command()(calibrate)
    stars.command()(track)
    app.add_typer(stars, name="stars")
