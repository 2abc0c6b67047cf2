"""Reads the payload's receivers and magnetometer, each under a supervisor, and makes records of what they give."""

import math

from haltere.fsw.config.roles.ranges import RANGES
from haltere.fsw.config.science import ScienceConfig
from haltere.fsw.control.situation import Situation
from haltere.fsw.environment.frames import earth_angle, to_earth_fixed
from haltere.fsw.events import EventLog
from haltere.fsw.geometry.rotations import compose, from_rotation_vector
from haltere.fsw.geometry.vectors import Vec, apply, scale, sub
from haltere.fsw.ports import Board
from haltere.fsw.sensing.supervisor import Supervisor
from haltere.fsw.storage.science_records import QUATERNION_SCALE, FieldRecord, RangeRecord, Stamp, pack_ranges

_MILLIDEGREES = 1e3 * math.degrees(1.0)


class Instruments:
    """Made anew whenever the payload is switched on, so that every device is set up again."""

    def __init__(self, config: ScienceConfig, board: Board, events: EventLog) -> None:
        named = ((each.name, RANGES.device.format(each)) for each in config.receivers)
        self._receivers = [
            (name, board.devices[device], Supervisor(device, board.devices[device], events))
            for name, device in named
            if device in board.devices
        ]
        self.supervisors = {supervisor.name: supervisor for _, _, supervisor in self._receivers}
        self._magnetometer = board.devices.get("boom magnetometer")
        if self._magnetometer:
            self.supervisors["boom magnetometer"] = Supervisor("boom magnetometer", self._magnetometer, events)

    def ranges(self, t: float, situation: Situation) -> list[RangeRecord]:
        records = []
        for name, receiver, supervisor in self._receivers:
            epochs = supervisor.poll(t, receiver.read)
            if epochs and (stamp := _stamp(situation)):
                records += [pack_ranges(stamp, name, epoch) for epoch in epochs if epoch.satellites]
        return records

    def field(self, t: float, situation: Situation, config: ScienceConfig, boom_out: bool) -> FieldRecord | None:
        """Call only while the coils are quiet."""
        if self._magnetometer is None or (sensor := config.magnetometer) is None:
            return None
        field_S = self.supervisors["boom magnetometer"].poll(t, self._magnetometer.read)
        if field_S is None or not math.isfinite(sum(field_S)) or (stamp := _stamp(situation)) is None:
            return None
        corrected_ut = apply(sensor.matrix, sub(scale(field_S, 1e6), sensor.offset_ut))
        return FieldRecord(
            stamp,
            _rounded(apply(sensor.mounting, corrected_ut), 1e3),
            round(1e3 * math.hypot(sensor.noise_ut, sensor.bias_sigma_ut)),
            round(1e3 * config.boom_alignment_deg),
            boom_out,
        )


def _stamp(situation: Situation) -> Stamp | None:
    utc, environment, estimate = situation.utc, situation.environment, situation.estimate
    if utc is None or environment is None or estimate is None:
        return None
    q_NE = from_rotation_vector((0.0, 0.0, -earth_angle(utc)))
    w, x, y, z = (round(QUATERNION_SCALE * part) for part in compose(estimate.q_BN, q_NE))
    position_m = _rounded(to_earth_fixed(environment.position_N, utc), 1.0)
    return Stamp(round(utc * 1e3), position_m, (w, x, y, z), _rounded(estimate.attitude_sigma_B, _MILLIDEGREES))


def _rounded(vector: Vec, factor: float) -> tuple[int, int, int]:
    x, y, z = scale(vector, factor)
    return round(x), round(y), round(z)
