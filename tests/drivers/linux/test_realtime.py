import gc
import os
import time
import weakref

import pytest

from haltere.drivers.linux import realtime
from haltere.fsw.operations.timing import LoopTiming
from haltere.sim.board.clock import SimClock


@pytest.fixture
def clock(monkeypatch):
    """Simulated time in which every sleep ends 100 us late."""
    clock = SimClock(1000.0)
    monkeypatch.setattr(realtime, "time", clock)
    monkeypatch.setattr(realtime, "sleep_until", lambda deadline: clock.sleep(deadline + 1e-4 - clock.now))
    return clock


def test_deadlines_do_not_drift_and_an_overrun_brings_no_burst(clock):
    timing, starts = LoopTiming(), []
    pacer = realtime.Pacer(0.1, timing)
    for cycle in range(1000):
        pacer.wait()
        starts.append(round((clock.now - 1000.0) / 0.1, 2))
        clock.sleep(0.35 if cycle == 10 else 0.013)
    assert starts == [*range(11), *range(14, 1003)]
    assert timing.overruns == 1
    assert timing.percentile_us(99) == pytest.approx(100, rel=0.02)


def test_idle_work_stays_clear_of_the_deadline_and_a_stop_is_prompt(clock):
    pacer, calls = realtime.Pacer(1.0, LoopTiming()), []
    pacer.wait()
    assert pacer.wait(lambda: calls.append(clock.now))
    assert len(calls) > 40
    assert max(calls) < 1001.0 - 0.025
    assert not pacer.wait(stop=lambda: clock.now > 1001.2)
    assert clock.now < 1001.25


def test_garbage_is_collected_between_cycles_only(clock):
    class Knot:
        def __init__(self):
            self.itself = self

    pacer = realtime.Pacer(0.1, LoopTiming())
    with realtime.collection_between_cycles():
        pacer.wait()
        knots = [weakref.ref(Knot()) for _ in range(5000)]
        assert all(knot() for knot in knots)
        pacer.wait()
        assert not any(knot() for knot in knots)
    assert gc.isenabled()


def test_the_percentile_is_that_of_the_samples():
    timing = LoopTiming()
    for microseconds in range(1, 1001):
        timing.record(microseconds * 1e-6)
    assert 990 <= timing.percentile_us(99) <= 1000
    assert 500 <= timing.percentile_us(50) <= 510


def test_the_real_sleep_never_ends_early():
    deadline = time.monotonic() + 0.003
    realtime.sleep_until(deadline)
    assert time.monotonic() >= deadline


def test_real_time_matches_the_probe_and_is_undone():
    def settings():
        return os.sched_getscheduler(0), os.sched_getaffinity(0)

    before, probe = settings(), realtime.probe_permissions()
    assert settings() == before
    with realtime.real_time() as notices:
        assert (os.sched_getscheduler(0) == os.SCHED_FIFO) == (probe["scheduling"] is None)
        assert len(os.sched_getaffinity(0)) == 1
        assert set(filter(None, probe.values())) <= set(notices)
    assert settings() == before


def test_a_refusal_is_a_notice(monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "sched_setscheduler", refuse)
    with realtime.real_time() as notices:
        assert "SCHED_FIFO is not permitted" in notices[0]
