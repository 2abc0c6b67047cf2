"""A SkyTraq receiver. It talks NMEA until told otherwise, and misses the first command after power-up."""

import struct

from haltere.sim.board.chips.gps import GpsReceiver
from haltere.sim.board.chips.novatel_frames import week_and_milliseconds
from haltere.sim.board.chips.receiver import Solution


def _framed(payload: bytes) -> bytes:
    checksum = 0
    for byte in payload:
        checksum ^= byte
    return b"\xa0\xa1" + struct.pack(">H", len(payload)) + payload + bytes((checksum, 13, 10))


_SELECT_BINARY = _framed(b"\x09\x02\x00")


class SkytraqReceiver(GpsReceiver):
    def reset(self) -> None:
        super().reset()
        self._commands = 0

    def hear(self) -> None:
        if _SELECT_BINARY in self.heard:
            self.heard = b""
            self._commands += 1
            if self._commands > 1:
                self.say(_framed(b"\x83\x09"))

    def epoch(self, second: int, solution: Solution) -> bytes:
        """The geodetic copy of the position is left at zero."""
        if self._commands < 2:
            return super().epoch(second, solution)
        payload = bytearray(59)
        payload[0] = 0xA8
        if solution:
            week, milliseconds = week_and_milliseconds(second)
            struct.pack_into(">BBHI", payload, 1, 2, 9, week, milliseconds // 10)
            struct.pack_into(">6i", payload, 35, *(round(100.0 * each) for each in (*solution[0], *solution[1])))
        return _framed(bytes(payload))


MODELS = {"SkyTraq": SkytraqReceiver.mounted}
