import csv
import random
from functools import partial

import pytest
from msgspec import structs

from haltere.fsw.operations.activities.housekeeping import take_sample
from haltere.fsw.storage import housekeeping
from haltere.fsw.storage.files import MemoryFiles
from haltere.fsw.storage.housekeeping_files import KEPT_FILES, SAMPLES_A_FILE, append_sample, read_run
from haltere.fsw.storage.series import HOUSEKEEPING
from haltere.fsw.telemetry import EventReport
from haltere.sim.loading import load_scenario
from haltere.tools.ground.simulated_flight import SimulatedFlight
from haltere.tools.ground.telemetry import values
from haltere.tools.ground.telemetry.housekeeping import dated, read_housekeeping
from haltere.tools.ground.telemetry.table import save_housekeeping, verdict
from tests.flying import ORBIT_KNOWN_AT_ONCE, flying


@pytest.fixture(scope="module")
def sample():
    with flying(*ORBIT_KNOWN_AT_ONCE) as (flight, _):
        flight.sleep(10)
        return take_sample(flight.computer.mission, flight.monotonic(), 0)


def everything(client, after=None):
    return [each for batch in read_housekeeping(client, after) for each in batch.samples]


def uptimes(run):
    return [each.uptime_s for each in housekeeping.unpack(1, housekeeping.pack(run.bodies)[0])]


def test_samples_come_once_a_minute_with_every_event_and_outlast_a_restart(tmp_path):
    dead = 'scenario.faults=[{kind="dead", device="coil y", at_s=100}]'
    with flying(*ORBIT_KNOWN_AT_ONCE, dead) as (flight, client):
        flight.sleep(247)
        status = flight.computer.status()
        events = [event.text for event in flight.computer.events.since(0)]
        client.run("restart")
        flight.sleep(100)
        samples = everything(client)
        assert everything(client, after=3)[0] == samples[3]
        save_housekeeping(client, None, tmp_path / "night.csv")
    before = [each for each in samples if each.boot == 1]
    assert [each.uptime_s for each in before[:5]] == [10, 70, 130, 190, 250] and samples[-1].boot == 2
    assert [event.text for each in before for event in each.events][: len(events)] == events
    assert before[1].unwell == () and before[4].unwell == (("coil y", "failed"),)
    sampled, reported = values.of_sample(before[4]), values.of_status(status)
    for name in ("battery_v", "solar_w", "nadir_deg", "rate_deg_s.y", "latitude_deg", "mode", "failed_devices"):
        assert sampled[name] == pytest.approx(reported[name], abs=0.03)
    assert "it restarted once; it doubted coil y" in verdict(samples) and "no fault" in verdict(before[:2])
    with (tmp_path / "night.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows[0]["time"].startswith("2027-01-15T08:00:") and "first start" in rows[0]["events"]
    assert "coil y failed" in rows[4]["health"] and -40 < float(rows[4]["temperature_c.+x"]) < 80


def test_a_torn_write_costs_one_sample_and_no_number_is_used_twice(sample):
    files = MemoryFiles()
    for uptime_s in range(5):
        append_sample(structs.replace(sample, uptime_s=uptime_s), files)
    (name,) = files.sizes()
    files.write(name, files.read(name)[:-7])
    append_sample(structs.replace(sample, uptime_s=99), files)
    assert uptimes(read_run(0, files)) == [0, 1, 2, 3]
    assert uptimes(read_run(4, files)) == uptimes(read_run(5, files)) == [99]
    assert uptimes(read_run(10**6, files)) == [0, 1, 2, 3]  # the ground's number is from files that were lost


def test_the_oldest_files_make_way_and_a_first_reading_starts_a_day_ago(sample):
    files = MemoryFiles()
    for _ in range(SAMPLES_A_FILE):
        append_sample(sample, files)
    full = files.read("00000000.hk")
    for index in range(1, KEPT_FILES):
        files.write(f"{index:08d}.hk", full)
    append_sample(sample, files)
    assert len(files.sizes()) == KEPT_FILES and read_run(0, files).after == SAMPLES_A_FILE
    run = read_run(None, files)
    assert run.newest - run.after == housekeeping.SAMPLES_A_DAY


def test_a_storm_of_events_still_fits_a_reply(sample):
    texts = [random.Random(seed).randbytes(80).hex() for seed in range(300)]
    stormy = [
        structs.replace(sample, events=tuple(EventReport(1, 0.0, "link", text) for text in texts[start : start + 10]))
        for start in range(0, 300, 10)
    ]
    with flying() as (flight, client):
        for each in stormy:
            flight.computer.mission.disk.run(HOUSEKEEPING.folder, partial(append_sample, each))
        assert everything(client)[:30] == stormy


def test_samples_from_before_the_clock_was_set_get_their_time(sample):
    timeless = partial(structs.replace, sample, utc=None)
    samples = [
        timeless(boot=1),
        timeless(boot=2, uptime_s=10),
        structs.replace(sample, boot=2, uptime_s=70, utc=1_800_000_070),
    ]
    assert [each.utc for each in dated(samples)] == [None, 1_800_000_010, 1_800_000_070]


@pytest.mark.campaign
@pytest.mark.timeout(1200)
def test_a_day_comes_down_in_three_minutes():
    preset = "3u-wheels"  # with wheel speeds, its samples are the largest
    with SimulatedFlight(load_scenario(preset)) as flight:
        flight.sleep(86_400)
        flight.ground.read()
        began_t = flight.monotonic()
        samples = everything(flight.client())
        seconds = flight.monotonic() - began_t
    print(f"{preset}: {len(samples)} samples and {sum(len(each.events) for each in samples)} events in {seconds:.0f} s")
    assert len(samples) >= 1440 and seconds < 180
