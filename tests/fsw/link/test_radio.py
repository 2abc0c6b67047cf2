from haltere.fsw.events import EventLog
from haltere.fsw.link import kiss
from haltere.fsw.link.radio import Radio
from haltere.sim.board.clock import SimClock
from haltere.sim.board.serial_port import LinkPort
from haltere.sim.loading import load_scenario
from tests.flying import BARE, flying, heard_in


def radio_port(*settings):
    spacecraft, clock = load_scenario("snuglite", settings).spacecraft, SimClock()
    port = LinkPort(spacecraft.link.baud, clock)
    port.fit_radio(spacecraft)
    return port, clock


def test_the_tnc_is_told_its_timing_ahead_of_the_first_frame():
    port = LinkPort(9600, clock := SimClock())
    radio = Radio(port, load_scenario("snuglite", ["operations.key_up_s=1.92"]).spacecraft, EventLog())
    radio.send_beacon(b"beacon")
    radio.transmit(0.0)
    clock.sleep(1)
    # TXDELAY of 192, which must be escaped; persistence 255; half duplex.
    assert port.take_written() == bytes.fromhex("c0 01 dbdc c0  c0 02 ff c0  c0 05 00 c0  c0 00") + b"beacon\xc0"


def test_the_simulated_radio_keys_up_and_is_deaf_meanwhile():
    port, clock = radio_port()
    port.write(kiss.encode(bytes(93)))
    port.send_up(kiss.encode(b"too early"))
    clock.sleep(0.49)
    assert port.take_written() == b""
    clock.sleep(0.12)
    assert len(port.take_written()) == 96
    port.send_up(kiss.encode(b"in time"))
    assert port.read(99) == b""
    clock.sleep(1)
    assert kiss.Decoder().feed(port.read(99)) == [b"in time"]


def test_the_fastest_beacons_on_a_slow_radio_leave_time_to_listen():
    with flying(*BARE, "operations.air_baud=1200") as (flight, _):
        client = flight.client(air_baud=1200)
        client.run("set", "link", "{full_beacon_s = 1, simple_beacon_s = 1}")
        flight.sleep(10)
        flight.ground.read()
        beacons = heard_in(flight, 200)
        assert 0.15 < sum(0.5 + len(frame) / 120 for frame in beacons) / 200 <= 0.26
        for _ in range(5):
            client.run("ping")
            flight.sleep(7)
