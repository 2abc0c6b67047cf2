"""NovAtel OEM6 and OEM7 receivers, through their BESTXYZ log."""

import struct

from haltere.drivers.parts.part import Context, Part
from haltere.drivers.parts.receivers.novatel_frames import COARSE_TIME, Frame, FrameReader, TextLog, TextReader
from haltere.drivers.parts.receivers.solution_receiver import GpsTimeSettings, SolutionReceiver
from haltere.fsw.config.roles.gps import GpsConfig, GpsFix
from haltere.fsw.geometry.vectors import Vec, add_scaled, cross, norm, vec

_BESTXYZ = 241
_BODY = struct.Struct("<I4x3d12xI4x3d16xf16x")  # status and position; status and velocity; the velocity's latency
_COMPUTED = 0
_EARTH_MU = 3.986004418e14
_EARTH_SPIN_E = (0.0, 0.0, 7.292115e-5)
_ORBITAL_M_S = 2000.0


class Novatel(SolutionReceiver):
    """It asks for the binary log, and also reads the ASCII one of a receiver that was set up to send that."""

    request = b"\r\nlog bestxyzb ontime 1\r\n"
    message = "BESTXYZ log"

    def __init__(self, context: Context[GpsConfig]) -> None:
        super().__init__(context)
        self._frames = FrameReader()
        self._text = TextReader()

    def solutions(self, data: bytes) -> list[GpsFix | None]:
        frames = [
            each for each in self._frames.feed(data) if each.message_id == _BESTXYZ and len(each.body) >= _BODY.size
        ]
        logs = [each for each in self._text.feed(data) if each.name == "BESTXYZA"]
        return [*map(self._from_text, logs), *map(self._from_frame, frames)]

    def _from_frame(self, frame: Frame) -> GpsFix | None:
        values = _BODY.unpack_from(frame.body)
        if values[0] != _COMPUTED:
            return None
        return self._fix(frame, vec(values[1:4]), vec(values[5:8]) if values[4] == _COMPUTED else None, values[8])

    def _from_text(self, log: TextLog) -> GpsFix | None:
        fields = log.fields
        if len(fields) < 18 or fields[0] != "SOL_COMPUTED":
            return None
        try:
            velocity_E = vec(list(map(float, fields[10:13]))) if fields[8] == "SOL_COMPUTED" else None
            return self._fix(log, vec(list(map(float, fields[2:5]))), velocity_E, float(fields[17]))
        except ValueError:
            return None

    def _fix(self, header: Frame | TextLog, position_E: Vec, velocity_E: Vec | None, latency_s: float) -> GpsFix | None:
        if header.time_status < COARSE_TIME or not 1e6 < norm(position_E) < 1e9:
            return None
        if velocity_E and norm(velocity_E) > _ORBITAL_M_S:
            velocity_E = _after_falling(position_E, velocity_E, latency_s)
        return GpsFix(self.utc_of(header.week, header.seconds), position_E, velocity_E)


def _after_falling(position_E: Vec, velocity_E: Vec, seconds: float) -> Vec:
    """The velocity is older than the position, and in orbit it changes by 8 m/s each second."""
    pulled_E = add_scaled(velocity_E, position_E, -_EARTH_MU / norm(position_E) ** 3 * seconds)
    return add_scaled(pulled_E, cross(_EARTH_SPIN_E, velocity_E), -2.0 * seconds)


PARTS = (
    Part(
        "gps",
        "NovAtel",
        Novatel,
        settings=GpsTimeSettings,
        set_up="asks for BESTXYZ once a second, and reads it in binary or ASCII; the velocity is brought up to date",
        doubts="the meaning of the velocity's latency; the binary time statuses",
    ),
)
