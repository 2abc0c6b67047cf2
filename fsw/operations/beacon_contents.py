"""Fills the beacons from flight state."""

import math

from msgspec import structs

from haltere.fsw.environment.frames import state_to_earth_fixed
from haltere.fsw.geometry.rotations import Quat
from haltere.fsw.geometry.vectors import Vec, add_scaled, scale
from haltere.fsw.link.beacon_general import GeneralBeacon
from haltere.fsw.link.beacon_records import FullBeacon, SimpleBeacon
from haltere.fsw.operations.attitude_system import AttitudeSystem
from haltere.fsw.operations.mission import Mission
from haltere.fsw.operations.status import report_status
from haltere.fsw.operations.temperatures import temperatures_c
from haltere.fsw.records import Estimate, PositionSource

_DEGREES = math.degrees(1.0)
_PANEL_PLACES = ("+x", "+y", "-x", "-y", "-z")
_SNUGLITE_SWITCHES = ("boom", "radio", "gps", "storage", "payload", "side_gps")


def simple_beacon(attitude: AttitudeSystem) -> SimpleBeacon:
    environment = attitude.latest.environment
    power = attitude.latest.samples.power
    utc = attitude.utc
    source = PositionSource.NONE
    position_E: Vec | None = None
    velocity_E: Vec | None = None
    if environment is not None and utc is not None and environment.source is not PositionSource.NONE:
        source = environment.source
        # The beacon's time is in whole seconds, so give the position at that second.
        position_N = add_scaled(environment.position_N, environment.velocity_N, -(utc % 1.0))
        position_E, velocity_E = state_to_earth_fixed(position_N, environment.velocity_N, utc // 1.0)
    return SimpleBeacon(
        utc=utc,
        position_source=source,
        position_m=position_E,
        velocity_m_s=velocity_E,
        battery_state=power.battery_mode if power else None,
        battery_mv=power.battery_v * 1e3 if power else None,
    )


def snuglite_beacon(mission: Mission) -> FullBeacon:
    latest = mission.attitude.latest
    power = latest.samples.power
    channels = [mission.loads.channels.get(load) if power else None for load in _SNUGLITE_SWITCHES]
    output_ma = dict(enumerate(amperes * 1e3 for amperes in power.output_a)) if power else {}
    switch_channels = [mission.loads.channels.get(_output_of(load, mission)) for load in _SNUGLITE_SWITCHES]
    return structs.replace(
        _what_both_layouts_hold(mission),
        switch_on=tuple(
            bool(power and channel is not None and power.output_on[channel]) for channel in switch_channels
        ),
        switch_ma=tuple(None if channel is None else output_ma.get(channel) for channel in channels),
        quaternion_variance=_quaternion_variance(latest.estimate) if latest.estimate else None,
    )


def general_beacon(mission: Mission, t: float) -> GeneralBeacon:
    status = report_status(mission, t)
    failed = [device.name for device in status.devices if device.state == "failed"]
    known_c = [each for each in temperatures_c(mission.attitude).values() if each is not None]
    return GeneralBeacon(
        **structs.asdict(_what_both_layouts_hold(mission)),
        attitude_sigma_deg=status.attitude_sigma_deg,
        wheel_rpm=status.wheel_rpm,
        low_battery=status.low_battery,
        storage_ok=status.storage_ok,
        radio_on="radio" in status.loads_on,
        gps_on="gps" in status.loads_on,
        side_gps_on=_output_of("side_gps", mission) in status.loads_on,
        storage_on="storage" in status.loads_on,
        payload_on="payload" in status.loads_on,
        coils_on="coils" in status.loads_on,
        temperature_span_c=(min(known_c, default=None), max(known_c, default=None)),
        boots=status.boots,
        uptime_s=status.uptime_s,
        commands=status.commands,
        failed_devices=len(failed),
        failed_device=failed[0] if failed else "",
    )


def _what_both_layouts_hold(mission: Mission) -> FullBeacon:
    attitude = mission.attitude
    estimate = attitude.latest.estimate
    power = attitude.latest.samples.power
    rate_B = attitude.latest.readings.rate_B
    temperatures = temperatures_c(attitude)
    return FullBeacon(
        **structs.asdict(simple_beacon(attitude)),
        battery_ma=power.system_a * 1e3 if power else None,
        panel_mv=scale(power.panel_v, 1e3) if power else (None,) * 3,
        panel_ma=scale(power.panel_a, 1e3) if power else (None,) * 3,
        quaternion=estimate.q_BL if estimate else None,
        gyro_bias_deg_s=scale(estimate.gyro_bias_B, _DEGREES) if estimate else None,
        estimated_rate_deg_s=scale(estimate.omega_BN_B, _DEGREES) if estimate else None,
        measured_rate_deg_s=rate_B and scale(rate_B, _DEGREES),
        converged=bool(estimate and estimate.converged),
        sunlit=_is_sunlit(attitude),
        mode=attitude.mode,
        minutes_in_mode=(attitude.latest.samples.t - attitude.modes.since_t) // 60.0,
        panel_temperatures_c=tuple(temperatures.get(place) for place in _PANEL_PLACES),
        computer_temperatures_c=(temperatures.get("gyro"), temperatures.get("computer")),
        power_temperatures_c=power.temperatures_c[:4] if power else (None,) * 4,
        radio_temperatures_c=(temperatures.get("radio"), None),
        antenna_released=mission.deployment.is_out("antenna"),
        boom_released=attitude.boom_out,
        antenna_attempts=mission.deployment.attempts("antenna"),
        boom_attempts=mission.deployment.attempts("boom"),
    )


def _output_of(load: str, mission: Mission) -> str:
    """A power board with few outputs may feed the side receiver from the payload's."""
    science = mission.attitude.spacecraft.science
    if load != "side_gps" or load in mission.loads.channels or science is None:
        return load
    return "payload" if any(receiver.load == "payload" for receiver in science.receivers) else load


def _quaternion_variance(estimate: Estimate) -> Quat:
    """A small turn about a body axis moves each part of the quaternion by half of it, times one of the other parts."""
    w2, x2, y2, z2 = (part * part for part in estimate.q_BL)
    roll, pitch, yaw = (0.25 * sigma * sigma for sigma in estimate.attitude_sigma_B)
    return (
        x2 * roll + y2 * pitch + z2 * yaw,
        w2 * roll + z2 * pitch + y2 * yaw,
        z2 * roll + w2 * pitch + x2 * yaw,
        y2 * roll + x2 * pitch + w2 * yaw,
    )


def _is_sunlit(attitude: AttitudeSystem) -> bool:
    if attitude.latest.environment:
        return attitude.latest.environment.sunlight > 0.5
    return any((level or 0.0) > 0.1 for level in attitude.latest.readings.sun.levels)
