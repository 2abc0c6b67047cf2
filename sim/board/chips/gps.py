"""A GPS receiver on its serial port: GGA and RMC for each whole second of UTC."""

import math
import time

from haltere.sim.board.chips.receiver import Receiver, Solution

_A = 6378137.0
_B = _A * (1.0 - 1.0 / 298.257223563)
_FOCUS_SQUARED = _A * _A - _B * _B
_KNOTS_PER_M_S = 3600.0 / 1852.0


class GpsReceiver(Receiver):
    def epoch(self, second: int, solution: Solution) -> bytes:
        return _epoch(second, solution)


def _epoch(second: int, solution: Solution) -> bytes:
    year, month, day, hours, minutes, seconds, _, _, _ = time.gmtime(second)
    clock = b"%06d.00" % (hours * 10000 + minutes * 100 + seconds)
    date = day * 10000 + month * 100 + year % 100
    if solution is None:
        return _framed(b"GPGGA,%b,,,,,0,00,,,M,,M,," % clock) + _framed(b"GPRMC,%b,V,,,,,,,%06d,,,N" % (clock, date))
    (x, y, z), (vx, vy, vz) = solution
    # Bowring's formula, good to millimetres in low orbit.
    p = math.hypot(x, y)
    reduced = math.atan2(z * _A, p * _B)
    latitude = math.atan2(
        z + _FOCUS_SQUARED / _B * math.sin(reduced) ** 3, p - _FOCUS_SQUARED / _A * math.cos(reduced) ** 3
    )
    longitude = math.atan2(y, x)
    sin_lat, cos_lat = math.sin(latitude), math.cos(latitude)
    sin_lon, cos_lon = math.sin(longitude), math.cos(longitude)
    height = p * cos_lat + z * sin_lat - math.hypot(_A * cos_lat, _B * sin_lat)
    geoid = 15 + int(60.0 * cos_lat * cos_lon)  # not the Earth's geoid, but of its size
    east = vy * cos_lon - vx * sin_lon
    north = vz * cos_lat - sin_lat * (vx * cos_lon + vy * sin_lon)
    knots = math.hypot(east, north) * _KNOTS_PER_M_S
    course = math.degrees(math.atan2(east, north)) % 360.0
    place = b"%b,%c,%b,%c" % (_angle(latitude)[1:], b"NS"[latitude < 0], _angle(longitude), b"EW"[longitude < 0])
    return _framed(b"GPGGA,%b,%b,1,09,1.0,%.1f,M,%d.0,M,," % (clock, place, height - geoid, geoid)) + _framed(
        b"GPRMC,%b,A,%b,%.1f,%.2f,%06d,,,A" % (clock, place, knots, course, date)
    )


def _angle(radians: float) -> bytes:
    """dddmm.mmmmm, rounded as a whole so that the minutes never reach 60."""
    minutes, fraction = divmod(int(abs(radians) * (1080e6 / math.pi) + 0.5), 100_000)
    return b"%05d.%05d" % (minutes + minutes // 60 * 40, fraction)


def _framed(body: bytes) -> bytes:
    # The XOR of up to 128 bytes, by folding: three times faster than a loop.
    n = int.from_bytes(body, "little")
    n ^= n >> 512
    n ^= n >> 256
    n ^= n >> 128
    n ^= n >> 64
    n ^= n >> 32
    n ^= n >> 16
    return b"$%b*%02X\r\n" % (body, (n ^ n >> 8) & 0xFF)


MODELS = {"NMEA": GpsReceiver.mounted}
