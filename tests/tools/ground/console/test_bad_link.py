"""The stack over a link that loses, repeats and delays frames, while both its ends are restarted."""

import heapq
import random
from collections import Counter

import pytest

from haltere.fsw.link import kiss
from tests.flying import BARE, START_UTC
from tests.tools.ground.console.rig import on_bench

TIMES = [START_UTC + 100_000 + number for number in range(24)]  # each line leaves its own mark in the schedule
LINES = [f"schedule {utc} set-mode safe" for utc in TIMES]


class CrashError(Exception):
    pass


class Air:
    """One direction. A third of the frames are lost, a third of the rest come twice, and some come very late."""

    def __init__(self, clock, draw):
        self.fates = Counter()
        self._clock, self._draw = clock, draw
        self._decoder = kiss.Decoder()
        self._flying = []

    def carry(self, data):
        """Takes these bytes, and gives those that arrive now."""
        now = self._clock()
        for frame in self._decoder.feed(data):
            copies = self._draw.choices((0, 1, 2), (3, 4, 2))[0]
            self.fates[copies] += 1
            for _ in range(copies):
                heapq.heappush(self._flying, (now + self._draw.choice((0, 0, 0.5, 3, 12, 40)), frame))
        arrived = b""
        while self._flying and self._flying[0][0] <= now:
            arrived += kiss.encode(heapq.heappop(self._flying)[1])
        return arrived


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(2, 12))])
def test_no_command_runs_twice(seed, tmp_path):
    with on_bench(tmp_path, *BARE) as bench:
        flight, link, draw = bench.flight, bench.link, random.Random(seed)
        up, down = Air(flight.monotonic, draw), Air(flight.monotonic, draw)
        mishaps = {5: "console", 15: "spacecraft", 19: "console"}  # as the schedule gets its entry of that number

        def sleep(seconds):
            flight.ground.write(up.carry(b""))
            flight.sleep(max(seconds, 0.1))
            mishap = mishaps.pop(len(flight.computer.mission.state.schedule), None)
            if mishap == "console":
                raise CrashError
            if mishap == "spacecraft":
                flight.world.machine.end("process")

        link.sleep = sleep
        link.write = lambda data: flight.ground.write(up.carry(data))
        link.read = lambda size: down.carry(flight.ground.read(size))
        text = "\n".join([*LINES[:10], "restart", *LINES[10:]])
        while not bench.journal.last("stack") or "ready" in bench.stack()[1]:
            bench.station.stack.write(text)  # the operator checks it again after each halt, and releases it
            try:
                bench.run_stack(within_s=3000)
            except CrashError:
                bench.start_console()
        bench.run_for(60)

        ran = Counter(entry.utc for entry in flight.computer.mission.state.schedule)
        states = bench.stack()[1]
        restart_state = states.pop(10)
        for utc, state in zip(TIMES, states, strict=True):
            assert ran[utc] in {"acknowledged": (1,), "unknown": (0, 1)}[state]
        assert flight.computer.mission.state.boots in {"acknowledged": (3,), "unknown": (2, 3)}[restart_state]
        assert not mishaps and set(states) == {"acknowledged", "unknown"}  # so the trial has met every case
        assert all(air.fates[copies] > 5 for air in (up, down) for copies in (0, 1, 2))
