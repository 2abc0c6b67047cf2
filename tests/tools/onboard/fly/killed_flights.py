"""Run as a program: flies and kills a flight computer again and again, checking what each new one remembers."""

import os
import random
import select
import signal
import sys
import time
import traceback
from contextlib import nullcontext
from pathlib import Path

from haltere.drivers.linux.devices import MonotonicClock
from haltere.fsw.config.convert import convert
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.link.commands.parameters import SetParameter
from haltere.fsw.link.commands.schedule import Cancel, Schedule
from haltere.fsw.operations.services import Services
from haltere.fsw.ports import Board
from haltere.sim.board.serial_port import GroundPort, LinkPort
from haltere.tools.ground.client import Client
from haltere.tools.onboard.fly.flight import Flight

KEY = bytes(range(32))
BODY = {"mass_kg": 1, "size_m": [0.1] * 3, "inertia_kg_m2": [0.002] * 3}
OPERATIONS = {"quiet_s": 0, "air_baud": 4_000_000, "key_up_s": 0, "full_duplex": True}
TABLES = {"body": BODY, "link": {"baud": 4_000_000}, "operations": OPERATIONS}


class ServingClock(MonotonicClock):
    def __init__(self, flight):
        self._flight = flight

    def sleep(self, seconds):
        time.sleep(0.0003)
        self._flight.computer.serve_link()


def fly(spacecraft, folder, acknowledged, report):
    """Checks the last acknowledged step, then makes more: each sets a parameter and adds to the schedule."""
    radio = LinkPort(4_000_000, MonotonicClock())
    flight = Flight(spacecraft, lambda _: nullcontext(Board(MonotonicClock(), link=radio)), folder, Services(KEY))
    state, (step, counter, boots, entries) = flight.computer.mission.state, acknowledged
    assert flight.computer.attitude.spacecraft.link.full_beacon_s >= 1 + step / 100
    assert (state.counter >= counter, state.boots > boots, state.scheduled_ever >= entries) == (True,) * 3
    assert not (state.counter_lost and step)
    os.write(report, b"checked\n")
    client = Client(GroundPort(radio), KEY, clock=ServingClock(flight))
    client.counter.last = state.counter + 1
    while True:
        step += 1
        for command in (
            SetParameter("link.full_beacon_s", str(1 + step / 100)),
            Schedule("2030-01-01", ("save",)),
            Cancel(0),
        ):
            reply = client.send(command)
            if reply.stored:
                os.write(report, f"{step} {reply.counter} {state.boots} {state.scheduled_ever}\n".encode())


def main(folder, kills):
    spacecraft, draw, acknowledged = convert(TABLES, Spacecraft), random.Random(5), (0, 0, 0, 0)
    for _ in range(kills):
        reading, writing = os.pipe()
        if (pid := os.fork()) == 0:
            try:
                fly(spacecraft, folder, acknowledged, writing)
            except BaseException:
                traceback.print_exc()
            os._exit(1)
        os.close(writing)
        with os.fdopen(reading, "rb", buffering=0) as reports:
            # Half die around their first writes, and half after they have acknowledged something.
            lines = [reports.readline() for _ in range(draw.choice([1, 2]))]
            select.select([], [], [], draw.uniform(0, 0.012))
            os.kill(pid, signal.SIGKILL)
            assert os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) == -signal.SIGKILL
            assert lines[0] == b"checked\n"
            for line in [*lines[1:], *reports]:
                acknowledged = tuple(map(int, line.split()))
    print(acknowledged[0])


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
