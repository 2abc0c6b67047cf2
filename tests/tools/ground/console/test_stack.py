"""The command stack, and transfers that outlast a pass."""

import random
import sqlite3
from contextlib import closing

import pytest

from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.navigation import UploadTle
from haltere.tools.ground.console.launch import simulated_console
from haltere.tools.ground.console.stack_text import keep_spent, read_stack
from tests.browser import served
from tests.flying import BARE, START_UTC, events
from tests.fsw.environment.elements import ELEMENTS
from tests.tools.ground.console.rig import OVER_THE_POLE, on_bench, post, wait_for


def test_a_stack_is_read_as_an_editor_saves_it():
    tle = ELEMENTS.replace("\n", "\\n")
    text = f"\ufeffARM boom  # first\r\nfire\u00a0boom\r\nupload-tle \u201c{tle}\u201d\r\n"
    steps = read_stack(text)
    assert [step.state for step in steps] == ["ready"] * 3 and steps[2].command == UploadTle(ELEMENTS)
    with pytest.raises(InputError, match="up to 200"):
        read_stack("ping\n" * 201)


@pytest.mark.parametrize(
    ("edited", "spent"),
    [
        ("save\nping\nsave\nstatus", [1, 2]),
        ("# a title\nSAVE  # spelt anew\nping\nsave", [2, 3]),
        ("ping\nsave\nstatus", [1]),
        ("save\nstatus", []),
        ("events\nping\nlist\nsave\nping\nsave\nstatus", [4, 5]),
        ("save\nsave\nstatus\nping", [1, 4]),
    ],
)
def test_what_was_sent_is_followed_through_an_edit(edited, spent):
    old, new = read_stack("save\nping\nsave\nstatus"), read_stack(edited)
    old[0].state, old[1].state = "acknowledged", "unknown"
    keep_spent(old, new)
    assert [step.line for step in new if step.is_spent] == spent


def test_it_waits_for_the_rise_halts_at_a_refusal_and_never_repeats(tmp_path):
    with on_bench(tmp_path, *OVER_THE_POLE) as bench:
        station, flight = bench.station, bench.flight
        station.stack.write(f"ping\nfire boom\nget 'link\nexclude banana\nschedule {START_UTC + 60} save")
        assert bench.stack() == ("held", ["ready", *["wrong"] * 4])
        with pytest.raises(InputError, match="line 2"):
            station.release_stack(at_rise=True)
        station.stack.write("set-mode safe\ncancel 77\nset-mode detumble")
        station.release_stack(at_rise=True)
        with pytest.raises(InputError, match="hold the stack"):
            station.stack.write("ping")
        assert "below the horizon until 2027-01-15T08:0" in bench.send("ping")["reply"][-1]

        station = bench.start_console()
        assert bench.stack()[0] == "halted" and "while the stack was armed" in bench.journal.last("stack")["notice"]
        station.release_stack(at_rise=True)
        rise_utc = station.next_rise()
        bench.run_until(lambda: flight.utc() > rise_utc - 2)
        assert not station.downlink.counts  # nothing was heard or sent

        bench.run_until(lambda: bench.stack()[0] == "halted", within_s=30)
        assert bench.stack()[1] == ["acknowledged", "refused", "ready"]
        station.stack.write("set-mode safe\ncancel 0\nset-mode detumble")
        assert bench.run_stack() == ("done", ["acknowledged"] * 3)
        station.stack.write(station.stack.text)
        with pytest.raises(InputError, match="no command left"):
            station.release_stack(at_rise=False)
        station.stack.renew(1)
        bench.run_stack()
        sent = [entry["text"] for entry in bench.journal.archive.latest("command", 10)]
        assert sent == ["ping", "set-mode safe", "cancel 77", "cancel 0", "set-mode detumble", "set-mode safe"]


def test_it_is_checked_again_at_release_and_an_arm_that_was_sent_runs_out(tmp_path):
    with on_bench(tmp_path, "operations.armed_s=20") as bench:
        bench.station.stack.write("arm boom\ncancel 77\nfire boom")
        bench.run_stack()
        bench.station.stack.write("arm boom\nfire boom")
        assert bench.stack() == ("held", ["acknowledged", "ready"])
        bench.run_for(20)
        with pytest.raises(InputError, match="line 2: fire: needs `arm boom` again"):
            bench.station.release_stack(at_rise=False)


def test_the_lines_after_a_restart_wait_for_it(tmp_path):
    with on_bench(tmp_path, *BARE) as bench:
        bench.station.stack.write("restart\nrestart\nset-mode safe")
        assert bench.run_stack() == ("done", ["acknowledged"] * 3)
        assert bench.flight.computer.mission.state.boots == 3 and events(bench.flight, "command") == ["set-mode safe"]

        bench.flight.computer.mission.request_restart = lambda *ignored: None
        bench.station.stack.renew(None)
        assert bench.run_stack(within_s=200) == ("halted", ["acknowledged", "ready", "ready"])
        assert "has not restarted" in bench.journal.last("stack")["notice"]


def test_with_no_forecast_an_upload_goes_on_when_the_spacecraft_is_heard_again(tmp_path):
    data = random.Random(1).randbytes(40_000)  # several windows
    with on_bench(tmp_path) as bench:
        station, flight = bench.station, bench.flight
        radio = flight.world.hardware.link_port
        station.start_upload("gains.bin", data)
        radio.in_view = lambda: station.transfers.shown()[0]["done"] < 2000 or flight.monotonic() > 200
        bench.run_until(lambda: flight.monotonic() > 60)
        (paused,) = station.transfers.shown()
        assert paused["state"] == "running" and 0 < paused["done"] < len(data)

        sent = station.downlink.counts["sent"]
        bench.run_until(lambda: flight.monotonic() > 199)
        assert station.downlink.counts["sent"] == sent
        bench.run_until(lambda: station.transfers.shown()[0]["state"] == "done")
        assert any(path.read_bytes() == data for path in flight.folder.rglob("*gains.bin*"))


def test_a_stack_can_wake_a_silenced_spacecraft(tmp_path):
    with on_bench(tmp_path) as bench:
        bench.send("silence")
        bench.flight.sleep(120)
        bench.station.stack.write("resume\nping")
        assert bench.run_stack(within_s=30) == ("done", ["acknowledged"] * 2)


def test_a_rehearsal_with_no_gps_has_one_clock_and_is_given_an_orbit(tmp_path):
    settings = [
        "gps=none",
        "scenario.time_set_s=1e6",
        "scenario.rate_deg_s=1",
        "scenario.orbit.start=2027-01-15T08:00:00Z",
    ]
    with (
        simulated_console("snuglite", settings, 1, 30.0, tmp_path / "a.db", tmp_path) as app,
        served(app) as url,
        closing(sqlite3.connect(tmp_path / "a.db")) as database,
    ):
        assert post(f"{url}api/stack", {"action": "release"})[0] == 200
        estimated = "SELECT body ->> 'utc', body ->> 'received' FROM entries WHERE body ->> 'nadir_deg' IS NOT NULL"
        on_board_utc, ground_utc = wait_for(lambda: database.execute(estimated).fetchone())
        (latest_frame_utc,) = database.execute("SELECT max(utc) FROM frames").fetchone()
    assert on_board_utc == pytest.approx(ground_utc, abs=5, rel=0) and START_UTC < latest_frame_utc < START_UTC + 1500
