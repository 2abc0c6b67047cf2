"""KISS: frames on the serial line between a computer and its TNC."""

from functools import lru_cache

FEND = b"\xc0"
MAX_FRAME_BYTES = 1024

_FESC = b"\xdb"
_ESCAPED_FEND = b"\xdb\xdc"
_ESCAPED_FESC = b"\xdb\xdd"
_DATA = b"\x00"
_TX_DELAY = 1  # in units of 10 ms
_PERSISTENCE = 2  # the chance of sending in a free slot, in 256ths less one
_FULL_DUPLEX = 5
_COMMAND_MASK = 0x0F  # the upper half of the first byte is the TNC's port
_MAX_ESCAPED_BYTES = 2 * (1 + MAX_FRAME_BYTES)


def encode(frame: bytes) -> bytes:
    """A data frame for the TNC's first port."""
    return _delimited(_DATA + frame)


@lru_cache(maxsize=2)
def timing(key_up_s: float, full_duplex: bool) -> bytes:
    """Tells the TNC how long to key up, and to send without a random wait."""
    settings = {_TX_DELAY: round(key_up_s * 100), _PERSISTENCE: 255, _FULL_DUPLEX: int(full_duplex)}
    return b"".join(_delimited(bytes(setting)) for setting in settings.items())


def _delimited(body: bytes) -> bytes:
    return FEND + body.replace(_FESC, _ESCAPED_FESC).replace(FEND, _ESCAPED_FEND) + FEND


class Decoder:
    """Finds the data frames in a stream, however it is split, in bounded memory."""

    def __init__(self) -> None:
        self.dropped = 0  # frames that were too long, wrongly escaped or joined midway
        self._pending = b""
        self._spoilt = True  # what precedes the first delimiter is the tail of something else

    @property
    def mid_frame(self) -> bool:
        return bool(self._pending)

    def feed(self, data: bytes) -> list[bytes]:
        *ended, rest = data.split(FEND)
        frames = []
        for piece in ended:
            if frame := self._finish(self._pending + piece):
                frames.append(frame)
            self._pending, self._spoilt = b"", False
        self._pending += rest
        if len(self._pending) > _MAX_ESCAPED_BYTES:
            self._pending, self._spoilt = self._pending[:1], True
        return frames

    def _finish(self, escaped: bytes) -> bytes | None:
        if not escaped:
            return None
        # In this order, or an escaped DB followed by a plain DC would turn into C0.
        body = escaped.replace(_ESCAPED_FEND, FEND).replace(_ESCAPED_FESC, _FESC)
        well_escaped = escaped.count(_FESC) == len(escaped) - len(body)
        if self._spoilt or not well_escaped or len(body) > 1 + MAX_FRAME_BYTES:
            self.dropped += 1
            return None
        return None if body[0] & _COMMAND_MASK else body[1:]
