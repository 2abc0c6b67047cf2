from contextlib import closing

import pytest

from haltere.fsw.config.ground import LimitConfig
from haltere.fsw.errors import InputError
from haltere.tools.ground.console.alarms import Alarms
from haltere.tools.ground.console.archive import Archive
from haltere.tools.ground.console.journal import Journal


@pytest.fixture
def journal(tmp_path):
    with closing(Archive(tmp_path / "a.db", simulated=False)) as archive:
        yield Journal(archive, simulated=False)


def shown(journal, *keys):
    return [tuple(alarm[key] for key in keys) for alarm in journal.last("alarms").get("alarms", ())]


def test_an_alarm_stays_until_it_is_over_and_has_been_seen(journal):
    alarms = Alarms(journal, [LimitConfig("battery_v", low=7.0)])
    alarms.check([(0, {"battery_v": 7.0, "mode": "safe"})])
    assert shown(journal) == []
    alarms.check([(1, {"battery_v": 6.9}), (2, {"battery_v": 6.5}), (3, {"battery_v": 6.8})])
    alarms.acknowledge()
    assert shown(journal, "active", "acknowledged", "worst", "first_t") == [(True, True, 6.5, 1)]
    alarms.check([(4, {"battery_v": 7.5})])
    assert shown(journal) == []
    alarms.check([(5, {"battery_v": 6.9}), (6, {"battery_v": 7.5})])
    assert shown(journal, "active", "acknowledged") == [(False, False)]


def test_the_night_raises_an_alarm_that_is_over_and_clears_none_that_is_on(journal):
    alarms = Alarms(journal, [LimitConfig("temperature_c", low=-20, high=50)])
    alarms.check([(1000, {"temperature_c.+x": 20, "temperature_c.radio": 55})])
    alarms.check([(400, {"temperature_c.+x": -25, "temperature_c.radio": 20})], live=False)
    assert shown(journal, "name", "side", "active") == [
        ("temperature_c.radio", "above", True),
        ("temperature_c.+x", "below", False),
    ]


def test_the_pages_limit_replaces_the_files_and_survives_a_restart(journal):
    from_file = [LimitConfig("battery_v", low=7.0)]
    Alarms(journal, from_file).set_limit("battery_v", LimitConfig("battery_v", low=6.0))
    alarms = Alarms(Journal(journal.archive, simulated=False), from_file)
    alarms.check([(0, {"battery_v": 6.5})])
    assert journal.archive.latest("alarms", 1)[0]["alarms"] == []
    alarms.set_limit("battery_v", None)
    alarms.check([(1, {"battery_v": 6.5})])
    assert journal.archive.latest("alarms", 1)[0]["alarms"][0]["limit"] == 7.0


def hear(journal, alarms, t, values):
    journal.archive.add_values([(t, values)])
    alarms.check([(t, values)])


def test_a_limit_set_between_passes_judges_the_last_value_even_after_a_restart(journal):
    hear(journal, Alarms(journal), 5, {"battery_v": 7.4, "solar_w": 0.0})
    journal.archive.add_values([(9999, {"battery_v": 8.0})])  # as an older console left it, from a clock that was ahead
    alarms = Alarms(journal, [LimitConfig("solar_w", low=1.0)], utc=100)
    alarms.set_limit("battery_v", LimitConfig("battery_v", low=7.5))
    assert shown(journal, "name", "active", "first_t") == [("solar_w", True, 5), ("battery_v", True, 5)]


def test_no_change_of_limits_erases_an_alarm_that_has_not_been_seen(journal):
    alarms = Alarms(journal, [LimitConfig("temperature_c.+x", high=50)])
    hear(journal, alarms, 0, {"temperature_c.+x": 60, "temperature_c.+y": 20})
    alarms.set_limit("temperature_c", LimitConfig("temperature_c", high=90))
    assert shown(journal, "name", "active") == [("temperature_c.+x", True)]
    alarms.set_limit("temperature_c.+x", LimitConfig("temperature_c.+x", high=55))
    assert shown(journal, "limit", "worst", "active") == [(55, 60, True)]
    alarms.set_limit("temperature_c.+x", LimitConfig("temperature_c.+x", high=70))
    assert shown(journal, "limit", "active", "acknowledged") == [(55, False, False)]


def test_an_alarm_ends_when_its_limit_leaves_the_file(journal):
    hear(journal, Alarms(journal, [LimitConfig("battery_v", low=9.0)]), 0, {"battery_v": 8.0})
    alarms = Alarms(journal, [])
    assert shown(journal, "active", "acknowledged") == [(False, False)]
    alarms.acknowledge()
    assert shown(journal) == []


def test_a_limit_that_could_never_ring_is_refused_or_from_the_file_pointed_out(journal):
    alarms = Alarms(journal, [LimitConfig("batery_v", low=7.0), LimitConfig("temperature_c.+q", high=50)])
    alarms.set_limit("solar_w", LimitConfig("solar_w", low=1.0))  # nothing has been heard yet
    hear(journal, alarms, 0, {"mode": "safe", "temperature_c.+x": 20})
    for name, cause in {"solarw": "did you mean solar_w", "mode": "is a word", "temperature_c.x": "c.\\+x"}.items():
        with pytest.raises(InputError, match=cause):
            alarms.set_limit(name, LimitConfig(name, low=0.0))
    assert [bool(row["objection"]) for row in journal.last("limits")["limits"]] == [True, True, False]
