"""Commands, answers, notice, numbers and events."""

import pytest

from haltere import InputError, RefusedError, load_scenario
from haltere.fsw.link.command_text import parse_command
from haltere.fsw.operations.handlers import run_directly
from haltere.tools.ground.telemetry import values
from haltere.tools.ground.telemetry.housekeeping import read_housekeeping
from tests.flying import BARE, START_UTC, events, flying, output_is_on
from tests.fsw.operations.test_battery import hold_voltage
from tests.payloads import CAMERA, DOWNLINK, with_camera

SOURCE = "payload camera"


def test_a_command_for_nobody_is_refused():
    with flying(*BARE, CAMERA) as (_, client):
        with pytest.raises(RefusedError, match="is not running"):
            client.run("payload", "Camera", "snap")
        with pytest.raises(RefusedError, match="no payload 'radar'; the spacecraft file has camera"):
            client.run("payload", "radar", "snap")


def test_a_late_answer_comes_whole_among_the_events():
    with with_camera() as (flight, client, camera):
        camera.say("wait", seconds=60)
        assert "will be among the events" in client.run("payload", "camera", "snap", "Seoul é")
        message = camera.hear()
        assert (message["kind"], message["text"]) == ("command", "snap Seoul é")
        camera.ask("answer", id=message["id"], text="\x1b" + "0123456789" * 40)
        assert "".join(events(flight, SOURCE)[1:]) == "answers:  " + "0123456789" * 40


def test_a_time_tagged_command_reaches_the_payload_on_time():
    with with_camera() as (_, client, camera):
        client.run("set-time", START_UTC)
        client.run("set-time", START_UTC + 2)
        client.run("schedule", START_UTC + 30, "payload", "camera", "snap", "later")
        assert camera.ask("wait", seconds=60)["text"] == "snap later"
        assert 30 <= camera.ask("time")["utc"] - START_UTC < 31.5


def test_commands_for_a_hung_payload_are_bounded_and_go_stale():
    with with_camera() as (flight, client, camera):
        for number in range(7):
            run_directly(flight.computer.mission, parse_command(["payload", "camera", str(number)]))
        assert "is busy" in client.run("payload", "camera", "7")
        with pytest.raises(RefusedError, match="has not taken its last 8"):
            client.run("payload", "camera", "8")
        flight.sleep(61)
        assert sum("dropped" in text for text in events(flight, SOURCE)) == 8
        assert camera.ask("wait", seconds=1)["kind"] == "nothing"


def test_notice_comes_before_shedding_and_the_load_is_counted(monkeypatch):
    second = '{name="radar", load="payload2", power_w=1.5, notice_s=0}'
    payloads = CAMERA.replace("power_w=3", "power_w=3, notice_s=20").replace("}]", f"}}, {second}]")
    # A [science] table must not keep the camera off.
    with with_camera(payloads, "power.outputs={payload=4, payload2=3}", DOWNLINK) as (flight, client, camera):
        power, volts = flight.world.physics.power_system, [8.0]
        hold_voltage(flight, monkeypatch, lambda _: volts[0])
        flight.sleep(10)
        both_w = power.load_w
        client.run("power", "payload", "off")
        assert camera.ask("wait")["kind"] == "off"
        flight.sleep(2)
        assert both_w - power.load_w == pytest.approx(3, abs=0.3)
        client.run("power", "payload", "on")
        assert camera.ask("wait")["kind"] == "on"
        volts[0] = 6.8
        notice = camera.ask("wait", seconds=60)
        assert notice["kind"] == "shedding" and notice["seconds"] > 19
        flight.sleep(notice["seconds"] - 0.2)
        assert output_is_on(flight, "payload") and not output_is_on(flight, "payload2")
        assert camera.ask("wait", seconds=6)["kind"] == "off" and not output_is_on(flight, "payload")
        volts[0] = 8.0
        assert camera.ask("wait", seconds=60)["kind"] == "on" and output_is_on(flight, "payload")


def test_numbers_reach_housekeeping_and_the_status_and_end_with_the_program():
    with with_camera() as (flight, client, camera):
        assert camera.ask("report", numbers={"sensor_c": -12.25, "frames": 3}) == {}
        for wrong in ({"running": 1}, {"<b>": 1}, {"a": "text"}, {"a": 1e300}, {f"n{each}": 0 for each in range(7)}):
            assert "error" in camera.ask("report", numbers=wrong)
        flight.sleep(10)
        live = values.of_status(client.run("status"))
        camera.close()
        flight.sleep(180)
        first, *_, last = (values.of_sample(each) for batch in read_housekeeping(client) for each in batch.samples)
        wanted = {"payload.camera.sensor_c": -12.25, "payload.camera.frames": 3, "payload.camera.running": 1}
        assert wanted.items() <= first.items() and wanted.items() <= live.items()
        assert {name: last[name] for name in last if name.startswith("payload")} == {"payload.camera.running": 0}
        assert values.unit_of_value("payload.camera.sensor_c") == "degC"


def test_a_payloads_events_cannot_crowd_out_flights():
    with with_camera() as (flight, _, camera):
        kept = [camera.ask("event", text=f"number {each}")["kept"] for each in range(50)]
        assert kept == [True] * 9 + [False] * 41
        assert events(flight, SOURCE)[1:] == [f"number {each}" for each in range(9)]
        flight.sleep(30)
        assert camera.ask("event", text="later")["kept"]


@pytest.mark.parametrize(
    ("payloads", "cause"),
    [
        ('[{name="a"}, {name="a"}]', r"payloads\[1\].name: 'a' is used twice"),
        ('[{name="../key"}]', r"payloads\[0\].name"),
        ('[{name="a", load="payload3"}]', "payload3 has no channel"),
        ('[{name="a", load="antenna"}]', "is not one of payload"),
        ('[{name="a", program=["camera.py"]}]', "absolute path"),
        ('[{name="a", program=["/bin/true", "a\\nUser=root"]}]', r"program\[1\]"),
    ],
)
def test_a_wrong_table_is_refused(payloads, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario("snuglite", [f"payloads={payloads}"])
