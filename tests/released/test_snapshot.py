"""The filter's snapshot, as 1366fc0 logged it."""

import msgspec

from haltere.drivers.linux.flight_log import read_log
from haltere.fsw.estimation.snapshot import read_snapshot
from tests.released.release import SECOND


def test_readings_that_the_filter_was_holding_open_whole():
    pool = msgspec.msgpack.decode((SECOND / "pool.msgpack").read_bytes())
    snapshot = msgspec.msgpack.decode(next(iter(read_log(SECOND / "state" / "log"))).snapshot) | {"pool": pool}
    held = read_snapshot(msgspec.msgpack.encode(snapshot)).pool.held
    assert len(held) == 4
    for then, now in zip(pool["held"], msgspec.json.decode(msgspec.json.encode(held)), strict=True):
        assert now["triads"] == {"gyro": then["gyros"][0], "magnetometer": then["fields"][0]}
        assert now["sun"]["levels"] == then["sun_levels"]
        assert (now["actuators"] | now["housekeeping"]).items() <= then.items()
