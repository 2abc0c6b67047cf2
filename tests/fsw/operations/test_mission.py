import math

import pytest
from sgp4.io import fix_checksum

from haltere.fsw.computer import FlightComputer
from haltere.fsw.environment.frames import to_earth_fixed
from haltere.fsw.errors import InputError
from haltere.fsw.link.beacon import FullBeacon, decode_beacon
from haltere.fsw.operations.services import Services
from haltere.sim.flight.world import World
from haltere.sim.loading import load_scenario
from haltere.tools.ground.client import NoReplyError, RefusedError
from tests.flying import BARE, ORBIT_KNOWN_AT_ONCE, START_UTC, events, flying, heard_in, output_is_on, reboot
from tests.fsw.environment.elements import elements

# Vanguard 1, from the SGP4 verification set of Vallado and others (2006).
TLE = (
    "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753\n"
    "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667"
)


def seconds_on(flight, load, seconds):
    total = 0
    for _ in range(seconds):
        flight.sleep(1)
        total += output_is_on(flight, load)
    return total


def test_status_tells_the_truth():
    with flying(*ORBIT_KNOWN_AT_ONCE) as (flight, client):
        flight.world.hardware.chips["thermometer radio"].nack()
        flight.sleep(150)
        status, truth = client.run("status"), flight.world.plant.state
        assert status.utc == pytest.approx(START_UTC + flight.monotonic(), abs=3)
        assert math.dist(status.position_m, to_earth_fixed(truth.position_N, START_UTC + truth.t)) < 25e3
        assert math.hypot(*status.rate_deg_s) == pytest.approx(math.degrees(math.hypot(*truth.omega_BN_B)), abs=3)
        assert (status.mode, status.restart_cause, 7 < status.battery_v < 8.4) == ("detumble", "first start", True)
        assert [device.name for device in status.devices if device.state != "ok"] == ["thermometer radio"]
        assert status.events == client.run("events")[-3:]


def test_nothing_is_sent_or_burnt_in_the_quiet_time_which_outlasts_reboots():
    with flying("operations.quiet_s=100", "operations.antenna_attempts=3") as (flight, client):
        client.timeout_s = 4
        with pytest.raises(NoReplyError):
            client.run("arm", "boom")
        with pytest.raises(InputError, match="quiet time"):
            flight.computer.mission.deployment.arm(0.0, "boom")
        assert seconds_on(flight, "antenna", 50) == 0
        reboot(flight)
        assert seconds_on(flight, "antenna", 38) == 0
        assert flight.ground.read() == b""
        assert seconds_on(flight, "antenna", 40) == pytest.approx(8, abs=1)
        assert any(map(decode_beacon, heard_in(flight, 0)))


@pytest.mark.parametrize(("heard", "attempts"), [(False, 3), (True, 1)])
def test_the_antenna_is_burnt_again_until_the_ground_is_heard(heard, attempts):
    with flying("operations.antenna_attempts=3", "operations.antenna_retry_s=60") as (flight, client):
        if heard:
            client.run("ping")
        beacon = [each for each in map(decode_beacon, heard_in(flight, 250)) if isinstance(each, FullBeacon)][-1]
        assert (beacon.antenna_released, beacon.antenna_attempts, beacon.boom_released) == (True, attempts, False)


def test_arm_then_fire_and_the_inertia_follows():
    with flying("operations.armed_s=10") as (flight, client):
        client.run("arm", "antenna")
        with pytest.raises(RefusedError, match="not armed"):
            client.run("fire", "boom")
        client.run("arm", "boom")
        flight.sleep(11)
        with pytest.raises(RefusedError, match="not armed"):
            client.run("fire", "boom")
        client.run("arm", "boom")
        assert client.run("fire", "boom") == "burning the boom, attempt 1"
        assert seconds_on(flight, "boom", 15) == pytest.approx(8, abs=1)
        with pytest.raises(RefusedError, match="not armed"):
            client.run("fire", "boom")
        reboot(flight)
        assert flight.computer.attitude.determination.boom_out
        client.run("mark", "boom", "stowed")
        assert not flight.computer.attitude.determination.boom_out


def test_a_burn_ends_even_if_the_computer_dies():
    with flying() as (flight, client):
        client.run("arm", "boom")
        client.run("fire", "boom")
        client.run("arm", "boom")
        with pytest.raises(RefusedError, match="burning already"):
            client.run("fire", "boom")
        assert output_is_on(flight, "boom")
        flight.world.clock.sleep(8)
        assert not output_is_on(flight, "boom")


def test_a_burn_that_the_power_board_misses_is_refused_and_counted():
    with flying() as (flight, client):
        client.run("arm", "boom")
        flight.world.hardware.chips["power"].nack(2)
        with pytest.raises(RefusedError, match="the power board failed"):
            client.run("fire", "boom")
        status = client.run("status")
        assert (status.boom_attempts, status.boom_out) == (1, False)


def test_silence_holds_across_a_reboot_until_resume():
    with flying() as (flight, client):
        client.run("silence")
        assert heard_in(flight, 65) == []
        reboot(flight)
        frames = []
        stranger = flight.client(timeout_s=5, on_frame=frames.append)
        with pytest.raises(NoReplyError):
            stranger.run("status")
        assert frames + heard_in(flight, 35) == []
        stranger.counter.last = client.counter.last + 10  # wall time has hardly moved
        stranger.run("resume")
        assert any(map(decode_beacon, heard_in(flight, 12)))


@pytest.mark.parametrize(("callsign", "transmits"), [("N0CALL", False), ("nocall-2", False), ("HL0ABC", True)])
def test_a_real_transmitter_needs_the_users_call_sign(callsign, transmits):
    scenario = load_scenario("snuglite", [f"link.callsign={callsign}"])
    world = World(scenario, 1)
    computer = FlightComputer(scenario.spacecraft, world.board(), Services(on_air=True))
    for _ in range(15):
        world.catch_up()
        computer.step()
        world.clock.sleep(1)
    assert bool(world.hardware.link_port.take_written()) == transmits


def test_loads_stay_as_commanded_through_a_reboot_and_a_power_board_reset():
    with flying() as (flight, client):
        client.run("power", "gps", "off")
        reboot(flight)
        flight.world.hardware.chips["power"].reset()
        flight.sleep(25)
        assert (output_is_on(flight, "gps"), output_is_on(flight, "payload")) == (False, True)
        with pytest.raises(RefusedError, match="never be switched on again"):
            client.run("power", "radio", "off")
        client.run("power", "radio", "cycle")
        assert seconds_on(flight, "radio", 15) == pytest.approx(10, abs=1)


def test_coils_stay_unpowered_when_the_ground_says_so():
    with flying() as (flight, client):
        flight.sleep(20)
        client.run("power", "coils", "off")
        assert seconds_on(flight, "coils", 20) == 0
        client.run("power", "coils", "on")
        flight.sleep(3)
        assert client.run("status").mode == "detumble"


def test_a_low_battery_sheds_load_and_comes_back():
    faults = "[{kind='battery', at_s=10, value=0.02}, {kind='battery', at_s=60, value=0.9}]"
    with flying(f"scenario.faults={faults}") as (flight, client):
        flight.sleep(45)
        status = client.run("status")
        assert (status.low_battery, status.mode, set(status.loads_on)) == (True, "safe", {"radio", "coils"})
        with pytest.raises(RefusedError, match="battery"):
            client.run("arm", "boom")
        flight.sleep(45)
        status = client.run("status")
        assert (status.low_battery, status.mode, "gps" in status.loads_on) == (False, "detumble", True)


def test_with_no_command_ever_the_radio_is_power_cycled_and_the_mission_goes_on():
    """SNUGLITE's fate: its receiver never heard a command."""
    with flying("operations.no_contact_s=600", "operations.antenna_attempts=1") as (flight, client):
        flight.world.hardware.link_port.freeze()
        assert heard_in(flight, 300) == []
        reboot(flight)
        assert heard_in(flight, 260) == []
        beacon = [each for each in map(decode_beacon, heard_in(flight, 90)) if isinstance(each, FullBeacon)][-1]
        assert "cycling the radio's power" in events(flight, "recovery")[0]
        assert (beacon.antenna_released, beacon.mode.name) == (True, "DETUMBLE")
        assert client.run("ping").boots == 2


def test_time_and_a_tle_give_a_position_and_a_bad_tle_keeps_the_old_orbit():
    with flying("gps=none") as (flight, client):
        client.run("upload-tle", TLE)
        with pytest.raises(RefusedError, match="checksum"):
            client.run("upload-tle", TLE[:-1] + "0")
        reboot(flight)
        client.run("set-time", "2000-06-28T00:00:00Z")
        flight.sleep(2)
        assert client.run("status").position_source == "tle"


def test_a_tle_that_is_old_or_of_another_orbit_needs_force_and_can_be_undone():
    with flying(*BARE) as (flight, client):
        client.run("upload-tle", elements("99999"))
        with pytest.raises(RefusedError, match="older than"):
            client.run("upload-tle", TLE)
        first, second = elements("12345").split("\n")
        with pytest.raises(RefusedError, match="another orbit"):
            client.run("upload-tle", first + "\n" + fix_checksum(second.replace(" 10.0000", "110.0000")))
        client.run("upload-tle", elements("12345"))
        client.run("set-time", "2024-04-10T00:00:00Z")
        with pytest.raises(RefusedError, match="days from the time on board"):
            client.run("upload-tle", TLE)
        assert client.run("upload-tle", TLE, "force").startswith("object 5,")
        reboot(flight)
        assert client.run("revert-tle").startswith("object 12345,")


def test_restart_is_acknowledged_and_reported():
    with flying() as (flight, client):
        client.run("set-mode", "safe")
        client.run("restart")
        flight.sleep(20)
        status = client.run("status")
        assert (status.boots, status.restart_cause, status.mode) == (2, "restart command", "safe")
        reboot(flight)
        assert client.run("status").restart_cause == "killed or lost power"


def test_control_goes_on_while_the_port_is_gone():
    with flying() as (flight, client):
        flight.sleep(15)
        flight.world.hardware.link_port.vanish(5)
        levels = set()
        for _ in range(4):
            flight.sleep(1)
            levels.add(flight.computer.attitude.coils.levels)
        assert len(levels) > 1
        assert client.run("status").devices[-1].errors == 1
