"""A Centeye CYE8 optical sensor that runs Haltere's firmware."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from haltere.drivers.linux.i2c import Bus
from haltere.drivers.parts.optical.cye8_link import Command, Cye8Link, Steps
from haltere.drivers.parts.part import Part
from haltere.fsw.config.optical import Cye8Config
from haltere.fsw.config.roles.optical import FlowSample, OpticalSample, PointSample
from haltere.fsw.errors import DeviceError, StaleDataError
from haltere.fsw.ports import Clock

SETTINGS_REGISTER, _FLOW_REGISTER, _POINTS_REGISTER = 0x01, 0x02, 0x03
MODES = {"flow": 1, "points": 2, "both": 3}
# In the order of the bytes, after the mode, column, row and binning.
SETTING_KEYS = (
    *("low_limit", "high_limit", "noise_counts", "min_texture", "reference_shift"),
    *("brightness_weight", "curvature_weight", "min_height", "separation_px", "centroid_radius_px", "track_radius_px"),
)
MASKED = 8  # a status bit, as are these:
_CONFIGURED, _GLARE = 4, 16
_AT_EDGE, _SATURATED = 1, 2
_FLOW, _POINTS, _POINT = struct.Struct("<BIIhhiiIIB"), struct.Struct("<BI20s"), struct.Struct("5B")
FLOW_UNIT_PX, _POINT_UNIT_PX = 1 / 256, 1 / 32
_WRAP = 2**32
_LARGEST_STEP = 1024  # of a total in one frame
_HIGHEST_FRAME_RATE_HZ = 20_000
_STALE_AFTER_S = 0.05


class FlowReply(NamedTuple):
    status: int
    frame: int
    last_gap: int
    instant_x: int
    instant_y: int
    average_x: int  # 256 times finer than the rest
    average_y: int
    total_x: int
    total_y: int
    texture: int


def settings_bytes(config: Cye8Config) -> bytes:
    return bytes((MODES[config.mode], *config.window, config.bin_side, *(getattr(config, k) for k in SETTING_KEYS)))


def flow_between(before: FlowReply, after: FlowReply, t: float, interval_s: float) -> FlowSample | None:
    """None if some of the motion went unmeasured, or if the totals could have wrapped more than half way round."""
    frames = (after.frame - before.frame) % _WRAP
    in_order = interval_s > 0.0 and 0 < frames <= 1 + _HIGHEST_FRAME_RATE_HZ * interval_s < _WRAP
    if not in_order or after.last_gap != before.last_gap or frames * _LARGEST_STEP >= _WRAP // 2:
        return None
    x, y = (
        (difference + _WRAP // 2) % _WRAP - _WRAP // 2
        for difference in (after.total_x - before.total_x, after.total_y - before.total_y)
    )
    return FlowSample(t, interval_s, (x * FLOW_UNIT_PX, y * FLOW_UNIT_PX))


class Cye8:
    def __init__(self, config: Cye8Config, bus: Bus, clock: Clock) -> None:
        self.config, self.bus = config, bus
        self.link = Cye8Link(bus, config.address, f"optical sensor {config.name} (CYE8)")
        self.status = 0
        self.last_flow: FlowReply | None = None
        self._clock = clock
        self._setting_up: Steps[None] | None = None
        self._settings_stale = True
        self._last_flow_t = self._frame_t = 0.0
        self._frame = -1

    def start(self) -> Iterator[float]:
        self._setting_up = None
        self.link.identify()
        yield from self.send_settings()

    def reconfigure(self, config: Cye8Config) -> None:
        """The next reads send the new settings, and give nothing until the sensor has them."""
        if settings_bytes(config) != settings_bytes(self.config):
            self._settings_stale, self._setting_up = True, None
        self.config = config

    def send_settings(self) -> Steps[None]:
        settings = settings_bytes(self.config)
        self._settings_stale, self.last_flow = True, None
        yield from self.link.command(Command.SET_SETTINGS, settings)
        if self.link.reply(SETTINGS_REGISTER, len(settings)) != settings:
            raise DeviceError(f"{self.link.label}: did not keep its settings")
        self._settings_stale = settings != settings_bytes(self.config)

    def read(self) -> OpticalSample:
        if self._settings_stale:
            steps, self._setting_up = self._setting_up or self.send_settings(), None
            if next(steps, None) is not None:
                self._setting_up = steps
                return OpticalSample(self._clock.monotonic())
        flow = self._read_flow() if self.config.mode != "points" else None
        t, points = self._read_points() if self.config.mode != "flow" else (self._last_flow_t, ())
        return OpticalSample(t, flow, points, bool(self.status & _GLARE))

    def _read_flow(self) -> FlowSample | None:
        t, payload = self._timed_reply(_FLOW_REGISTER, _FLOW.size)
        reply = FlowReply(*_FLOW.unpack(payload))
        self._check(t, reply.status, reply.frame)
        before, before_t = self.last_flow, self._last_flow_t
        self.last_flow, self._last_flow_t = reply, t
        return flow_between(before, reply, t, t - before_t) if before else None

    def _read_points(self) -> tuple[float, tuple[PointSample, ...]]:
        t, payload = self._timed_reply(_POINTS_REGISTER, _POINTS.size)
        status, frame, slots = _POINTS.unpack(payload)
        self._check(t, status, frame)
        return t, tuple(
            PointSample(n, x * _POINT_UNIT_PX, y * _POINT_UNIT_PX, height, bool(f & _AT_EDGE), bool(f & _SATURATED))
            for n, x, y, height, f in _POINT.iter_unpack(slots)
            if n
        )

    def _timed_reply(self, register: int, size: int) -> tuple[float, bytes]:
        started = self._clock.monotonic()
        payload = self.link.reply(register, size)
        return (started + self._clock.monotonic()) / 2, payload

    def _check(self, t: float, status: int, frame: int) -> None:
        self.status = status
        if not status & _CONFIGURED or status & 3 != MODES[self.config.mode]:
            self._settings_stale = True
            raise StaleDataError(f"{self.link.label}: has restarted, or another program has changed its mode")
        if frame != self._frame:
            self._frame, self._frame_t = frame, t
        elif t - self._frame_t > _STALE_AFTER_S:
            raise StaleDataError(f"{self.link.label}: has stopped taking frames")


PARTS = (
    Part(
        "optical",
        "CYE8",
        lambda context: Cye8(context.config, context.bus, context.clock),
        addresses=(*range(0x20, 0x78), *range(0x08, 0x20)),
        set_up="with Haltere's own firmware; see [optical sensors](cye8.md)",
    ),
)
