"""A Rocket Lab reaction wheel's electronics, on a serial line that several may share."""

import binascii
import struct

from haltere.fsw.ports import Clock
from haltere.sim.board.chip import Part
from haltere.sim.board.chips.mount import Mount

_MIRRORED = bytes(int(f"{value:08b}"[::-1], 2) for value in range(256))


def _checksum(message: bytes) -> bytes:
    """The reflected CCITT code, by mirroring the bits into and out of the unreflected one."""
    return binascii.crc_hqx(message.translate(_MIRRORED), 0xFFFF).to_bytes(2, "big").translate(_MIRRORED)


def unframed(frame: bytes) -> bytes | None:
    """The message, if its checksum is right."""
    message = frame.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
    return message[:-2] if len(message) >= 5 and _checksum(message[:-2]) == message[-2:] else None


def framed_reply(request: bytes, data: bytes | None) -> bytes:
    """With None for data, it is a refusal."""
    destination, source, control = request[:3]
    reply = bytes((source, destination, control | (0x00 if data is None else 0x20))) + (data or b"")
    return b"\xc0" + (reply + _checksum(reply)).replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"


class NspChip(Part):
    """It starts in its boot loader. Frozen, it reports one speed and takes no new one."""

    def __init__(self, mount: Mount) -> None:
        super().__init__(mount.clock)
        self.address = mount.config.address
        self.baud = mount.config.baud
        self.running = False
        self._index = mount.index
        self._signals = mount.signals
        self._numbers = mount.settings
        self._speed = 0.0

    def reset(self) -> None:
        self.running = False
        self._signals.drive_wheel(self._index, None)

    def joined(self, line: object) -> "NspLine":
        """The port that flight opens, given what is on it so far."""
        line = line if isinstance(line, NspLine) else NspLine(self.clock, self.baud)
        line.wheels[self.address] = self
        return line

    def obey(self, command: int, data: bytes) -> bytes | None:
        """The reply's data, or None to refuse."""
        if command == 0x00:
            return b"Simulated reaction wheel"
        if command == 0x01 and not self.running:
            self.running = data == struct.pack("<I", self._numbers.application)
            return data if self.running else None
        if command == 0x07 and self.running and data == bytes((self._numbers.speed_file,)):
            if not (self.troubled and self.frozen):
                self._speed = self._signals.wheel_speed(self._index)
            return data + struct.pack("<f", self._speed)
        if command == 0x08 and self.running and len(data) == 6:
            file, mode, value = struct.unpack("<BBf", data)
            if file == 0 and mode in (0, self._numbers.speed_mode):
                if not (self.troubled and self.frozen):
                    self._signals.drive_wheel(self._index, value if mode else None)
                return data
        return None


class NspLine(Part):
    """A reply can be read once it and its request have had time to cross the wire."""

    def __init__(self, clock: Clock, baud: int) -> None:
        super().__init__(clock)
        self.wheels: dict[int, NspChip] = {}
        self._byte_s = 10.0 / baud
        self._partial = b""
        self._replies = b""
        self._ready_t = 0.0

    def write(self, data: bytes, /) -> int:
        frames = (self._partial + data).split(b"\xc0")
        self._partial = frames.pop()[-1100:]
        for frame in filter(None, frames):
            if (message := unframed(frame)) and (reply := self._answer(message)):
                self._replies = self._replies[-4000:] + reply
                self._ready_t = self.clock.monotonic() + (len(data) + len(reply)) * self._byte_s
        return len(data)

    def read(self, size: int, /) -> bytes:
        if not self._replies or self.clock.monotonic() < self._ready_t:
            return b""
        data = self._replies[:size]
        self._replies = self._replies[size:]
        return data

    def _answer(self, message: bytes) -> bytes | None:
        destination, _, control = message[:3]
        wheel = self.wheels.get(destination)
        if wheel is None or (wheel.troubled and not (wheel.powered and wheel.answers(bool(control & 0x80)))):
            return None
        data = wheel.obey(control & 0x1F, message[3:])
        return framed_reply(message, data) if control & 0x80 else None


MODELS = {"NSP": NspChip}
