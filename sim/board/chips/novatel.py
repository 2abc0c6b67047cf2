"""A NovAtel receiver. It is silent until asked for a log, and its velocity is from Doppler, with no latency."""

import struct

from haltere.sim.board.chips.novatel_frames import frame
from haltere.sim.board.chips.receiver import Receiver, Solution

_SINGLE_POINT, _DOPPLER = 16, 8
_TOO_FEW_SATELLITES = 1


class NovatelReceiver(Receiver):
    epoch_bits = 1440

    def reset(self) -> None:
        super().reset()
        self._logging = False

    def hear(self) -> None:
        *lines, self.heard = self.heard.split(b"\n")
        for words in filter(None, (line.lower().split() for line in lines)):
            known = words == [b"log", b"bestxyzb", b"ontime", b"1"]
            self._logging |= known
            self.say(b"\r\n<OK\r\n[COM1]" if known else b"\r\n<ERROR:Invalid Message ID\r\n[COM1]")

    def epoch(self, second: int, solution: Solution) -> bytes:
        if not self._logging:
            return b""
        body = bytearray(112)
        if solution is None:
            body[0] = body[44] = _TOO_FEW_SATELLITES
        else:
            struct.pack_into("<IIdddfff", body, 0, 0, _SINGLE_POINT, *solution[0], 5.0, 5.0, 5.0)
            struct.pack_into("<IIdddfff", body, 44, 0, _DOPPLER, *solution[1], 0.05, 0.05, 0.05)
            body[104] = body[105] = 9
        return frame(241, second, bytes(body), time_known=solution is not None)


MODELS = {"NovAtel": NovatelReceiver.mounted}
