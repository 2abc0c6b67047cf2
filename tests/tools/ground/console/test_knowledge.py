"""What the console believes of the spacecraft: its parameters, and when things happened."""

import pytest

from haltere.fsw.config.ground import LimitConfig
from haltere.tools.ground.console.archive_routes import _series
from tests.flying import reboot
from tests.tools.ground.console.rig import on_bench

NO_ATTITUDE = ("gps=none", "gyro=none", "magnetometer=none", "sun=none")


def row(bench, key):
    (found,) = (each for each in bench.journal.last("parameters")["rows"] if each["key"] == key)
    return found["value"], found["origin"], bool(found["doubt"])


def test_a_parameter_is_the_one_on_board_or_is_marked(tmp_path):
    with on_bench(tmp_path) as bench:
        bench.run_for(12)
        bench.send("set control.bandwidth 7")
        assert row(bench, "control.bandwidth") == ("7.0", "unsaved", False)
        bench.send("schedule +20 set control.bandwidth 9")
        bench.start_console()
        bench.run_for(30)
        bench.send("save")
        assert row(bench, "control.bandwidth") == ("7.0", "saved", True)
        bench.send("exclude 'gyro x'")
        assert row(bench, "estimator.excluded") == ('["gyro x"]', "unsaved", False)
        assert row(bench, "control.bandwidth") == ("9.0", "saved", False)
        bench.send("readmit 'gyro x'")
        assert row(bench, "estimator.excluded")[::2] == ("[]", False)

        bench.flight.client().run("set", "link.full_beacon_s", 45)  # another station
        bench.send("events")
        assert row(bench, "link.full_beacon_s")[2]
        bench.station.polling.switch(True)
        bench.run_for(20)
        assert row(bench, "link.full_beacon_s") == ("45.0", "unsaved", False)
        assert bench.station.parameters.spacecraft.link.full_beacon_s == 45

        bench.station.polling.switch(False)
        reboot(bench.flight)
        bench.send("ping")
        assert row(bench, "link.full_beacon_s")[2]


def test_a_step_of_the_on_board_clock_moves_no_plot_event_or_alarm(tmp_path):
    with on_bench(tmp_path, *NO_ATTITUDE) as bench:
        flight, archive = bench.flight, bench.journal.archive
        began_utc = flight.utc() - flight.monotonic()
        bench.send(f"set-time {flight.utc() + 9 * 3600:.0f}")
        bench.run_for(130)
        bench.send("set-time now")
        bench.station.downlink.alarms.set_limit("battery_v", LimitConfig("battery_v", low=99))
        bench.station.start_housekeeping()
        bench.run_for(30)
        first_utc, last_utc = archive.span_of(archive.value_names())
        assert began_utc <= first_utc and last_utc <= flight.utc() and len(archive.series("health", 0, 1e10)) >= 2
        assert all(began_utc <= event["utc"] <= flight.utc() for event in archive.latest("event", 100))
        assert [alarm["active"] for alarm in bench.journal.last("alarms")["alarms"]] == [True]

        archive.add_values([(flight.utc() + 9 * 3600, {"battery_v": 8.0})])  # as an older console left it
        plotted = _series(archive, ["battery_v"], flight.utc(), None, None, 600.0)
        assert plotted["end"] == pytest.approx(flight.utc(), abs=15, rel=0)
