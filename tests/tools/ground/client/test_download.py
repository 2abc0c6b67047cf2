import pytest

from haltere.drivers.linux.flight_log import read_log
from haltere.fsw.errors import InputError
from haltere.fsw.estimation.determination import Determination
from haltere.fsw.storage.log_records import Checkpoint, CommandRun, Cycle, Event
from haltere.fsw.storage.logged_samples import SampleLayout
from haltere.tools.ground.client import RefusedError, download_log
from tests.flying import ORBIT_KNOWN_AT_ONCE, LossyPort, flying


class PassIsOver(Exception):
    pass


def test_a_download_resumes_over_a_lossy_link_and_replays_bit_for_bit(tmp_path):
    def end_of_pass(done, total):
        raise PassIsOver

    with flying(*ORBIT_KNOWN_AT_ONCE) as (flight, client):
        flight.computer._recorder._log._segment_bytes = 60_000
        for words in (["ping"], ["reset-filter"], ["set", "magnetometer.noise_ut", "0.4"], ["mark", "boom", "out"]):
            flight.sleep(40 if words != ["ping"] else 100)
            client.run(*words)
        flight.sleep(40)
        flight.computer.attitude.determination.estimator.reset(flight.monotonic(), "a coil was reversed")
        flight.computer._recorder.record_events()
        flight.sleep(35)
        lossy = flight.client(port=LossyPort(flight.ground, 0.2))
        lossy.timeout_s = 60  # the usual 20 s allow seven tries, which are all lost once in a thousand commands
        assert [segment.number for segment in lossy.run("list-logs", 3)] == [1, 2]
        with pytest.raises(PassIsOver):
            download_log(lossy, 2, tmp_path, on_progress=end_of_pass)
        (part,) = tmp_path.glob("*.hlog*")
        assert part.stat().st_size > 0
        path = download_log(lossy, 2, tmp_path)
        assert path.read_bytes() == (flight.folder / "log" / path.name).read_bytes()
        assert download_log(client, 2, tmp_path, every=10).stat().st_size < path.stat().st_size / 2
        on_board = list(read_log(flight.folder / "log"))

    assert {Checkpoint, Cycle, CommandRun, Event} == set(map(type, on_board))
    for records in (list(read_log(path)), on_board):
        estimates = 0
        for record in records:
            if isinstance(record, Checkpoint):
                determination = Determination.restored(record.spacecraft(), record.snapshot)
                layout = SampleLayout(record.spacecraft())
            elif isinstance(record, Cycle):
                assert determination.step(layout.samples(record.samples), record.environment)[1] == record.estimate
                estimates += record.estimate is not None
        assert estimates > 20


def test_another_file_of_the_same_name_is_left_alone(tmp_path):
    (tmp_path / "00000001.hlog").write_bytes(b"another spacecraft's")
    with flying() as (_, client):
        with pytest.raises(InputError, match="use another folder"):
            download_log(client, 1, tmp_path)
        with pytest.raises(RefusedError, match="no log segment 9"):
            download_log(client, 9, tmp_path)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"another spacecraft's"]
