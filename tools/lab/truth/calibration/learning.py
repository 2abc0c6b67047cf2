"""Learns where the tags sit on a body, from pictures that show them together."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.pictures import Image
from haltere.tools.lab.truth.cameras.camera import Camera
from haltere.tools.lab.truth.geometry import Pose, angles_between
from haltere.tools.lab.truth.targets.layout import Layout, PlacedTag, single_tag, tag_at
from haltere.tools.lab.truth.tracking.detector import Sighting, TagDetector, explain_absence, list_ids, without_repeats
from haltere.tools.lab.truth.tracking.pose import PoseSolver

MAX_VIEWS = 40
MAX_TAGS = 32
MAX_RMS_PX = 1.5
MIN_VIEWS_OF_TAG = 3
_MAX_KEPT = 2000

View = dict[int, Sighting]


@dataclass(frozen=True)
class LearntLayout:
    layout: Layout
    anchor: int
    views: int
    rms_px: float
    unplaced: tuple[int, ...]  # seen, but too seldom beside a placed tag


def learn_layout(
    images: Iterable[Image], camera: Camera, family: str, size_m: float, source: str, ids: tuple[int, ...] = ()
) -> LearntLayout:
    """The body takes the axes of the first of `ids`, or of the lowest id. With no `ids`, every tag in view counts."""
    views = _collect(images, camera, family, source, ids)
    seen = set(chain.from_iterable(views))
    if len(seen) > MAX_TAGS:
        raise InputError(f"{source}: {len(seen)} tags are in view, and the limit is {MAX_TAGS}; choose with --tag")
    anchor = ids[0] if ids else min(seen)
    views = _spread(views)
    placed = _chain(views, camera, family, size_m, anchor)
    if len(placed) < 2:
        raise InputError(
            f"{source}: tag {anchor} must be seen beside another tag in at least {MIN_VIEWS_OF_TAG} pictures; "
            f"the tags seen were {list_ids(seen)}"
        )
    rough = Layout(family, {tag_id: PlacedTag(size_m, pose) for tag_id, pose in placed.items()})
    layout, used, rms_px = _adjust(views, camera, rough, size_m)
    if not rms_px <= MAX_RMS_PX:
        raise InputError(
            f"{source}: tags {list_ids(placed)} fit one rigid body only to {rms_px:.1f} px; they must all be of "
            "one size and move together, so choose the body's own with --tag"
        )
    return LearntLayout(layout, anchor, used, rms_px, tuple(sorted((seen | set(ids)) - set(placed))))


def _collect(images: Iterable[Image], camera: Camera, family: str, source: str, ids: tuple[int, ...]) -> list[View]:
    detector, stride, last = TagDetector(family), 1, None
    views: list[View] = []
    for index, last in enumerate(images):
        camera.require_size(last, source)
        if index % stride == 0:
            found = without_repeats(detector.detect(last))
            if view := {each.tag_id: each for each in found if not ids or each.tag_id in ids}:
                views.append(view)
        if len(views) == _MAX_KEPT:
            views, stride = views[::2], stride * 2
    if not views:
        raise InputError(f"{source}: {'gave no frames' if last is None else explain_absence(last, family, ids)}")
    return views


def _spread(views: list[View]) -> list[View]:
    """Views from all through the run, with a share for every tag however briefly it showed."""
    together = [view for view in views if len(view) > 1]
    tags = set(chain.from_iterable(together))
    chosen = set(np.linspace(0, len(together) - 1, min(MAX_VIEWS, len(together))).astype(int))
    for tag_id in tags:
        showing = [index for index, view in enumerate(together) if tag_id in view]
        if len(chosen.intersection(showing)) < 2 * MIN_VIEWS_OF_TAG:
            chosen.update(showing[:: max(len(showing) // (2 * MIN_VIEWS_OF_TAG), 1)])
    return [together[index] for index in sorted(chosen)]


def _chain(views: list[View], camera: Camera, family: str, size_m: float, anchor: int) -> dict[int, Pose]:
    """Places tags one at a time from those already placed. Taking the most typical view passes over mirrored poses."""
    poses_CT: list[dict[int, Pose]] = []
    for view in views:
        alone = {i: PoseSolver(camera, single_tag(family, i, size_m)).solve([view[i]]) for i in view}
        poses_CT.append({tag_id: solution.fits[0].pose_CB for tag_id, solution in alone.items() if solution})
    placed = {anchor: tag_at(size_m).pose_BT}
    while guesses := _guesses(poses_CT, placed):
        tag_id = max(guesses, key=lambda each: len(guesses[each]))
        if len(guesses[tag_id]) < MIN_VIEWS_OF_TAG:
            break
        typical = angles_between(np.array([pose.rotation for pose in guesses[tag_id]])).sum(axis=1).argmin()
        placed[tag_id] = guesses[tag_id][typical]
    return placed


def _guesses(poses_CT: list[dict[int, Pose]], placed: Mapping[int, Pose]) -> dict[int, list[Pose]]:
    guesses: dict[int, list[Pose]] = {}
    for view in poses_CT:
        if known := [tag_id for tag_id in placed if tag_id in view]:
            pose_BC = placed[known[0]] @ view[known[0]].inverse()
            for tag_id in view.keys() - placed.keys():
                guesses.setdefault(tag_id, []).append(pose_BC @ view[tag_id])
    return guesses


def _adjust(views: list[View], camera: Camera, rough: Layout, size_m: float) -> tuple[Layout, int, float]:
    """Bundle adjustment of every tag but the first, and of the body's pose in every view."""
    ids = list(rough.tags)
    poses = [tag.pose_BT for tag in rough.tags.values()]
    pairs, pixels = [], []
    for view in views:
        if solution := PoseSolver(camera, rough).solve(list(view.values())):
            for tag_id in view.keys() & rough.tags.keys():
                pairs.append((ids.index(tag_id), len(poses)))
                pixels.append(view[tag_id].corners)
            poses.append(solution.fits[0].pose_CB)
    tag_index, view_index = np.array(pairs).T
    rays = camera.rays(np.vstack(pixels)).reshape(-1, 4, 2)
    start_rotations = np.array([pose.rotation for pose in poses])
    start_shifts = np.array([pose.translation for pose in poses])
    corners_T = tag_at(size_m).corners_B

    def moved(x: Array) -> tuple[Array, Array]:
        changes = np.vstack([np.zeros(6), x.reshape(-1, 6)])
        return start_rotations @ Rotation.from_rotvec(changes[:, :3]).as_matrix(), start_shifts + changes[:, 3:]

    def errors_px(x: Array) -> Array:
        rotations, shifts = moved(x)
        points_B = corners_T @ rotations[tag_index].swapaxes(1, 2) + shifts[tag_index, None]
        points_C = points_B @ rotations[view_index].swapaxes(1, 2) + shifts[view_index, None]
        return np.asarray((points_C[..., :2] / points_C[..., 2:] - rays).ravel() * camera.focal_px)

    best = least_squares(errors_px, np.zeros(6 * len(poses) - 6), loss="soft_l1", f_scale=0.3, ftol=1e-4, max_nfev=30)
    rotations, shifts = moved(best.x)
    tags = {tag_id: PlacedTag(size_m, Pose(rotations[i], shifts[i])) for i, tag_id in enumerate(ids)}
    return (
        Layout(rough.family, dict(sorted(tags.items()))),
        len(poses) - len(ids),
        float(np.sqrt(2 * np.mean(best.fun**2))),
    )
