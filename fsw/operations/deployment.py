"""The quiet time after ejection, and the burn wires that release the antenna and the boom."""

import math
from collections.abc import Callable
from functools import partial

from msgspec import Struct

from haltere.fsw.errors import DeviceError, InputError
from haltere.fsw.operations.attitude_system import AttitudeSystem
from haltere.fsw.operations.loads import RELEASES, Loads
from haltere.fsw.storage.memory import Memory

_BLIND_S = 600.0  # without a battery reading for so long, the antenna is burnt all the same
_MOST_WAITS_UNDONE = 2


class _Quiet(Struct):
    boot_id: str = ""
    undone_s: float = 0.0  # of the quiet time, by boots


class Deployment:
    def __init__(self, attitude: AttitudeSystem, loads: Loads, memory: Memory, boot_id: str) -> None:
        self._attitude = attitude
        self._loads = loads
        self._memory = memory
        self._state = memory.state
        self._armed_until: dict[str, float] = {}
        self._burning_until = dict.fromkeys(RELEASES, -math.inf)
        config = attitude.spacecraft.operations
        self._whole_quiet_s = max(config.quiet_s, config.radio_quiet_s)
        if config.quiet_restarts and self.quiet_left_s:
            self._restart_the_waits(memory.section("quiet", _Quiet), boot_id)
        attitude.set_boom_out(self.is_out("boom"))

    @property
    def quiet_left_s(self) -> float:
        """Until the radio may transmit, which is never before the burns may begin."""
        return max(0.0, self._whole_quiet_s - self._state.quiet_elapsed_s)

    def end_quiet_time(self) -> None:
        self._state.quiet_elapsed_s = self._whole_quiet_s

    def attempts(self, part: str) -> int:
        return self._state.attempts.get(part, 0)

    def is_out(self, part: str) -> bool:
        return self._state.out.get(part, False)

    def arm(self, t: float, part: str) -> None:
        self._require_allowed()
        self._armed_until[part] = t + self._attitude.spacecraft.operations.armed_s

    def fire(self, t: float, part: str) -> Callable[[float], str | None]:
        """Counts the attempt. Returns the burn itself, to be called once the count is stored."""
        self._require_allowed()
        if t >= self._armed_until.get(part, -math.inf):
            raise InputError(f"the {part} is not armed; send `arm {part}` first")
        if t < self._burning_until[part]:
            raise InputError(f"the {part} is burning already")
        del self._armed_until[part]
        return self._prepare_burn(t, part)

    def mark(self, part: str, out: bool) -> None:
        self._state.out[part] = out
        self._attitude.set_boom_out(self.is_out("boom"))

    def doubt_the_antenna(self) -> None:
        """A command heard through a stowed antenna, or a wrong `mark`, must not end the burns for good."""
        self._state.heard = False
        if not self.attempts("antenna"):
            self._state.out.pop("antenna", None)

    def count(self, t: float, seconds: float) -> None:
        if not self._stowed_left_s:
            self._tend_antenna(t, seconds)
        was_quiet = self.quiet_left_s > 0.0
        self._state.quiet_elapsed_s += seconds
        if was_quiet and not self.quiet_left_s:
            self._attitude.events.report(t, "computer", "the quiet time is over")
            self._memory.commit(t)

    @property
    def _stowed_left_s(self) -> float:
        return max(0.0, self._attitude.spacecraft.operations.quiet_s - self._state.quiet_elapsed_s)

    def _restart_the_waits(self, quiet: _Quiet, boot_id: str) -> None:
        """A boot may be the deployment switch. A loop of resets looks the same, so only so much is ever undone."""
        is_new_boot = not boot_id or boot_id != quiet.boot_id
        if is_new_boot and quiet.undone_s < _MOST_WAITS_UNDONE * self._whole_quiet_s:
            quiet.undone_s += self._state.quiet_elapsed_s
            self._state.quiet_elapsed_s = 0.0
        quiet.boot_id = boot_id

    def _tend_antenna(self, t: float, seconds: float) -> None:
        """Nobody may be able to command a stowed antenna, so it is burnt unprompted until the ground is heard.

        The wait is stored before each burn: one that browns the computer out is neither repeated at once nor put off.
        """
        state, config, attempts = self._state, self._attitude.spacecraft.operations, self.attempts("antenna")
        needed = not state.heard if attempts else not self.is_out("antenna")
        if not needed or not config.antenna_attempts or "antenna" not in self._loads.channels:
            return
        if state.antenna_wait_s is None:
            state.antenna_wait_s = config.antenna_retry_s if attempts else 0.0
        state.antenna_wait_s -= seconds
        if state.antenna_wait_s > 0.0 or t < max(self._burning_until.values()):
            return
        if self._battery_allows(overdue_s=-state.antenna_wait_s):
            more_soon = attempts + 1 < config.antenna_attempts
            state.antenna_wait_s = config.antenna_retry_s if more_soon else config.antenna_slow_retry_s
            burn = self._prepare_burn(t, "antenna")
            self._memory.commit(t, lambda later, _: burn(later))

    def _battery_allows(self, overdue_s: float) -> bool:
        """A dead or lying gauge may delay the burn, but not prevent it."""
        spacecraft, sample = self._attitude.spacecraft, self._attitude.latest.samples.power
        if sample is None or spacecraft.power is None:
            return overdue_s >= _BLIND_S
        is_good = sample.battery_v >= spacecraft.power.low_battery_v and not self._loads.low_battery
        return is_good or overdue_s >= spacecraft.operations.antenna_slow_retry_s

    def _require_allowed(self) -> None:
        if self._stowed_left_s:
            raise InputError(f"the quiet time after ejection has {self._stowed_left_s:.0f} s to run")
        if self._loads.low_battery:
            raise InputError("the battery is too low for a burn")

    def _prepare_burn(self, t: float, part: str) -> Callable[[float], str | None]:
        was_out = self.is_out(part)
        self._state.attempts[part] = self.attempts(part) + 1
        self._state.out[part] = True
        self._burning_until[part] = t + self._attitude.spacecraft.operations.burn_s + 1.0
        return partial(self._burn, part, was_out)

    def _burn(self, part: str, was_out: bool, t: float) -> str | None:
        seconds = self._attitude.spacecraft.operations.burn_s
        self._burning_until[part] = t + seconds + 1.0
        try:
            self._loads.pulse(t, part, True, seconds)
        except DeviceError as error:
            self.mark(part, was_out)
            self._memory.commit(t)
            self._attitude.events.report(t, part, f"attempt {self.attempts(part)} failed: {error}")
            return f"the power board failed: {error}"
        self.mark(part, True)
        self._attitude.events.report(t, part, f"burning for {seconds} s, attempt {self.attempts(part)}")
        return None
