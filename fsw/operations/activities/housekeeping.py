"""Takes the housekeeping sample once a minute, so that the ground can see what happened between passes."""

import math
from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial

from haltere.fsw.events import Trouble
from haltere.fsw.operations.activities.base import Activity
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.status import report_events, report_status
from haltere.fsw.operations.temperatures import temperatures_c
from haltere.fsw.storage import housekeeping_files
from haltere.fsw.storage.housekeeping import QUATERNION_STEP, Sample, Wholes
from haltere.fsw.storage.series import HOUSEKEEPING

_PERIOD_S = 60.0
_FIRST_SAMPLE_S = 10.0  # soon enough to leave a trace of a run that keeps restarting
_MOST_EVENTS = 10  # in one sample; the rest wait for the next
_LONGEST_SUSPECT = 40
_LARGEST = 2**53


class Housekeeping(Activity):
    period_s = 5.0

    def __init__(self, mission: Mission, t: float) -> None:
        super().__init__(mission, t)
        self._due_t = t + _FIRST_SAMPLE_S
        self._last_event = 0
        self._writing: Future[None] | None = None
        self._trouble = Trouble(mission.events, "housekeeping", "samples are being lost")

    def tick(self, t: float) -> None:
        if self._writing is not None and self._writing.done():
            self._trouble.note(t, self._writing.exception())
            self._writing = None
        if t >= self._due_t - self.period_s / 2:
            self._due_t = max(self._due_t + _PERIOD_S, t + _PERIOD_S / 2)
            self._store(t)

    def stop(self, t: float) -> None:
        self._store(t)

    def _store(self, t: float) -> None:
        sample = take_sample(self.mission, t, self._last_event)
        if sample.events:
            self._last_event = sample.events[-1].number
        job = partial(housekeeping_files.append_sample, sample)
        self._writing = self.mission.disk.run(HOUSEKEEPING.folder, job)


def take_sample(mission: Mission, t: float, last_event: int) -> Sample:
    status = report_status(mission, t)
    temperatures = temperatures_c(mission.attitude)
    sigmas_deg = status.attitude_sigma_deg
    return Sample(
        boot=status.boots,
        mode=status.mode,
        goal=status.goal,
        converged=status.converged,
        sunlit=status.sunlit,
        low_battery=status.low_battery,
        loads_on=status.loads_on,
        unwell=tuple((device.name, device.state) for device in status.devices if device.state != "ok"),
        suspects=tuple(each[:_LONGEST_SUSPECT] for each in status.suspects),
        device_errors=sum(device.errors for device in status.devices),
        overruns=status.overruns,
        thermometers=tuple(temperatures),
        temperatures_c=tuple(_steps(each, 1.0) for each in temperatures.values()),
        events=report_events(mission, last_event, _MOST_EVENTS),
        uptime_s=round(status.uptime_s),
        utc=_steps(status.utc, 1.0),
        position_km=_all_steps(status.position_m, 1e3),
        quaternion=_all_steps(status.quaternion, QUATERNION_STEP),
        rate_mdeg_s=_all_steps(status.rate_deg_s, 1e-3),
        sigma_cdeg=_steps(math.hypot(*sigmas_deg), 1e-2) if sigmas_deg else None,
        battery_mv=_steps(status.battery_v, 1e-3),
        system_ma=_steps(status.system_a, 1e-3),
        panel_mw=_all_steps(status.panel_w, 1e-3),
        wheel_rpm=tuple(_steps(each, 1.0) for each in status.wheel_rpm),
        goal_error_cdeg=_steps(status.goal_error_deg, 1e-2),
        payload=status.payload,
    )


def _steps(value: float | None, step: float) -> int | None:
    return round(value / step) if value is not None and abs(value / step) < _LARGEST else None


def _all_steps(values: Sequence[float] | None, step: float) -> Wholes | None:
    if values is None:
        return None
    wholes = tuple(whole for value in values if (whole := _steps(value, step)) is not None)
    return wholes if len(wholes) == len(values) else None
