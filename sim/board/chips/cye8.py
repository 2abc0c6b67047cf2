"""A CYE8 running Haltere's firmware, as the bus sees it. For the same images it gives the firmware's bytes."""

import struct
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import crcmod
import numpy as np

from haltere.fsw.ports import Clock
from haltere.sim.board.chip import Chip
from haltere.sim.board.chips.cye8_flow import Flow, Image
from haltere.sim.board.chips.cye8_points import MAX_POINTS, Points, PointSettings

_crc = crcmod.mkCrcFun(0x107, initCrc=0, rev=False)

_DEFAULTS = bytes((3, 28, 28, 1, 26, 44, 4, 4, 7, 4, 1, 60, 2, 1, 2))
_RANGES = (
    *((1, 3), (0, 56), (0, 56), (1, 8), (0, 62), (1, 63), (0, 31), (1, 63), (2, 8)),
    *((0, 15), (0, 15), (1, 255), (1, 7), (1, 2), (1, 7)),
)
_SET, _HOLD_IMAGE, _HOLD_PREVIEW, _CAPTURE_MASK, _CLEAR_MASK, _SAVE = range(0x80, 0x86)
_DONE, _UNKNOWN, _BAD_ARGUMENTS, _UNEVEN_LIGHT = range(4)
_LOADED, _EMPTY, _NEWER = range(3)
_STORED_BYTES, _COPY_STARTS = 83, (0, 128)
_GLARE_PIXELS = 8


class View(NamedTuple):
    """What is asked of the vision chip: `side` by `side` pixels, `step` apart."""

    column: int
    row: int
    binning: int
    low_limit: int
    high_limit: int
    step: int
    side: int


class Imager(Protocol):
    """The vision chip and all before it. Pixels are 0 to 255, and larger is brighter."""

    def frame_due(self) -> bool: ...

    def frames(self, view: View) -> Sequence[Image]:
        """The frames since the last call, ending with the present one."""

    def capture(self, view: View) -> Image:
        """One more image of the present."""


def _valid(settings: bytes) -> bool:
    _, column, row, binning, low, high = settings[:6]
    return (
        all(least <= value <= most for value, (least, most) in zip(settings, _RANGES, strict=True))
        and binning in (1, 2, 4, 8)
        and column % binning == row % binning == 0
        and max(column, row) + 8 * binning <= 64
        and low < high
        and any(settings[9:11])
    )


class Cye8Chip(Chip):
    _settings: bytes
    _mask: bytes  # the window's three bytes, the span of the limits, and 64 offsets

    def __init__(self, address: int, imager: Imager, clock: Clock) -> None:
        super().__init__(clock)
        self.address = address
        self.imager = imager
        self.eeprom = bytearray(b"\xff" * 2048)
        self.reset()

    def reset(self) -> None:
        """As after a power cut: the EEPROM alone is kept."""
        self.flow, self.points = Flow(), Points()
        self._frame = self._last_gap = self._token = self._result = self._selected = self._image_token = 0
        self._configured = self._glare = False
        self._command: bytes | None = None
        self._image = np.zeros((8, 8), np.int64)
        self._held = bytearray(280)
        self._load()
        self._start_afresh()

    def write(self, data: bytes) -> None:
        self._catch_up()
        if data:
            self._selected = data[0]
        whole = 4 <= len(data) <= 19 and data[1] == len(data) - 2 and _crc(bytes((self.address << 1,)) + data) == 0
        if whole and self._command is None:
            self._command = bytes(data)

    def read(self, length: int) -> bytes:
        self._catch_up()
        payload = self._payload(self._selected)
        reply = bytes((len(payload) + 1,)) + payload
        reply += bytes((_crc(bytes((self.address << 1 | 1, self._selected)) + reply),))
        return reply[:length].ljust(length, b"\xff")

    def _payload(self, register: int) -> bytes:
        status = self._settings[0] | 4 * self._configured | 8 * self._masked | 16 * self._glare
        if register == 0:
            return b"H8" + bytes((1, self._token, self._result, self._storage))
        if register == 1:
            return self._settings
        if register == 2:
            flow = self.flow
            values = (*flow.instant, flow.average[0] >> 8, flow.average[1] >> 8, *flow.total, flow.texture)
            return struct.pack("<BIIhhiiIIB", status, self._frame, self._last_gap, *values)
        if register == 3:
            points = b"".join(map(bytes, self.points.found))
            return struct.pack("<BI", status, self._frame) + points.ljust(5 * MAX_POINTS, b"\0")
        if 0x10 <= register < 0x1A:
            return bytes((self._image_token,)) + self._held[28 * (register - 0x10) :][:28]
        return b""

    def _catch_up(self) -> None:
        if self.frozen or not self.imager.frame_due():
            return
        command, self._command = self._command, None
        if command and command[2] != self._token:
            self._token = command[2]
            self._result = self._carry_out(command[0], command[3:-1])
        for raw in self.imager.frames(self._view):
            self._measure(raw)

    def _measure(self, raw: Image) -> None:
        mode, noise, min_texture, reference_shift = self._settings[0], *self._settings[6:9]
        self._image = image = np.minimum(np.maximum(raw - self._offsets, 0), 254)
        clipped = raw % 255 == 0
        self._glare = False
        if clipped.any():
            image[clipped] = raw[clipped]
            self._glare = int(np.count_nonzero(raw == 255)) >= _GLARE_PIXELS
        self._frame = (self._frame + 1) & 0xFFFFFFFF
        if self._glare or not mode & 1:
            self.flow.interrupt()
            self._last_gap = self._frame
        elif not self.flow.update(image, noise, min_texture, reference_shift):
            self._last_gap = self._frame
        if mode & 2:
            self.points.update(image, self._point_settings)

    def _start_afresh(self) -> None:
        _, column, row, binning, low, high = self._settings[:6]
        self._view = View(column, row, binning, low, high, binning, 8)
        self._point_settings = PointSettings(*self._settings[9:])
        mask_span = self._mask[3]
        self._masked = bool(mask_span) and self._mask[:3] == self._settings[1:4]
        captured = np.frombuffer(self._mask[4:], np.int8).reshape(8, 8).astype(np.int64)
        self._offsets = (captured * mask_span * self._masked / (high - low)).astype(np.int64).clip(-127, 127)
        self.flow.interrupt()
        self.points.found = []

    def _carry_out(self, code: int, arguments: bytes) -> int:
        if not _SET <= code <= _SAVE:
            return _UNKNOWN
        if len(arguments) != (len(_DEFAULTS) if code == _SET else 0) or (arguments and not _valid(arguments)):
            return _BAD_ARGUMENTS
        if code in (_HOLD_IMAGE, _HOLD_PREVIEW):
            preview = self._view._replace(column=0, row=0, binning=1, step=4, side=16)
            image = self._image if code == _HOLD_IMAGE else self.imager.capture(preview)
            self._held[: image.size] = image.astype(np.uint8).tobytes()
            self._image_token = self._token
        elif code == _SAVE:
            self._save()
        else:
            if code == _SET:
                self._settings, self._configured = arguments, True
            elif code == _CLEAR_MASK:
                self._mask = self._mask[:3] + b"\0" + self._mask[4:]
            elif not self._capture_mask():
                return _UNEVEN_LIGHT
            self._start_afresh()
        return _DONE

    def _capture_mask(self) -> bool:
        frames = np.array([self.imager.capture(self._view) for _ in range(16)])
        offsets = frames.sum(axis=0) - (frames.sum() >> 6) + 8 >> 4
        if (frames % 255 == 0).any() or np.abs(offsets).max() > 100:
            return False
        span = self._view.high_limit - self._view.low_limit
        self._mask = self._settings[1:4] + bytes((span,)) + offsets.astype(np.int8).tobytes()
        return True

    def _save(self) -> None:
        record = b"\x01" + self._settings + self._mask
        for start in _COPY_STARTS:
            self.eeprom[start : start + _STORED_BYTES + 2] = record + bytes((_crc(record, 0xFF),))
        self._storage = _LOADED
        self.flow.interrupt()

    def _load(self) -> None:
        for start in _COPY_STARTS:
            record = bytes(self.eeprom[start : start + _STORED_BYTES + 2])
            if record[0] == 1 and _crc(record, 0xFF) == 0 and _valid(record[1:16]):
                self._settings, self._mask, self._storage = record[1:16], record[16:-1], _LOADED
                return
        self._settings, self._mask = _DEFAULTS, bytes(68)
        self._storage = _NEWER if 1 < self.eeprom[0] < 0xFF else _EMPTY
