import csv

import erfa
import numpy as np
import pytest

from haltere.sim.truth.star_picture import Earth, StarCamera
from haltere.tools.common.pictures import read_grey
from haltere.tools.onboard.stars.catalogue import Catalogue
from haltere.tools.onboard.stars.solver import Solution
from haltere.tools.onboard.stars.tracker import Tracker, calibrate
from tests.tools.onboard.stars.skies import (
    OPTICS,
    STILL,
    attitude,
    bright_star_catalogue,
    error_C,
    false_picture,
    solvers_own_sky,
)

ARCSEC = np.radians(1 / 3600)


@pytest.fixture
def camera(shared_data):
    return StarCamera(OPTICS, *bright_star_catalogue(shared_data("stars/BSC5")), seed=1)


def test_another_catalogues_sky_is_solved_as_well_as_is_claimed(camera, tracker):
    squares = []
    for seed in range(25):
        solution = tracker.attempt(camera.expose(attitude(seed), STILL))
        error = error_C(solution, attitude(seed))
        assert np.hypot(*error[:2]) < 30 * ARCSEC
        squares.append(error @ np.linalg.solve(solution.covariance_C, error))
    assert 1.0 < np.mean(squares) < 6.0  # 3 if the covariance is exact


def test_smear_and_the_earths_limb_leave_the_attitude_of_mid_exposure(camera, tracker):
    for seed in range(4):
        matrix_CI = attitude(seed)
        earth = Earth(matrix_CI[2] * np.cos(1.28) + matrix_CI[0] * np.sin(1.28), 1.18, 3e4)  # over a third of it
        picture = camera.expose(matrix_CI, np.radians([1.0, -2.0, 0.5]), earth)  # 800 arcseconds of smear
        assert picture[:, -100:].mean() > 3000
        assert np.hypot(*error_C(tracker.attempt(picture), matrix_CI)[:2]) < 100 * ARCSEC


def test_calibration_finds_the_lens_and_the_hot_pixels(camera):
    fit, hot_pixels = calibrate({seed: camera.expose(attitude(seed), STILL) for seed in range(5)}, 29.0)
    assert fit.lens.fov_deg == pytest.approx(OPTICS.fov_deg, abs=0.02)
    assert sum(fit.lens.distortion) == pytest.approx(OPTICS.barrel, abs=0.002)
    found, true = set(map(tuple, hot_pixels.tolist())), set(map(tuple, camera.hot_pixels.tolist()))
    assert found <= true
    assert len(found) > 0.9 * len(true)


@pytest.mark.parametrize("frames", [40, pytest.param(10_000, marks=[pytest.mark.campaign, pytest.mark.timeout(3600)])])
def test_noise_dots_mirrored_skies_and_glare_are_never_solved(frames, tracker):
    sky = solvers_own_sky()
    assert [seed for seed in range(frames) if isinstance(tracker.attempt(false_picture(seed, sky)), Solution)] == []


def test_a_wrong_proposal_is_refused(tracker, monkeypatch):
    camera = StarCamera(OPTICS, *solvers_own_sky(), seed=1)
    proposals, match_pattern = [], Catalogue.match_pattern

    def stuck_on_the_first(*arguments):
        proposals.append(match_pattern(*arguments))
        return proposals[0]

    monkeypatch.setattr(Catalogue, "match_pattern", stuck_on_the_first)
    assert isinstance(tracker.attempt(camera.expose(attitude(0), STILL)), Solution)
    for seed in range(1, 10):
        assert "a pattern matched, but" in str(tracker.attempt(camera.expose(attitude(seed), STILL)))


def test_a_damaged_table_is_made_again(tracker, star_cache):
    for table in star_cache.glob("*-30.9deg.bin"):
        table.write_bytes(table.read_bytes()[:1000])
    picture = StarCamera(OPTICS, *solvers_own_sky(), seed=1).expose(attitude(0), STILL)
    assert isinstance(Tracker(OPTICS.fov_deg).attempt(picture), Solution)
    assert table.stat().st_size > 1e6


@pytest.mark.long
def test_real_photographs_solve_as_other_solvers_have_them(shared_data):
    with shared_data("stars/solutions.csv").open() as file:
        answers = list(csv.DictReader(file))
    assert len(answers) == 36
    for index, answer in enumerate(answers):
        ra, dec, roll, fov = (float(answer[key]) for key in ("ra_deg", "dec_deg", "roll_deg", "fov_deg"))
        picture = read_grey(shared_data(f"stars/{answer['file']}"))
        solution = Tracker(fov * (0.95, 1.05)[index % 2]).attempt(picture)
        assert isinstance(solution, Solution), (answer["file"], solution)
        # The others agree with each other to 25 arcseconds, or to 0.2 degree and 0.9 in roll behind the wide lens.
        apart_deg = np.degrees(erfa.seps(*np.radians([ra, dec, *solution.ra_dec_deg])))
        assert apart_deg < (0.2 if fov > 40 else 30 / 3600), answer["file"]
        assert solution.roll_deg == pytest.approx(roll, abs=0.9 if fov > 40 else 0.1)
        assert solution.lens.fov_deg == pytest.approx(fov, rel=0.01)
