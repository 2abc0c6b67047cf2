import errno
import math
import random
import threading

import msgspec
import pytest

from haltere.drivers.linux import flight_log
from haltere.drivers.linux.flight_log import FlightLog, is_flight_log, read_log
from haltere.fsw.config.body import BodyConfig
from haltere.fsw.config.roles.gyro import GyroSample
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.records import Estimate, Mode
from haltere.fsw.storage import log_codec
from haltere.fsw.storage.log_records import Checkpoint, CommandRun, Cycle, Event, Gap
from haltere.fsw.storage.logged_samples import LoggedSamples

SPACECRAFT = Spacecraft(BodyConfig(1.0, (0.1, 0.1, 0.1), (0.002, 0.002, 0.002)))


def cycle(t):
    draw = random.Random(t).random

    def vec(size=3):
        return tuple(draw() for _ in range(size))

    samples = LoggedSamples(float(t), GyroSample(vec(), 20.0), vec() if t % 2 else None, (draw(), None))
    return Cycle(samples, None, Estimate(vec(4), vec(4), *(vec() for _ in range(6)), True), Mode.STANDBY, 1.8e9 + t)


def fly(log, times):
    for t in times:
        if log.wants_checkpoint:
            log.append(Checkpoint(float(t), 1.8e9 + t, msgspec.json.encode(SPACECRAFT), b"filter", boot=3))
        log.append(cycle(t))


def times_in(records):
    return [record.samples.t for record in records if isinstance(record, Cycle)]


@pytest.fixture
def segment(tmp_path):
    log = FlightLog(tmp_path, threaded=False)
    fly(log, range(200))
    log.close()
    return tmp_path / "00000001.hlog"


def test_records_come_back_exactly(tmp_path):
    log = FlightLog(tmp_path)
    fly(log, range(100))
    others = [Event(1.0, None, "héllo"), CommandRun(2.0, 5e-324, 2**63, "ping", None), Event(-0.0, math.inf, "")]
    for record in others:
        log.append(record)
    log.close()
    first, *rest = read_log(tmp_path)
    assert (first.spacecraft(), first.snapshot) == (SPACECRAFT, b"filter")
    assert rest == [*map(cycle, range(100)), *others]
    assert is_flight_log(tmp_path)


def test_size_is_bounded_across_restarts_and_each_segment_starts_with_a_checkpoint(tmp_path):
    for start in (0, 300):
        log = FlightLog(tmp_path, max_bytes=40_000, threaded=False)
        for t in range(start, start + 300, 10):
            fly(log, range(t, t + 10))
            assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 40_000
        log.close()
    assert all(isinstance(next(read_log(path)), Checkpoint) for path in tmp_path.iterdir())
    kept = times_in(read_log(tmp_path))
    assert len(kept) > 80
    assert kept == list(range(600 - len(kept), 600))


def test_a_torn_tail_loses_only_the_last_record(segment):
    data = segment.read_bytes()
    for torn in (data[:-1], data[:-200], data[:-100] + bytes(4096)):
        records = list(log_codec.decode_segment(torn))
        assert times_in(records) == list(range(199))
        assert isinstance(records[-1], Gap)


def test_damage_costs_one_run_at_most_and_never_gives_a_wrong_record(segment):
    data, draw = segment.read_bytes(), random.Random(1)
    truth = {float(t): cycle(t) for t in range(200)}
    for _ in range(40):
        damaged = bytearray(data)
        damaged[draw.randrange(log_codec.HEADER_BYTES, len(data))] ^= 1 << draw.randrange(8)
        records = list(log_codec.decode_segment(bytes(damaged)))
        assert any(isinstance(record, Gap) for record in records)
        assert len(times_in(records)) >= 200 - log_codec.RUN_RECORDS
        assert all(record == truth[record.samples.t] for record in records if isinstance(record, Cycle))


def test_joined_segments_read_as_one(segment):
    records = list(log_codec.decode_segment(segment.read_bytes() * 2))
    assert times_in(records) == [*range(200), *range(200)]
    assert not any(isinstance(record, Gap) for record in records)


def test_thinning_keeps_cycles_with_a_field_and_says_so(segment):
    records = list(log_codec.decode_segment(log_codec.thin_segment(segment.read_bytes(), 10)))
    assert times_in(records) == list(range(1, 200, 10))
    assert records[1] == Gap("thinned to one cycle in 10")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "not a Haltere"), (b"t,x\n" * 20, "not a Haltere"), (log_codec.MAGIC + b"\x02" + bytes(20), "version 2")],
)
def test_other_files_are_refused_by_name(tmp_path, content, cause):
    (tmp_path / "a.hlog").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.hlog: .*{cause}"):
        list(read_log(tmp_path / "a.hlog"))


def test_logging_resumes_after_a_full_disk(tmp_path, monkeypatch):
    class Disk(flight_log.FileIO):
        full = False

        def write(self, data):
            if Disk.full:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data)

    monkeypatch.setattr(flight_log, "FileIO", Disk)
    log = FlightLog(tmp_path, threaded=False)
    fly(log, range(10))
    Disk.full = True
    fly(log, range(10, 200))
    Disk.full = False
    fly(log, range(200, 300))
    assert log.lost_records >= 190
    assert times_in(read_log(tmp_path))[-60:] == list(range(240, 300))
    assert len(list(tmp_path.iterdir())) == 1


def test_a_hung_disk_does_not_hold_the_caller_and_leaves_a_gap(tmp_path):
    log, disk_is_back = FlightLog(tmp_path, segment_bytes=1 << 24), threading.Event()
    hung = threading.Event()
    log._worker.submit(lambda: (hung.set(), disk_is_back.wait()))
    hung.wait()  # a worker that started late would free a place in mid-overflow, and leave two gaps
    fly(log, range(1100))
    assert log.lost_records > 0
    disk_is_back.set()
    while log._worker.submit(lambda: None).exception():
        pass
    fly(log, [2000])
    log._worker.submit(lambda: None).result()
    fly(log, [2001])
    log.close()
    assert [type(record) for record in read_log(tmp_path)][-4:] == [Gap, Cycle, Checkpoint, Cycle]
