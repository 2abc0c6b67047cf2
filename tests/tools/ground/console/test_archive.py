import random
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from haltere.fsw.config.link import LinkConfig
from haltere.fsw.errors import InputError
from haltere.fsw.link.beacon import FullBeacon, encode_beacon
from haltere.tools.ground.console.alarms import Alarms
from haltere.tools.ground.console.archive import Archive
from haltere.tools.ground.console.downlink import Downlink
from haltere.tools.ground.console.journal import KEPT, Journal
from haltere.tools.ground.console.parameter_table import ParameterTable


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(statement)


def test_files_that_are_not_for_this_console_are_left_alone(tmp_path):
    for name in ("newer", "simulated"):
        Archive(tmp_path / name, simulated=True).close()
    execute(tmp_path / "newer", "PRAGMA user_version = 3")
    execute(tmp_path / "foreign", "CREATE TABLE notes (text)")
    (tmp_path / "text").write_text("time,battery\n" * 20)
    causes = {"newer": "version 3", "simulated": "a simulated", "foreign": "other program", "text": "not a database"}
    for name, cause in causes.items():
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=cause):
            Archive(tmp_path / name, simulated=False)
        assert (tmp_path / name).read_bytes() == before


def test_a_full_disk_is_reported_and_does_not_raise(tmp_path):
    with closing(Archive(tmp_path / "a.db", simulated=False)) as archive:
        archive._database.execute("PRAGMA max_page_count = 1")
        archive.add_frame(0.0, "down", bytes(100_000))
        assert "full" in archive.failure and archive.frames == 0
        archive._database.execute("PRAGMA max_page_count = 1000")
        archive.add_frame(0.0, "down", bytes(100_000))
        assert archive.failure is None and archive.frames == 1


def test_memory_is_bounded_and_a_restart_finds_the_latest(tmp_path):
    count = KEPT["reading"] + 50
    with closing(Archive(tmp_path / "a.db", simulated=False)) as archive:
        journal = Journal(archive, simulated=False)
        for t in range(count):
            journal.put({"kind": "reading", "t": t})
        for state in ("waiting", "sent"):
            journal.put({"kind": "command", "key": "a", "state": state})
        journal.put({"kind": "command", "key": "b", "state": "waiting"})
        before = journal.history()["entries"]
    with closing(Archive(tmp_path / "a.db", simulated=False)) as archive:
        *readings, sent, waiting = Journal(archive, simulated=False).history()["entries"]
        assert len(archive.latest("reading", 2 * count)) == count
    assert readings == before[:-2] and [each["t"] for each in readings] == list(range(50, count))
    assert (sent["state"], waiting["state"]) == ("unknown", "not sent")


def test_no_content_of_a_beacon_stops_the_console(tmp_path):
    draw = random.Random(1)
    sound = encode_beacon(FullBeacon(utc=1.8e9, position_m=(7e6, 0, 0), velocity_m_s=(7e3, 0, 0)), LinkConfig())
    with closing(Archive(tmp_path / "a.db", simulated=False)) as archive:
        journal = Journal(archive, simulated=False)
        downlink = Downlink(journal, Alarms(journal), ParameterTable(journal, None), time.time)
        for share in (0.0, 0.03, 0.3, 1.0) * 100:
            body = bytes(
                draw.choice((0, 0x7F, 0xFF, draw.randrange(256))) if draw.random() < share else byte
                for byte in sound[22:-4]
            )
            downlink.hear(sound[:22] + body + sound[-4:])
        assert len(archive.latest("reading", 1000)) == 400


def test_an_archive_of_version_one_can_be_plotted_beyond_what_its_page_showed(tmp_path):
    shutil.copy(Path(__file__).parents[3] / "released" / "b8ea037" / "console.db", tmp_path / "a.db")
    for _ in range(2):
        with closing(Archive(tmp_path / "a.db", simulated=True)) as archive:
            shown = {each["t"]: each["battery_v"] for each in archive.latest("reading", 1000)}
            plotted = dict(archive.series("battery_v", 0, 1e10))
            assert len(shown) > 3 and plotted.keys() >= shown.keys()
            assert [plotted[t] for t in shown] == pytest.approx(list(shown.values()), abs=0.01)
            assert archive.series("temperature_c.gyro", 0, 1e10)


def test_a_long_span_is_thinned_without_losing_a_spike(tmp_path):
    with closing(Archive(tmp_path / "a.db", simulated=False)) as archive:
        archive.add_values((t, {"battery_v": {777: 6.1, 9001: 8.9}.get(t, 8.0), "mode": "safe"}) for t in range(10_000))
        thinned = archive.series("battery_v", 0, 10_000, slices=50)
        assert len(thinned) <= 100 and {(777, 6.1), (9001, 8.9)} < set(thinned) and thinned == sorted(thinned)
        assert archive.value_names() == ["battery_v", "mode"] and archive.span_of(["mode", "absent"]) == (0, 9999)
