"""A plan on board."""

from contextlib import contextmanager

import pytest

from haltere.fsw.link.command_text import parse_command, split_line
from haltere.fsw.records import Mode
from haltere.sim.loading import load_scenario
from haltere.tools.ground.client import RefusedError, upload_file
from haltere.tools.ground.simulated_flight import SimulatedFlight
from tests.flying import BARE, events, reboot
from tests.plans import CALM, IMAGER, look, plan_of

SWITCH = "power payload on"


class Rig:
    def __init__(self, flight):
        self.flight, self.client = flight, flight.client()
        self.modes = lambda: flight.computer.attitude.modes
        self._ran = []

    def send(self, line):
        return self.client.send(parse_command(split_line(line))).data

    def load(self, *steps, name="a.plan"):
        upload_file(self.client, name, plan_of(*steps))
        return self.send(f"run-plan {name}")

    def until(self, seconds):
        self.flight.sleep(seconds - self.flight.monotonic())

    def states(self):
        return [step.state for step in self.send("plan").steps]

    def set_clock(self, ahead_s):
        for _ in range(2):  # the second confirms it
            self.send(f"set-time {self.flight.utc() + ahead_s:.3f}")

    def ran(self):
        """The commands of the plan, from every start."""
        self._ran += [event.text for event in self.flight.take_events() if event.source == "schedule"]
        return self._ran


@contextmanager
def on_board(*settings, preset=IMAGER):
    with SimulatedFlight(load_scenario(preset, [*CALM, *settings])) as flight:
        flight.sleep(5)
        yield Rig(flight)
        assert flight.software_errors == 0, events(flight)


@contextmanager
def bare():
    with on_board(*BARE, "operations.antenna_attempts=0", preset="snuglite") as rig:
        rig.set_clock(0)
        yield rig


def test_no_step_runs_twice_through_restarts_reloads_and_a_clock_that_goes_back():
    steps = [(40, SWITCH), (41, "point sun"), (45, "point nadir"), (70, "point auto")]
    with bare() as rig:
        rig.load(*steps)
        rig.send("delete-file uploads/a.plan")
        rig.until(43.5)
        reboot(rig.flight)
        rig.until(80)
        assert rig.states() == ["done", "done", "missed", "done"]
        rig.set_clock(-70)
        rig.load(*steps)
        rig.until(160)
        assert rig.ran() == [SWITCH, "point sun", "point auto", "point nadir"]


def test_a_wrong_clock_uses_no_step_up_and_safe_mode_is_left_alone():
    with bare() as rig:
        rig.load((40, SWITCH), (60, SWITCH), (80, "set-mode auto"), (200, SWITCH))
        rig.set_clock(9000)
        rig.until(20)
        rig.set_clock(0)
        rig.until(50)
        rig.send("set-mode safe")
        rig.until(90)
        assert rig.send("plan").hindrance == "the mode is held at safe"
        assert rig.send("cancel-plan") == "cancelled 1 steps"
        reboot(rig.flight)
        rig.until(100)
        assert rig.states() == ["done", "yielded", "yielded", "cancelled"]
        assert rig.ran() == [SWITCH]


def test_a_step_yields_to_a_low_battery_before_flight_has_reached_safe_mode(monkeypatch):
    with bare() as rig:
        rig.load((30, "point sun"))
        monkeypatch.setattr(rig.modes(), "_wanted", lambda t: (Mode.INIT, ""))  # as in the first seconds of a start
        rig.modes().low_battery = True
        rig.until(32)
        assert rig.states() == ["yielded"]


def test_a_plan_with_one_wrong_step_leaves_the_old_one_running():
    with bare() as rig:
        rig.load((60, SWITCH))
        for steps, words in (
            ([(30, SWITCH), (31, "power radio off")], "b.plan, line 3: the radio"),
            ([(30, "power coils off"), (31, "power coils on")], "line 2: every later step would yield"),
            ([(30, "set-mode detumble"), (31, "set-mode auto")], "line 2: every later step would yield"),
            ([look(100)], "needs wheels"),
            ([look(100, "payload=camera")], "no payload 'camera'"),
            ([(1, SWITCH)], "have passed"),
        ):
            with pytest.raises(RefusedError, match=words):
                rig.load(*steps, name="b.plan")
        rig.until(65)
        assert rig.ran() == [SWITCH]


def test_a_plan_that_is_damaged_on_the_disk_runs_nothing():
    with bare() as rig:
        rig.load((60, SWITCH))
        (copy,) = (rig.flight.folder / "plan").iterdir()
        copy.write_bytes(copy.read_bytes().replace(b" on", b" off"))
        reboot(rig.flight)
        rig.until(65)
        assert "damaged" in rig.send("plan").hindrance
        assert rig.ran() == []


@pytest.mark.long
def test_two_thousand_steps_go_up_and_run_once_each():
    with bare() as rig:
        report = rig.load(*((300 + number, SWITCH) for number in range(2000)))
        assert (report.total, report.waiting) == (2000, 2000)
        for seconds in range(400, 2400, 50):
            rig.until(seconds)
            rig.ran()
        assert rig.send("plan").done == len(rig.ran()) == 2000


@pytest.mark.long
def test_a_look_goes_back_to_the_goal_before_it_and_yields_to_a_low_battery():
    with on_board() as rig:
        rig.send("point +x velocity")
        rig.load(
            look(900, "lead_s=200"),
            look(1050, "lead_s=120 payload=camera"),
            look(1070, "lead_s=5 roll_deg=90"),
            look(1150),
        )
        rig.until(890)
        assert rig.modes().goal.name == "look"
        rig.until(910)
        assert rig.modes().goal.first.at == "velocity"
        rig.until(1140)
        rig.modes().low_battery = True
        rig.until(1160)
        assert rig.modes().planned_goal is None
        assert rig.states() == ["done", "refused", "off target", "yielded"]
