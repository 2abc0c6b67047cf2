"""A satellite and its ground station are updated at different times."""

import json
from typing import get_args

import msgspec
import pytest

from haltere import SimulatedFlight, load_scenario
from haltere.fsw.link import ax25, kiss, packets
from haltere.fsw.link.command_text import parse_command
from haltere.fsw.telemetry import as_plain
from tests.flying import ORBIT_KNOWN_AT_ONCE, heard_in
from tests.released.release import FIRST, KEY, RELEASES, SECOND, each_release, lost, read_lines

EXCHANGES = {release: read_lines(release / "exchanges.jsonl") for release in RELEASES}
RECORDED_WITH = {FIRST: ("snuglite.toml", 12), SECOND: ("snuglite-science.toml", 70)}  # and after how many seconds
each_exchange = pytest.mark.parametrize(
    "exchange",
    [
        pytest.param(each, id=f"{release.name}-{each['words'][0]}")
        for release in RELEASES
        for each in EXCHANGES[release]
    ],
)


def request_of(exchange):
    return packets.open_request(KEY, ax25.decode_ui(bytes.fromhex(exchange["up"])).payload)


def reply_in(frames, request):
    payloads = [ui.payload for ui in map(ax25.decode_ui, frames) if ui]
    fragments = [each for each in (packets.open_fragment(KEY, payload) for payload in payloads) if each]
    pieces = {each.index: each for each in fragments if each.identity == request.identity}
    assert pieces and len(pieces) == pieces[0].count
    return pieces[0].outcome, b"".join(pieces[index].data for index in sorted(pieces))


def misfits(then, now):
    """Where an old reader of fields by position would stumble. `then` has names, and `now` is as it travels."""
    if then is None or now is None:
        return []
    if isinstance(then, dict):
        if len(now) < len(then):
            return [f"{len(then) - len(now)} fields are gone"]
        return [f"{name}: {each}" for name, new in zip(then, now, strict=False) for each in misfits(then[name], new)]
    if isinstance(then, list):
        return [each for new in now for old in then[:1] for each in misfits(old, new)]
    now = now.hex() if isinstance(now, bytes) else now
    fits = type(now) is type(then) or (type(then), type(now)) == (float, int)
    return [] if fits else [f"{then!r} is now like {now!r}"]


@each_exchange
def test_a_new_station_sends_the_bytes_that_an_old_satellite_takes(exchange):
    body = packets.encode_command(parse_command(exchange["words"]))
    sent, released = msgspec.msgpack.decode(body), msgspec.msgpack.decode(request_of(exchange).body)
    assert sent == released[: len(sent)]  # defaults at the end are left out
    assert packets.decode_command(body) == packets.decode_command(request_of(exchange).body)


@each_exchange
def test_a_new_station_reads_an_old_satellites_reply_whole(exchange):
    outcome, body = reply_in(map(bytes.fromhex, exchange["down"]), request_of(exchange))
    kind = parse_command(exchange["words"]).reply if outcome == packets.Outcome.ACKNOWLEDGED else str
    reply = as_plain(msgspec.msgpack.decode(body, type=kind))
    assert lost(exchange.get("reply", exchange.get("refusal")), reply) == []


@each_release
def test_a_new_satellite_obeys_an_old_station_and_answers_in_a_form_that_it_reads(release):
    file, seconds = RECORDED_WITH[release]
    tle = next(each["words"][1] for each in EXCHANGES[release] if each["words"][0] == "upload-tle")
    overrides = ["operations.antenna_attempts=0", f"scenario.orbit.tle={json.dumps(tle)}", *ORBIT_KNOWN_AT_ONCE]
    with SimulatedFlight(load_scenario(release / "spacecraft" / file, overrides), key=KEY) as flight:
        flight.sleep(seconds)
        # The recording quotes no session, which a satellite with no stored state asks for once.
        flight.client().run("ping")
        flight.computer.mission.state.counter = 0
        for exchange in EXCHANGES[release]:
            request, heard = request_of(exchange), []
            for _ in range(2):  # as a station does, since the satellite is deaf while it sends a beacon
                flight.ground.write(kiss.encode(bytes.fromhex(exchange["up"])))
                heard += heard_in(flight, 4 + len(exchange["down"]) // 2)
            outcome, body = reply_in(heard, request)
            reply = msgspec.msgpack.decode(body)
            assert (outcome == packets.Outcome.ACKNOWLEDGED) == ("reply" in exchange), (exchange["words"], reply)
            assert misfits(exchange.get("reply", ""), reply) == [], exchange["words"]


@each_exchange
def test_a_reply_that_has_gained_fields_is_still_read(exchange):
    outcome, body = reply_in(map(bytes.fromhex, exchange["down"]), request_of(exchange))
    kind = parse_command(exchange["words"]).reply if outcome == packets.Outcome.ACKNOWLEDGED else str
    reply = msgspec.msgpack.decode(body, type=kind)
    grown = msgspec.msgpack.decode(msgspec.msgpack.encode(reply))
    for record in grown if get_args(kind) else [grown]:
        if isinstance(record, list):
            record.append("a field of a later version")
    assert msgspec.convert(grown, kind) == reply
