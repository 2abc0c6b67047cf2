import pytest

from haltere.fsw.link.commands.pointing import SetMode
from haltere.fsw.link.commands.system import Ping
from haltere.tools.ground.client import NoReplyError
from haltere.tools.ground.console.polling import Polling
from tests.tools.ground.console.rig import on_bench


@pytest.mark.parametrize("baud", [9600, 1200])
def test_polling_leaves_most_of_the_link_free(tmp_path, baud):
    with on_bench(tmp_path, f"link.baud={baud}") as bench:
        station, flight = bench.station, bench.flight
        station.polling.switch(True)
        bench.run_until(lambda: flight.monotonic() >= 300)
        archive = station.journal.archive
        polled = "SELECT sum(length(data) + 3) FROM frames WHERE instr(data, x'484301') OR instr(data, x'485201')"
        share = archive._value(polled) * 10 / baud / flight.monotonic()
        assert archive.latest("status", 1)
    print(f"{baud} baud: {share:.1%}")
    assert 0.05 < share < 0.25


def test_polling_stops_when_the_pass_is_over():
    polling = Polling()
    assert not polling.is_due(0)
    polling.switch(True)
    for t, answered in ((0, False), (20, False), (40, True), (60, False), (80, False), (100, False)):
        assert polling.is_due(t)
        polling.note(t, t + 4, answered)
        assert not polling.is_due(t + 19)
    assert not polling.is_due(1e6) and "unanswered" in polling.remark


def test_a_command_that_a_stalled_port_did_not_take_is_not_sent_later(tmp_path):
    with on_bench(tmp_path) as bench:
        station, flight = bench.station, bench.flight
        link = station.link
        client = station.require_link().client
        client.send(Ping())
        link.write = lambda data: 0
        with pytest.raises(NoReplyError):
            client.send(SetMode("safe"))
        del link.write
        client.send(Ping())
        assert flight.computer.mission.state.mode == "auto"
