"""The power board's outputs: as commanded, shed on a low battery, and put right whenever they are found wrong."""

import math
from collections.abc import Mapping
from contextlib import suppress

from haltere.fsw.config.payloads import PAYLOAD_LOADS
from haltere.fsw.config.slots import slots
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import DeviceError, InputError
from haltere.fsw.operations.attitude_system import AttitudeSystem
from haltere.fsw.operations.battery_watch import BatteryWatch
from haltere.fsw.ports import PowerBoard
from haltere.fsw.records import Mode
from haltere.fsw.sensing.supervisor import Supervisor
from haltere.fsw.storage.memory import Memory

RELEASES = ("antenna", "boom")
_CHECK_PERIOD_S = 5.0
_CYCLE_OFF_S = 5
_BLIND_SWITCH_CHECKS = 12
_WATCHDOG_PERIOD_S = 6 * 3600.0  # each feed writes the board's EEPROM


def holds_the_state(spacecraft: Spacecraft, load: str) -> bool:
    return load == "storage" and spacecraft.operations.state_on_storage


class Loads:
    def __init__(
        self,
        power: PowerBoard | None,
        attitude: AttitudeSystem,
        memory: Memory,
        extra_devices: Mapping[str, Supervisor],
    ) -> None:
        self.idle: set[str] = set()  # loads that nobody needs now: off, unless the ground has switched them on
        self._power = power
        self._attitude = attitude
        self._state = memory.state
        self._battery = BatteryWatch(memory)
        self._extra_devices = extra_devices
        config = attitude.spacecraft.power if power else None
        self.channels = config.channels() if config else {}
        self._left_alone_until: dict[str, float] = {}
        self._cycle_at: dict[str, float] = {}
        self._check_t = self._checked_t = self._low_t = -math.inf
        self._blind_checks = 0
        self._supplies = {slot.name: slot.supply for slot in slots(attitude.spacecraft) if slot.supply}
        self._coils_on = True
        self._show_supplies()
        self.pass_on_mode()
        attitude.modes.low_battery = self.low_battery

    @property
    def low_battery(self) -> bool:
        return self._power is not None and self._battery.low

    def command(self, t: float, load: str, on: bool, time_tagged: bool = False) -> None:
        """Coils that the ground switches off itself stay off, since one of them may be what drains the battery.

        A time-tagged command was written without knowing the battery, so it gives way to safe mode.
        """
        if on and self.shed_t(load) < math.inf:
            raise InputError(f"{load} is shed while the battery is low; change operations.shed to override that")
        stops_coils = load == "coils" and not on
        if stops_coils and time_tagged and self.low_battery:
            raise InputError("the battery is low, and safe mode needs the coils")
        if load == "coils":
            self._attitude.coils.switch_off(t)
        self._switch(load, on)
        if stops_coils and (self._state.loads.get(load, True) or not time_tagged):
            self._state.coils_off_yields = time_tagged
        self._state.loads[load] = on
        self._left_alone_until[load] = t + _CHECK_PERIOD_S
        self._show_supplies()

    def pass_on_mode(self) -> None:
        """While the coils' power is kept off, control stands still, or it would take them for stuck."""
        requested = Mode.__members__.get(self._state.mode.upper())
        self._attitude.request_mode(requested if self.is_on("coils") else Mode.INIT)

    def is_on(self, load: str) -> bool:
        """Whether it is meant to be. A load without a channel always is."""
        return load not in self.channels or self._wanted(load)

    def shed_t(self, load: str) -> float:
        """When a low battery sheds it, or did; infinite if it does not. A payload has its notice first."""
        spacecraft = self._attitude.spacecraft
        if not self.low_battery or ("payload" if load in PAYLOAD_LOADS else load) not in spacecraft.operations.shed:
            return math.inf
        return self._low_t + max((each.notice_s for each in spacecraft.payloads if each.load == load), default=0.0)

    def cycle(self, t: float, load: str, notice_s: float = 0.0) -> None:
        self._cycle_at[load] = t + notice_s
        self._check_t = min(self._check_t, self._cycle_at[load])

    def pulse(self, t: float, load: str, on: bool, seconds: int) -> None:
        """The board itself counts the time and switches back, so the computer may die at any point of this."""
        self._switch(load, not on, seconds)
        self._switch(load, on)
        try:
            self._switch(load, not on, seconds)  # in case switching at once cancelled the timer
        except DeviceError:
            self._switch(load, not on)
            raise
        self._left_alone_until[load] = t + seconds + 1.0

    def update(self, t: float) -> None:
        if t < self._check_t or self._power is None:
            return
        self._checked_t = t
        self._check_t = t + _CHECK_PERIOD_S - 0.1
        self._watch_battery(t)
        self._show_supplies()
        self._put_outputs_right(t)
        with suppress(DeviceError):
            for load in [load for load, due in self._cycle_at.items() if t >= due]:
                self.pulse(t, load, False, _CYCLE_OFF_S)
                del self._cycle_at[load]
            self._feed_ground_watchdog(self._power)

    def cycle_satellite(self) -> None:
        """Call once all is stored and closed. If it returns, the power board could not, or has not yet."""
        if self._power is not None:
            with suppress(DeviceError):
                self._power.hard_reset()

    def end_burns(self) -> None:
        for load in RELEASES:
            if load in self.channels:
                with suppress(DeviceError):
                    self._switch(load, False)

    def _put_outputs_right(self, t: float) -> None:
        """With no reading of them, they are switched blind once a minute: the radio must come on even so."""
        sample = self._attitude.latest.samples.power
        if sample is None and self._blind_checks % _BLIND_SWITCH_CHECKS != 2:
            return
        for load, channel in self.channels.items():
            wanted = self._wanted(load)
            if wanted and load == "coils" and self._attitude.coils.supply.cut:
                continue  # one may be stuck on: the supply's own guard keeps it cut, and restores it
            is_right = sample is not None and sample.output_on[channel] == wanted
            if is_right or t < self._left_alone_until.get(load, -math.inf):
                continue
            with suppress(DeviceError):  # tried again at the next check
                self._switch(load, wanted)

    def _show_supplies(self) -> None:
        """A device whose supply is off on purpose is left alone, and reported as off."""
        for name, load in self._supplies.items():
            supervisor = self._extra_devices.get(name) or self._attitude.supervisors.get(name)
            if supervisor and load != "coils":
                supervisor.set_power(self.is_on(load))
        if self._coils_on != self.is_on("coils"):
            self._coils_on = not self._coils_on
            self._attitude.coils.set_power(self._coils_on)
            self.pass_on_mode()

    def _feed_ground_watchdog(self, power: PowerBoard) -> None:
        """The board cycles the power when it runs out, so only word from the ground may put that off."""
        state = self._state
        if state.watchdog_owed and state.unfed_s >= _WATCHDOG_PERIOD_S:
            power.feed_watchdog()
            state.watchdog_owed = False
            state.unfed_s = 0.0

    def _switch(self, load: str, on: bool, delay_s: int = 0) -> None:
        if self._power is not None:
            self._power.switch(self.channels[load], on, delay_s)

    def _wanted(self, load: str) -> bool:
        if holds_the_state(self._attitude.spacecraft, load):
            return True
        if load == "coils" and self._state.coils_off_yields and self.low_battery:
            return True
        is_shed = self._checked_t >= self.shed_t(load)
        return load not in RELEASES and self._state.loads.get(load, load not in self.idle) and not is_shed

    def _watch_battery(self, t: float) -> None:
        sample, config = self._attitude.latest.samples.power, self._attitude.spacecraft.power
        self._blind_checks = 0 if sample else self._blind_checks + 1
        if config and (why := self._battery.check(t, sample.battery_v if sample else None, config)):
            self._low_t = t
            self._attitude.modes.low_battery = self.low_battery
            self._attitude.events.report(t, "battery", why)
            if not self.is_on("coils"):
                self._attitude.coils.switch_off(t)  # safe mode may have had the loan of them
                if self.low_battery:
                    self._attitude.events.report(t, "battery", "safe mode cannot steer until `power coils on`")
