"""The ST-16's driver against literal bytes. Their layout is that of COSMOS's sinclair_lib.h."""

import struct
from types import SimpleNamespace

import pytest

from haltere.drivers.board import build_board
from haltere.drivers.parts.nsp import encode
from haltere.fsw.errors import BusError, DeviceError, InputError
from haltere.sim.board.clock import SimClock
from tests.drivers.bench import spacecraft

TRACKER = {"name": "a", "part": "ST-16", "port": "/dev/ttyAMA5"}
Q = (0.1, -0.5, 0.7, 0.5)


class Rig:
    def __init__(self, **changes):
        self.clock, self.waiting, self.written = SimClock(), b"", []
        craft = spacecraft(**{"trackers": [TRACKER]} | changes)
        host = SimpleNamespace(serial=lambda path, baud: self)
        self.tracker = build_board(craft, None, self.clock, host=host).devices["tracker a"]
        for wait_s in self.tracker.start():
            self.clock.sleep(wait_s)

    def write(self, data):
        self.written.append(data)
        if data[3] in (0x80, 0x81):
            self.waiting += encode(0x11, 0x0E, data[3] | 0x20)

    def read(self, size):
        data, self.waiting = self.waiting, b""
        return data

    def answers(self, code=0x7F, quaternion=Q, epoch_s=0.15, after_s=1.0):
        result = bytearray(0x48)
        result[0x04] = code
        struct.pack_into("<4d", result, 0x08, *quaternion)
        struct.pack_into("<d", result, 0x40, epoch_s)
        self.waiting += encode(0x11, 0x0E, 0xB2, b"\0\0" + result)
        self.clock.sleep(after_s)
        return self.tracker.read()


def test_it_starts_the_program_and_asks_for_a_solution():
    assert [frame[:-3].hex(" ") for frame in Rig().written] == [
        "c0 0e 11 80",
        "c0 0e 11 81 00 20 00 00",
        "c0 0e 11 92 0b 1f 00 00",
    ]


def test_a_solution_is_aged_from_its_request_and_the_next_is_asked_for():
    rig = Rig()
    assert rig.tracker.read() is None
    sample = rig.answers()
    assert (sample.q_SI, sample.age_s) == (Q, pytest.approx(0.85)) and rig.written[-1] == rig.written[-2]
    assert rig.answers(code=0x35) is None
    last = Rig(trackers=[TRACKER | {"settings": {"scalar_first": False}}]).answers()
    assert last.q_SI == (0.5, 0.1, -0.5, 0.7)


@pytest.mark.parametrize(
    ("wrong", "words"),
    [({"epoch_s": 1.8e9}, "epoch"), ({"quaternion": (0, 0, 0, 0)}, "unit"), ({"epoch_s": float("nan")}, "epoch")],
)
def test_nonsense_is_refused(wrong, words):
    with pytest.raises(DeviceError, match=words):
        Rig().answers(**wrong)


def test_silence_is_reported():
    rig = Rig()
    rig.clock.sleep(3.1)
    with pytest.raises(BusError, match="no answer"):
        rig.tracker.read()


def test_it_needs_a_port_of_its_own():
    with pytest.raises(InputError, match="to itself"):
        Rig(trackers=[TRACKER, TRACKER | {"name": "b"}])
