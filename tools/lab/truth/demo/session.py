"""The demo: every step that a laboratory takes, on rendered pictures. Only the scoring sees the true motion."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from haltere.fsw.storage.series import LOG
from haltere.tools.common.output import note, progress
from haltere.tools.common.pictures import Image, write_image
from haltere.tools.lab.truth.calibration.checkerboard import DEFAULT_CORNERS, calibrate_lens
from haltere.tools.lab.truth.calibration.extrinsics import PlateMeter, solve_extrinsics
from haltere.tools.lab.truth.calibration.learning import learn_layout
from haltere.tools.lab.truth.cameras.camera import Camera
from haltere.tools.lab.truth.cameras.camera_file import write_camera
from haltere.tools.lab.truth.cameras.recorder import VideoRecorder
from haltere.tools.lab.truth.demo.flight import fly
from haltere.tools.lab.truth.demo.motion import Swing
from haltere.tools.lab.truth.demo.outcome import Outcome
from haltere.tools.lab.truth.demo.scene import FRAME_RATE, TAG_SIZE_M, Laboratory
from haltere.tools.lab.truth.feeds.feeds import CameraFeed
from haltere.tools.lab.truth.geometry import from_euler
from haltere.tools.lab.truth.grading.compare import compare
from haltere.tools.lab.truth.grading.histories import read_flight, read_truth
from haltere.tools.lab.truth.records import Step
from haltere.tools.lab.truth.reports import comparison_report, tracking_report
from haltere.tools.lab.truth.run import Run
from haltere.tools.lab.truth.targets.families import DEFAULT_FAMILY
from haltere.tools.lab.truth.targets.layout import PLATE_YAWS_DEG, Layout, plate_layout
from haltere.tools.lab.truth.targets.layout_file import write_layout
from haltere.tools.lab.truth.tracking.tracker import CameraTracker
from haltere.tools.lab.truth.truth_log import LOG_NAME

KEPT = (
    *("checkerboard", "plate", "camera.yaml", "layout.toml", "run.avi", "run.times.csv"),
    *("flight-log", LOG_NAME, "report.html", "compare.html"),
)
_LEARNING_TIMES_S = np.linspace(-30.0, -1.0, 24).tolist()  # before the run, so that no scored frame is learnt from


def run_demo(seed: int, seconds: float, folder: Path, keep_pictures: bool) -> Outcome:
    folder.mkdir(parents=True, exist_ok=True)
    for stale in (folder / "flight-log").glob(f"*{LOG.suffix}"):
        stale.unlink()
    lab, swing, random = Laboratory(seed), Swing(seed), np.random.default_rng([seed, 2])
    offset_s = random.uniform(20.0, 30.0)
    q_FB = from_euler(np.radians(random.uniform((-3.0, -3.0, -180.0), (3.0, 3.0, 180.0))))

    note("calibrating the lens and the camera's rotation, and learning the tags' layout")
    camera = _calibrate(lab, folder if keep_pictures else None)
    stills = (lab.frame(swing.attitude, t) for t in _LEARNING_TIMES_S)
    layout = learn_layout(stills, camera, DEFAULT_FAMILY, TAG_SIZE_M, "rendered video").layout
    write_camera(folder / "camera.yaml", camera)
    write_layout(folder / "layout.toml", layout)

    note("running the flight software")
    plant = fly(swing, q_FB, offset_s, seconds, seed, folder / "flight-log")
    steps = _track(_video(lab, swing, seconds, folder / "run.avi" if keep_pictures else None), camera, layout, folder)
    flight = read_flight(folder / "flight-log")
    notes = tuple(each.replace(flight.name, "flight log") for each in flight.notes)  # the folder may be temporary
    comparison = compare(replace(flight, notes=notes), read_truth(folder))
    comparison_report(comparison, "flight-log", LOG_NAME).write(folder / "compare.html")
    return Outcome(seed, swing, plant, steps, comparison)


def _calibrate(lab: Laboratory, folder: Path | None) -> Camera:
    def kept(pictures: Iterable[Image], name: str) -> Iterator[Image]:
        for number, picture in enumerate(pictures, 1):
            if folder:
                (folder / name).mkdir(exist_ok=True)
                write_image(folder / name / f"{number}.png", picture)
            yield picture

    lens = calibrate_lens(kept(lab.checkerboard_pictures(), "checkerboard"), DEFAULT_CORNERS, "checkerboard").camera
    meter, plates = (
        PlateMeter(lens, plate_layout(DEFAULT_FAMILY)),
        kept(map(lab.plate_picture, PLATE_YAWS_DEG), "plate"),
    )
    views = [meter.measure([picture], "plate", yaw) for picture, yaw in zip(plates, PLATE_YAWS_DEG, strict=True)]
    return replace(lens, q_CL=solve_extrinsics(views).q_CL)


def _video(lab: Laboratory, swing: Swing, seconds: float, file: Path | None) -> Iterator[tuple[float, Image]]:
    count = round(seconds * FRAME_RATE)
    with ExitStack() as resources, progress("rendering and tracking", count) as advance_to:
        recorder = resources.enter_context(closing(VideoRecorder(file, lab.camera.size))) if file else None
        for index in range(count):
            t = index / FRAME_RATE
            image = lab.frame(swing.attitude, t)
            if recorder:
                recorder.write(t, image)
            yield t, image
            advance_to(index + 1)


def _track(video: Iterable[tuple[float, Image]], camera: Camera, layout: Layout, folder: Path) -> list[Step]:
    """The log is smoothed, as for any recorded run. The steps returned are the live filter's."""
    steps: list[Step] = []
    run = Run(CameraFeed([CameraTracker(camera, layout, "rendered video")], [video]), folder, method="smooth")
    run.execute(lambda step, _: steps.append(step))
    tracking_report(run).write(folder / "report.html")
    return steps
