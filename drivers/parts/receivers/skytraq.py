"""SkyTraq receivers, through their binary navigation message."""

import struct
from functools import reduce
from operator import xor

from haltere.drivers.parts.part import Context, Part
from haltere.drivers.parts.receivers.solution_receiver import GpsTimeSettings, SolutionReceiver
from haltere.fsw.config.roles.gps import GpsConfig, GpsFix
from haltere.fsw.geometry.vectors import scale, vec

_START, _END = b"\xa0\xa1", b"\r\n"
_HEAD_BYTES, _TAIL_BYTES = 4, 3
_LONGEST_PAYLOAD = 2048
_NAVIGATION_ID = 0xA8
_NAVIGATION = struct.Struct(">xBxHI26x6i")
_THREE_DIMENSIONAL = (2, 3)


class Skytraq(SolutionReceiver):
    request = bytes.fromhex("a0 a1 0003 09 02 00 0b 0d 0a")  # binary output, until the power goes
    message = "binary navigation message"

    def __init__(self, context: Context[GpsConfig]) -> None:
        super().__init__(context)
        self._waiting = bytearray()

    def solutions(self, data: bytes) -> list[GpsFix | None]:
        payloads = self._payloads(data)
        return [self._fix(each) for each in payloads if len(each) == _NAVIGATION.size and each[0] == _NAVIGATION_ID]

    def _payloads(self, data: bytes) -> list[bytes]:
        """Framed by length, because a payload may hold the end mark."""
        waiting = self._waiting
        waiting += data
        payloads: list[bytes] = []
        while (start := waiting.find(_START)) >= 0:
            del waiting[:start]
            length = int.from_bytes(waiting[len(_START) : _HEAD_BYTES], "big")
            end = _HEAD_BYTES + length
            if length <= _LONGEST_PAYLOAD and len(waiting) < end + _TAIL_BYTES:
                return payloads
            payload = bytes(waiting[_HEAD_BYTES:end])
            if (
                length <= _LONGEST_PAYLOAD
                and waiting[end : end + _TAIL_BYTES] == bytes((reduce(xor, payload, 0),)) + _END
            ):
                payloads.append(payload)
                del waiting[: end + _TAIL_BYTES]
            else:
                del waiting[: len(_START)]
        del waiting[:-1]
        return payloads

    def _fix(self, payload: bytes) -> GpsFix | None:
        mode, week, centiseconds, *centimetres = _NAVIGATION.unpack(payload)
        if mode not in _THREE_DIMENSIONAL:
            return None
        utc = self.utc_of(week, centiseconds / 100.0)
        return GpsFix(utc, scale(vec(centimetres[:3]), 0.01), scale(vec(centimetres[3:]), 0.01))


PARTS = (
    Part(
        "gps",
        "SkyTraq",
        Skytraq,
        settings=GpsTimeSettings,
        set_up="asks for binary output until it comes; reads message 0xA8, not raw-measurement firmware's 0xDF",
        doubts="that the request must be sent twice",
    ),
)
