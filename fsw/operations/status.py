"""Fills the status reply from flight state."""

import math

from haltere.fsw.config.roles.wheel import RAD_S_PER_RPM
from haltere.fsw.environment.frames import to_earth_fixed
from haltere.fsw.geometry.vectors import scale, vec
from haltere.fsw.operations.mission import Mission
from haltere.fsw.records import PositionSource
from haltere.fsw.sensing.supervisor import Health
from haltere.fsw.telemetry import DeviceReport, EventReport, Status

_DEGREES = math.degrees(1.0)


def report_status(mission: Mission, t: float) -> Status:
    attitude = mission.attitude
    state = mission.state
    deployment = mission.deployment
    now = attitude.latest
    estimate = now.estimate
    environment = now.environment
    power = now.samples.power
    wheel_speeds = map(now.samples.by_device.get, attitude.wheels.supervisors)
    utc = attitude.utc
    goal_error = now.goal_error
    source = environment.source if environment else PositionSource.NONE
    in_orbit = environment if source is not PositionSource.NONE else None
    rate_B = estimate.omega_BN_B if estimate else now.readings.rate_B
    return Status(
        utc=utc,
        uptime_s=t - mission.started_t,
        boots=state.boots,
        restart_cause=mission.restart_cause,
        mode=attitude.mode.name.lower(),
        requested_mode=state.mode,
        time_in_mode_s=t - attitude.modes.since_t,
        quaternion=estimate.q_BL if estimate else None,
        rate_deg_s=scale(rate_B, _DEGREES) if rate_B else None,
        attitude_sigma_deg=scale(estimate.attitude_sigma_B, _DEGREES) if estimate else None,
        converged=bool(estimate and estimate.converged),
        sunlit=bool(in_orbit.sunlight > 0.5) if in_orbit else None,
        position_source=source.name.lower(),
        position_m=to_earth_fixed(in_orbit.position_N, utc) if in_orbit and utc else None,
        battery_v=power.battery_v if power else None,
        system_a=power.system_a if power else None,
        panel_w=vec([volts * amperes for volts, amperes in zip(power.panel_v, power.panel_a, strict=True)])
        if power
        else None,
        low_battery=mission.loads.low_battery,
        loads_on=tuple(load for load, channel in mission.loads.channels.items() if power and power.output_on[channel]),
        antenna_out=deployment.is_out("antenna"),
        antenna_attempts=deployment.attempts("antenna"),
        boom_out=deployment.is_out("boom"),
        boom_attempts=deployment.attempts("boom"),
        quiet_left_s=deployment.quiet_left_s,
        silenced=state.silenced,
        devices=_devices(mission),
        cycles=mission.cycles,
        overruns=mission.timing.overruns,
        jitter_p99_us=mission.timing.percentile_us(99),
        jitter_max_us=round(mission.timing.worst_us, 1),
        commands=state.commands,
        rejected_frames=mission.rejected_frames,
        scheduled=len(state.schedule),
        unsaved_parameters=mission.tuning.unsaved,
        storage_ok=mission.memory.ok,
        lost_log_records=mission.log.lost_records if mission.log else 0,
        events=report_events(mission, None, 3),
        suspects=attitude.suspects,
        goal=attitude.modes.goal.name,
        goal_error_deg=None if goal_error is None else math.degrees(goal_error),
        wheel_rpm=tuple(None if speed is None else speed / RAD_S_PER_RPM for speed in wheel_speeds),
        utc_sigma_s=None if utc is None else attitude.navigator.clock.sigma_s(t),
        payload=dict(mission.payload_numbers),
    )


def report_events(mission: Mission, after: int | None, count: int) -> tuple[EventReport, ...]:
    events = mission.events.since(mission.events.count - count if after is None else after)[:count]
    return tuple(EventReport(event.number, event.t - mission.started_t, event.source, event.text) for event in events)


def _devices(mission: Mission) -> tuple[DeviceReport, ...]:
    reports = [
        DeviceReport(
            name, each.health.name.lower(), each.errors, "" if each.health is Health.OK else each.last_error[:80]
        )
        for name, each in (mission.attitude.supervisors | mission.extra_devices).items()
    ]
    radio = mission.radio
    return (*reports, DeviceReport("link", "failed" if radio.failure else "ok", radio.errors, radio.failure or ""))
