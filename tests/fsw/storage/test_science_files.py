import pytest
from hypothesis import given
from hypothesis import strategies as st

from haltere.fsw.config.roles.ranges import RangeEpoch, SatelliteRanges, Signal
from haltere.fsw.errors import InputError
from haltere.fsw.events import EventLog
from haltere.fsw.operations.science.store import FileCounters, ScienceStore
from haltere.fsw.storage import science_records
from haltere.fsw.storage.files import MemoryDisk, MemoryFiles
from haltere.fsw.storage.science_records import FieldRecord, Stamp, decode_records, encode_record, pack_ranges

STAMP = Stamp(1_800_000_000_000, (6_950_000, -12_000, 300_000), (21_000, -21_000, 3_000, 100), (500, 600, 1_200))
SATELLITE = SatelliteRanges(
    10, Signal(21540290.811, 113194996.163, 53, 262), Signal(21540293.632, 88203904.73, 46, 262)
)


def field(number):
    return FieldRecord(STAMP, (number, 20_000, -30_000), 20, 500, True)


def test_ranges_keep_the_precision_of_rinex_in_about_30_bytes_a_satellite():
    epoch = RangeEpoch(1_484_035_220.0, (SATELLITE,) * 12)
    data = encode_record(pack_ranges(STAMP, "zenith", epoch))
    assert [science_records.unpack_ranges(each) for each in decode_records(data)] == [epoch]
    assert len(data) < 80 + 12 * 35


@given(start=st.integers(0, 1000), junk=st.binary(max_size=150))
def test_damage_costs_only_the_records_that_it_touches(start, junk):
    parts = [encode_record(field(1000 + number)) for number in range(20)]
    data, size = b"".join(parts), len(parts[0])
    damaged = data[:start] + junk + data[start + len(junk) :]
    whole = [field(1000 + n) for n in range(20) if damaged[n * size : (n + 1) * size] == parts[n]]
    assert list(decode_records(damaged)) == whole


def test_a_newer_version_is_refused_by_name(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(science_records, "VERSION", 2)
        data = encode_record(field(1))
    with pytest.raises(InputError, match="version 2"):
        list(decode_records(data))


def test_the_store_stays_within_its_size_and_keeps_the_newest():
    disk = MemoryDisk()
    store = ScienceStore(disk, FileCounters(), 700_000, EventLog())
    for second in range(20_000):
        store.append(second, field(second))
        store.tick(second)
    store.finish_file()
    files = disk.folders["science"]
    assert sum(files.sizes().values()) <= 700_000 and "00000001.hsci" not in files.sizes()
    numbers = [each.field_nt[0] for name in files.sizes() for each in decode_records(files.read(name))]
    assert numbers == list(range(numbers[0], 20_000))


def test_after_a_loss_of_state_no_file_is_written_over():
    disk = MemoryDisk()
    for number in (1, 2):
        store = ScienceStore(disk, FileCounters(), 1_000_000, EventLog())
        store.append(0, field(number))
        store.finish_file()
    assert list(disk.folders["science"].sizes()) == ["00000001.hsci", "00000002.hsci"]


def test_a_failing_disk_is_reported_once(monkeypatch):
    def full(*_):
        raise OSError("the disk is full")

    monkeypatch.setattr(MemoryFiles, "append", full)
    events = EventLog()
    store = ScienceStore(MemoryDisk(), FileCounters(), 1_000_000, events)
    for second in range(500):
        store.append(second, field(second))
        store.tick(second)
    assert [event.text for event in events.since(0)] == ["records are being lost: the disk is full"]
