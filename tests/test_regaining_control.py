"""Whatever valid commands, passing faults and kills have gone before, the ground can take control again."""

import json
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test
from msgspec import structs

from haltere.fsw.errors import InputError
from haltere.fsw.link.command_text import describe_commands, parse_command
from haltere.fsw.operations.parameters import settable_values
from haltere.sim.loading import load_scenario
from haltere.sim.spec.faults import Fault
from haltere.tools.design.campaign.faults.matrix import items_of
from haltere.tools.ground.client import NoReplyError, RefusedError, upload_file
from haltere.tools.ground.simulated_flight import SimulatedFlight
from tests.missions import CALM

NO_CONTACT_S = 600
LADDER_S = 2 * NO_CONTACT_S
LONGEST_FAULT_S = 200.0
SCENARIO = load_scenario("snuglite", [*CALM, f"operations.no_contact_s={NO_CONTACT_S}"])
PARAMETERS = settable_values(SCENARIO.spacecraft)
LINK_PARAMETERS = [key for key in PARAMETERS if key.startswith(("link.", "operations.", "power."))]
FAULTS = [item.fault for item in items_of(SCENARIO.spacecraft)]
TEXTS = ["+5", "+300", "2031-01-01", "2001-01-01", "forever", "1", "new.toml", "gyro", "magnetometer", "coil x"]
# Valid, but with a framing that the ground does not use.
DEAF_FILE = b"""
[body]
mass_kg = 1.87
size_m = [0.1, 0.1, 0.227]
inertia_kg_m2 = [0.0096, 0.0098, 0.0031]
[link]
framing = "g3ruh"
"""


@st.composite
def command_lines(draw, nested=False):
    """Any command that there is, now or later."""
    description = draw(st.sampled_from([each for each in describe_commands().values() if not each.read_only]))
    words = [description.name]
    for argument in description.arguments:
        if not argument.required and draw(st.booleans()):
            break
        if argument.kind == "words":
            words += ["restart"] if nested else draw(command_lines(nested=True))
        elif argument.kind == "number":
            words.append(str(draw(st.sampled_from([0, 1, 5]))))
        else:
            words.append(draw(st.sampled_from(argument.choices or TEXTS)))
    return words


@st.composite
def settings_lines(draw):
    key = draw(st.sampled_from(LINK_PARAMETERS) | st.sampled_from(list(PARAMETERS)))
    value = json.loads(PARAMETERS[key])
    if isinstance(value, bool):
        value = not value
    elif isinstance(value, int | float):
        value = type(value)(draw(st.sampled_from([0, 1, value / 100, value * 2, value * 100])))
    elif isinstance(value, str):
        value = draw(st.sampled_from(["snuglite", "general", "ax25", "CQ"]))
    return ["set", key, json.dumps(value)]


class CoarseFlight(SimulatedFlight):
    def sleep(self, seconds):
        """The client would look for its answer a hundred times a second."""
        super().sleep(max(seconds, 0.2))


class Mission(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.flight = CoarseFlight(SCENARIO)
        self.client = self.flight.client(timeout_s=8)
        self.flight.sleep(3)
        self.send(["ping"])

    def send(self, words):
        with suppress(InputError, NoReplyError, RefusedError):
            return self.client.send(parse_command(words))
        return None

    @rule(words=command_lines())
    def command(self, words):
        self.send(words)

    @rule(words=command_lines(), delay=st.sampled_from(["+5", "+400"]))
    def time_tagged_command(self, words, delay):
        self.send(["schedule", delay, *words])

    @rule(words=settings_lines(), save=st.booleans())
    def change_a_parameter(self, words, save):
        self.send(words)
        if save:
            self.send(["save"])

    @rule()
    def try_a_file_that_makes_it_deaf(self):
        with suppress(NoReplyError, RefusedError):
            upload_file(self.client, "new.toml", DEAF_FILE)
        self.send(["try-spacecraft", "new.toml", "2"])

    @rule(fault=st.sampled_from(FAULTS), seconds=st.sampled_from([5.0, LONGEST_FAULT_S]))
    def fault(self, fault, seconds):
        is_for_the_ladder = fault.kind == "hung_link" or str(fault) == "link frozen"
        duration_s = None if is_for_the_ladder else min(fault.duration_s or seconds, seconds)
        self.flight.world.add_faults((structs.replace(fault, at_s=self.flight.monotonic(), duration_s=duration_s),))

    @rule(kind=st.sampled_from(["restart", "reboot"]), after_s=st.floats(0, 3))
    def kill(self, kind, after_s):
        """It may fall in the middle of the next command."""
        self.flight.world.add_faults((Fault(kind, at_s=self.flight.monotonic() + after_s),))

    @rule(seconds=st.sampled_from([1, 40, 200]))
    def wait(self, seconds):
        self.flight.sleep(seconds)

    @invariant()
    def no_software_error_occurs(self):
        assert self.flight.software_errors == 0, self.flight.computer.events.since(0)

    def teardown(self):
        with self.flight:
            assert self.regain_control()

    def regain_control(self):
        """As an operator would: call, and if that fails keep off the air while the ladder runs."""
        for _ in range(4):
            self.send(["resume"])
            if self.send(["set-mode", "safe"]) and (status := self.send(["status"])):
                return status.data.requested_mode == "safe"
            self.flight.sleep(LADDER_S + 100)
        return False


@pytest.mark.parametrize(
    ("missions", "steps"),
    [(3, 12), pytest.param(40, 25, marks=[pytest.mark.campaign, pytest.mark.timeout(3600)])],
)
def test_the_ground_can_always_regain_control(missions, steps):
    effort = settings(max_examples=missions, stateful_step_count=steps, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(Mission, settings=effort)
