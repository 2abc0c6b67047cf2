from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.tools.truth.support import errors_deg, euler, quaternions, rotation, worst_rms
from tools.truth.demo.scene import webcam
from tools.truth.detector import Sighting
from tools.truth.filter import AttitudeFilter
from tools.truth.geometry import Pose
from tools.truth.layout import Layout, PlacedTag, plate_layout, single_tag
from tools.truth.pose import PoseSolver, mirrored
from tools.truth.records import FilterSettings, Observation
from tools.truth.tracker import candidates

CAMERA = replace(webcam(), q_CL=None)
AHEAD = np.array([0.0, 0.0, 1.0])


def sightings(layout, pose, random, noise_px, camera=CAMERA):
    return [
        Sighting(tag_id, camera.project(pose.apply(tag.corners_B)) + random.normal(0, noise_px, (4, 2)))
        for tag_id, tag in layout.tags.items()
    ]


def error_deg(fit, pose):
    return np.degrees(np.arccos(min((np.trace(fit.pose_CB.rotation.T @ pose.rotation) - 1) / 2, 1)))


@pytest.mark.parametrize("yaw", [0, 90, 180])
@pytest.mark.parametrize("lean", [0, 40])
@pytest.mark.parametrize("camera", [CAMERA, replace(CAMERA, fisheye=True, distortion=np.array([0.1, -0.02, 0, 0]))])
def test_exact_corners_give_the_exact_pose(yaw, lean, camera):
    layout, pose = single_tag("tag36h11", 0), Pose(euler(lean, 0, yaw).as_matrix(), np.array([0.3, -0.1, 0.8]))
    solution = PoseSolver(camera, layout).solve(sightings(layout, pose, np.random.default_rng(0), 0, camera))
    assert error_deg(solution.fits[0], pose) < 0.01


def test_tags_on_two_faces_are_solved_together_and_the_covariance_is_honest():
    side = PlacedTag(0.08, Pose(euler(90, 0, 0).as_matrix(), np.array([0.0, 0.05, 0.05])))
    layout = Layout("tag36h11", {**single_tag("tag36h11", 0, 0.08).tags, 1: side})
    turn, random, solver = euler(-45, 10, 20), np.random.default_rng(0), PoseSolver(CAMERA, layout)
    scores = []
    for _ in range(150):
        (best,) = candidates(solver.solve(sightings(layout, Pose(turn.as_matrix(), AHEAD), random, 0.4)), CAMERA)
        error = (turn.inv() * rotation(best.q_BL)).as_rotvec()
        scores.append(error @ np.linalg.solve(best.covariance_B, error))
    assert 2.0 < np.mean(scores) < 3.8


def test_a_stray_tag_and_a_repeated_id_are_left_out():
    layout, pose = plate_layout("tag36h11", 0.08), Pose(euler(25, 5, 70).as_matrix(), AHEAD)
    seen = sightings(layout, pose, np.random.default_rng(0), 0.1)
    seen[2].corners[1] += (6, -4)
    solution = PoseSolver(CAMERA, layout).solve([*seen, Sighting(0, seen[0].corners + 300)])
    assert [each.tag_id for each in solution.sightings] == [1, 3]
    assert error_deg(solution.fits[0], pose) < 0.7


def test_degenerate_corners_give_no_pose():
    assert PoseSolver(CAMERA, single_tag("tag36h11", 0)).solve([Sighting(0, np.full((4, 2), 300.0))]) is None


@pytest.mark.parametrize("both_offered", [True, False])
@pytest.mark.parametrize(
    ("layout", "attitude_limit", "rate_limit"),
    [(plate_layout("tag36h11", 0.1), 2.0, 7.0), (single_tag("tag36h11", 0, 0.2), 4.0, 9.0)],
    ids=["four tags", "one tag"],
)
def test_nearly_face_on_tags_with_mirrored_poses_give_no_flips_or_rate_spikes(
    layout, attitude_limit, rate_limit, both_offered
):
    """A known failure of tag trackers: face on, with 0.5 px of corner noise, one pose in ten comes out mirrored."""

    def motion(t):
        return euler(6 + 2 * np.sin(0.9 * t), 3 * np.cos(0.7 * t), 20 * t)

    random, solver, estimator = np.random.default_rng(1), PoseSolver(CAMERA, layout), AttitudeFilter(FilterSettings())
    points, steps, flips_deg = np.vstack([tag.corners_B for tag in layout.tags.values()]), [], []
    for t in np.arange(300) / 30:
        solution = solver.solve(sightings(layout, Pose(motion(t).as_matrix(), AHEAD), random, 0.5))
        offered = candidates(solution, CAMERA)
        if random.random() < 0.1:
            wrong = mirrored(solution.fits[0].pose_CB, points)
            flips_deg.append(error_deg(solution.fits[0], wrong))
            flipped = replace(offered[0], q_BL=tuple(quaternions(Rotation.from_matrix(wrong.rotation))))
            offered = (flipped, *offered) if both_offered else (flipped,)
        steps.append(estimator.step(Observation(t, offered)))
    attitude, rate = errors_deg(steps[20:], motion)
    assert len(attitude) == 280 and np.median(flips_deg) > 10
    assert np.abs(attitude).max() < attitude_limit and np.abs(rate).max() < rate_limit
    assert np.abs(rate).max() < 4.5 * worst_rms(rate)
