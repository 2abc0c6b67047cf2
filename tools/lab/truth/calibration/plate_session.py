"""Gathers the views of the calibration plate: from saved pictures, or by guiding someone at the camera."""

from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

from haltere.fsw.errors import InputError
from haltere.tools.common.output import note
from haltere.tools.common.pictures import pictures_in, read_image, write_image
from haltere.tools.common.webcam import Webcam
from haltere.tools.lab.truth.calibration.extrinsics import PlateMeter, PlateView

FRAMES_PER_POSITION = 10
_ATTEMPTS = 3


def saved_views(meter: PlateMeter, sources: Sequence[Path], yaws_deg: Sequence[float]) -> list[PlateView]:
    files = pictures_in(sources)
    pictures = [read_image(file) for file in files[: len(yaws_deg)]]
    if len(files) != len(yaws_deg):
        raise InputError(
            f"{sources[0]}: expected {len(yaws_deg)} pictures, one for each yaw "
            f"({', '.join(f'{yaw:g}' for yaw in yaws_deg)}), not {len(files)}; --yaws-deg gives other yaws"
        )
    return [meter.measure([each], str(file), yaw) for each, file, yaw in zip(pictures, files, yaws_deg, strict=True)]


def guided_views(
    meter: PlateMeter, webcam: Webcam, yaws_deg: Sequence[float], wait: Callable[[str], None], keep_in: Path
) -> list[PlateView]:
    """A picture of each position goes to `keep_in`, from which the calibration can be repeated."""
    views = []
    for number, yaw_deg in enumerate(yaws_deg, 1):
        for attempt in range(1, _ATTEMPTS + 1):
            wait(f"{number} of {len(yaws_deg)}: seat the plate at {yaw_deg:g} degrees, stand clear and press Enter")
            pictures = [image for _, image in islice(webcam.frames(), FRAMES_PER_POSITION)]
            try:
                views.append(meter.measure(pictures, webcam.name, yaw_deg))
                break
            except InputError as error:
                if attempt == _ATTEMPTS:
                    raise
                note(str(error))
        keep_in.mkdir(exist_ok=True)
        write_image(keep_in / f"position-{number}.png", pictures[-1])
    return views
