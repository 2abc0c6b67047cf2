import pytest

from haltere.tools.onboard.stars.tracker import Tracker
from tests.tools.onboard.stars.skies import OPTICS


@pytest.fixture(scope="session")
def star_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("star-cache")


@pytest.fixture(autouse=True)
def own_cache(star_cache, monkeypatch):
    monkeypatch.setenv("CACHE_DIRECTORY", str(star_cache))


@pytest.fixture
def tracker(own_cache):
    return Tracker(1.04 * OPTICS.fov_deg)
