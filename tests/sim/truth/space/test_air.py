import numpy as np
import pytest

from haltere.fsw.environment.air import drag_pa
from haltere.fsw.errors import InputError
from haltere.sim.loading import load_scenario
from haltere.sim.spec.space_weather import LEVELS, Activity, read_space_weather
from haltere.sim.truth.space.atmosphere import density_kg_m3
from haltere.sim.truth.space.surroundings import Surroundings
from tests.sim.truth.space.fit_atmosphere import sample

NOON_OF_2_MARCH_2027 = 1_803_988_800
TEXT = """DATATYPE CssiSpaceWeather
# a remark
BEGIN OBSERVED
2027 03 01 2639 10  0  3  7  3  3 13  7  7  43   0   2   3   2   2   5   3   3   2 0.0 0  24 177.7 0 150.4 153.5 180.5 152.9 155.4
2027 03 02 2639 11  3  0  0  3  0  0  0  0   7   2   0   0   2   0   0   0   0  31 0.0 0  17 678.8 0 150.2 153.5 681.5 152.7 155.6
END OBSERVED
BEGIN MONTHLY_PREDICTED
2027 04 01 2640 27                                                                        87 121.1   130.7 146.0 118.9 128.4 141.7
END MONTHLY_PREDICTED
"""  # noqa: E501
CSV = """DATE,BSRN,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81
2027-03-01,2639,2,180.5,OBS,152.9
2027-03-02,2639,31,681.5,OBS,152.7
2027-04-01,2640,,118.9,PRM,128.4
"""


def ratios_to_nrlmsis(activity_at, version):
    """For globe-wide samples at each of many heights and dates: the ratios of the means, and of each point."""
    random = np.random.default_rng(7)
    of_means, of_points = [], []
    for height_km in np.repeat([350.0, 420.0, 500.0, 600.0, 700.0], 10):
        utc = random.uniform(1.61e9, 1.78e9)
        positions_N, theirs = sample(random, utc, activity_at(utc), np.full(30, height_km), version)
        ours = density_kg_m3(positions_N, utc, activity_at(utc))
        of_means.append(ours.mean() / theirs[:, 0].mean())
        of_points.append(ours / theirs[:, 0])
    return np.array(of_means), np.array(of_points)


@pytest.mark.parametrize("version", [0, 2.1])
@pytest.mark.parametrize("level", LEVELS)
def test_the_density_is_within_thirty_percent_of_nrlmsis(level, version):
    of_means, of_points = ratios_to_nrlmsis(lambda utc: LEVELS[level], version)
    assert np.abs(of_means - 1).max() < 0.3
    assert np.mean(np.abs(of_points - 1) < 0.3) > 0.92


def test_so_it_is_on_the_days_of_celestraks_file(shared_data):
    weather = read_space_weather(shared_data("space-weather/SW-Last5Years.txt"))
    assert len(weather.days) == 2007 + 45 + 182
    assert weather.at(1_609_588_800) == Activity(pytest.approx(80.4), 82.7, 0.0)  # 2 January 2021
    of_means, of_points = ratios_to_nrlmsis(weather.at, 2.1)
    assert np.abs(of_means - 1).max() < 0.3
    assert np.mean(np.abs(of_points - 1) < 0.3) > 0.95


def mean_density(*settings):
    return Surroundings(load_scenario("snuglite", settings), 1).air.mean_kg_m3


def test_the_air_follows_height_and_activity_unless_a_density_is_given():
    assert mean_density() == pytest.approx(2e-13, abs=1e-20)
    assert 10 < mean_density("scenario.orbit.altitude_km=400") / 2e-13 < 25
    low, high = (mean_density(f"scenario.solar_activity={level}") for level in ("Low", "high"))
    assert 20 * low < high
    assert low < mean_density("scenario.solar_activity=100") < high
    assert mean_density("scenario.solar_activity=high", "scenario.air_density_kg_m3=7e-14") == 7e-14


def test_flights_simpler_air_is_of_the_right_size_and_rhythm():
    settings = ["scenario.solar_activity=mean", "scenario.build=air", "scenario.orbit.node_time_h=13"]
    surroundings = Surroundings(load_scenario("snuglite", settings), 1)
    true, flights = [], []
    for t in range(0, 5770, 60):
        position_N, velocity_N, _, sun_N, _ = surroundings.at(t)
        true.append(1.1 * surroundings.air_at(t)[0] * np.dot(velocity_N, velocity_N))
        flights.append(drag_pa(position_N, velocity_N, sun_N))
    assert 0.6 < np.mean(flights) / np.mean(true) < 1.6
    assert np.corrcoef(true, flights)[0, 1] > 0.85


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode(),
        TEXT.replace("\n", "\r\n\r\n").encode("utf-16"),
        CSV.encode("utf-8-sig"),
        ("Space weather\n" + CSV.lower()).encode(),
        CSV.replace(",", ";").replace(".5", ",5").replace(".9", ",9").replace("2027-03-02", "02.03.2027").encode(),
    ],
    ids=range(5),
)
def test_the_file_is_read_as_text_or_csv_from_beside_the_scenario(tmp_path, saved):
    (tmp_path / "weather.txt").write_bytes(saved)
    (path := tmp_path / "mine.toml").write_text(
        "[body]\nmass_kg = 1\nsize_m = [0.1, 0.1, 0.1]\ninertia_kg_m2 = [0.002, 0.002, 0.002]\n"
        '[scenario]\nsolar_activity = "weather.txt"\norbit.start = 2027-03-02\n'
    )
    weather = load_scenario(path).weather
    assert weather.at(NOON_OF_2_MARCH_2027) == Activity(pytest.approx(180.5), 152.7, 31.0)
    # The day after a flare, and a monthly prediction with no Ap.
    assert weather.at(NOON_OF_2_MARCH_2027 + 40 * 86_400) == Activity(pytest.approx(152.7), 128.4, 12.0)


@pytest.mark.parametrize(
    ("text", "start", "message"),
    [
        (TEXT, "2029-01-01", "runs from 2027-03-01 to 2027-04-01, and has nothing for 2029-01-01"),
        (TEXT.replace(" 155.6", ""), "2027-03-02", "line 5: has 32 values"),
        (CSV.replace("152.7", "lots"), "2027-03-02", "line 3: the 81-day mean of F10.7 is 'lots'"),
        (CSV.replace("2027-03-02", "03/02/2027"), "2027-03-02", "line 3: .*more than one way"),
        (CSV.replace("AP_AVG", "AP"), "2027-03-02", "needs the column AP_AVG"),
        ("nothing", "2027-03-02", "holds no days"),
    ],
    ids=range(6),
)
def test_a_file_that_cannot_serve_is_refused_with_the_cause(tmp_path, text, start, message):
    (path := tmp_path / "weather.txt").write_text(text)
    with pytest.raises(InputError, match=f"scenario.solar_activity: .*{message}"):
        load_scenario("snuglite", [f"scenario.solar_activity='{path}'", f"scenario.orbit.start={start}"])
