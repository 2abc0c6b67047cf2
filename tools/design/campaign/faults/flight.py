"""A simulated flight with a ground station that calls every ten minutes."""

import re
import time
from contextlib import suppress

from haltere.fsw.link.commands.schedule import Cancel
from haltere.fsw.link.commands.system import GetEvents, GetStatus
from haltere.fsw.operations.services import Services
from haltere.fsw.telemetry import EventReport, Status
from haltere.sim.flight.simulation import Simulation
from haltere.sim.spec.scenario import Scenario
from haltere.sim.truth.space.orbit import period_s
from haltere.sim.truth.tracking import tracked_tle
from haltere.tools.design.campaign.faults.record import BURN_MARGIN_S, Record
from haltere.tools.design.campaign.faults.watch import Watch
from haltere.tools.ground.client import Client, NoReplyError, RefusedError

CALL_PERIOD_S = 600.0
_KEY = bytes(range(32))
_LINK_STEP_S = 0.1
_LAST_CALLS = 4  # a reboot may swallow one or two
_MOST_REMARKS = 60


class WatchedFlight(Simulation):
    """It is the clock of its own ground station, so the flight goes on while a command is under way."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario, seed, services=Services(_KEY))
        self.orbit_s = period_s(scenario.truth.orbit)
        self._seed = seed
        air_baud = scenario.spacecraft.operations.air_baud
        self._client = Client(self.ground, _KEY, clock=self, air_baud=air_baud, utc=self.utc)
        self._boots_and_event = (0, 0)  # the latest that the ground has read
        self.begin_watch()

    def begin_watch(self) -> None:
        self._watch = Watch(self, self.orbit_s)
        self._began_cpu_s = time.process_time()
        self._errors_before = self.software_errors
        self._heard_t = self.monotonic()
        self._longest_unheard_s = 0.0
        self._remarks: dict[str, str] = {}
        self._erring: set[str] = set()

    def run_cycle(self) -> None:
        super().run_cycle()
        self._watch.after_cycle(self.monotonic())

    def sleep(self, seconds: float) -> None:
        super().sleep(max(seconds, _LINK_STEP_S))

    def fly(self, seconds: float) -> None:
        """Ends at the time of a call, which `record` makes."""
        end = self.monotonic() + seconds
        while end - self.monotonic() > CALL_PERIOD_S + 1.0:
            self.run_until(self.monotonic() + CALL_PERIOD_S)
            self._call()
        self.run_until(end)

    def fly_until_before_sunset(self, lead_s: float) -> None:
        """It stays where it is if it has seen no eclipse."""
        if self._watch.sunset_t is not None:
            self.fly((self._watch.sunset_t - lead_s - self.monotonic()) % self.orbit_s)

    def fly_into_a_pulse(self) -> None:
        """Stops while a coil is on, if one comes on soon, since that is the worst time for most faults."""
        end = self.monotonic() + 60.0
        while not any(self.world.physics.magnetics.levels) and self.monotonic() < end:
            self.step()

    def record(self) -> Record:
        obeyed = any(self._call() for _ in range(_LAST_CALLS))
        watch = self._watch
        return Record(
            flown_s=self.monotonic() - watch.began_t,
            cpu_seconds=time.process_time() - self._began_cpu_s,
            obeyed_at_the_end=obeyed,
            longest_unheard_s=max(self._longest_unheard_s, self.monotonic() - self._heard_t),
            supply_w=watch.supply_w(),
            load_w=watch.power.load_w(),
            charge_gained=watch.charge_gained(),
            highest_charge=max(watch.charges),
            lowest_charge=watch.power.lowest_charge,
            first_rate_deg_s=watch.first_rate_deg_s,
            peak_rate_deg_s=watch.peak_rate_deg_s,
            final_rate_deg_s=watch.rate_deg_s(),
            longest_coil_s=watch.longest_coil_s,
            longest_burn_s=watch.longest_burn_s,
            allowed_burn_s=self.world.scenario.spacecraft.operations.burn_s + BURN_MARGIN_S,
            pointing_rms_deg=watch.pointing_rms_deg(),
            worst_pointing_rms_deg=watch.worst_pointing_rms_deg,
            software_errors=self.software_errors - self._errors_before,
            remarks=list(self._remarks.values()),
            depth_of_discharge=watch.power.depth_of_discharge,
            flat_s=watch.power.flat_t and watch.power.flat_t - watch.began_t,
            converged_wrong_s=watch.converged_wrong_s,
            knowledge_rms_deg=watch.knowledge_rms_deg(),
            pointing_by_minute=tuple(watch.pointing_by_minute),
            findings=tuple(finding for findings in watch.findings.values() for finding in findings),
            convictions=tuple(watch.convictions.values()),
            erring=tuple(sorted(self._erring)),
        )

    def _call(self) -> bool:
        """Whether a command that changes the state was acknowledged. This one empties an empty schedule."""
        self.world.hardware.link_port.take_written()  # nobody listened between calls
        try:
            self._client.send(Cancel(0))
        except (NoReplyError, RefusedError):
            return False
        self._longest_unheard_s = max(self._longest_unheard_s, self.monotonic() - self._heard_t)
        self._heard_t = self.monotonic()
        with suppress(NoReplyError, RefusedError):
            status: Status = self._client.send(GetStatus()).data
            self._read_status(status)
            self._read_events(status.boots)
            self._stand_in_for_gps(status)
        return True

    def _stand_in_for_gps(self, status: Status) -> None:
        scenario = self.world.scenario
        if scenario.spacecraft.gps is not None:
            return
        if status.utc is None:
            self._client.run("set-time", "now")
        if status.position_source == "none" and not scenario.spacecraft.orbit.tle:
            self._client.run("upload-tle", tracked_tle(scenario, self._seed, self.world.plant))

    def _read_status(self, status: Status) -> None:
        for device in status.devices:
            if device.state == "failed" or device.errors:
                self._erring.add(device.name)
                self._remark(f"{device.name}: {device.state}, with errors")
        for suspect in status.suspects:
            self._remark(f"suspect: {suspect}")
        if not status.storage_ok:
            self._remark("storage: not ok")
        if status.low_battery:
            self._remark("battery: low")

    def _read_events(self, boots: int) -> None:
        boots_before, after = self._boots_and_event
        if boots != boots_before:
            after = 0
        events: tuple[EventReport, ...] = self._client.send(GetEvents(after)).data
        for event in events:
            if event.source != "command":
                self._remark(f"{event.source}: {event.text}")
        self._boots_and_event = (boots, events[-1].number if events else after)

    def _remark(self, text: str) -> None:
        if len(self._remarks) < _MOST_REMARKS:
            self._remarks.setdefault(_gist_of(text), text)


def _gist_of(remark: str) -> str:
    """The same for remarks that differ only in their figures."""
    source, _, text = remark.partition(": ")
    return f"{source}: {re.sub(r'[0-9][0-9.]*', '#', text)}"
