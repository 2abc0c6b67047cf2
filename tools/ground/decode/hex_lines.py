"""Joins the lines of a hex dump into frames: one to a line, wrapped, or with offsets as xxd and Dire Wolf print."""

import re

from haltere.fsw.link import ax25, kiss
from haltere.fsw.link.beacon import is_cut_short
from haltere.tools.ground.decode.capture import UNREADABLE, Capture

_PLAIN = re.compile(r"[0-9a-f\s]+", re.IGNORECASE)
_PREFIX = re.compile(r"\\x|\b0x", re.IGNORECASE)
_SEPARATED = re.compile(r"[0-9a-f]{2}(\s*[,;:.|-]\s*)(?:[0-9a-f]{2}\1)*(?:[0-9a-f]{2}[,;:.|-]?)?", re.IGNORECASE)
_NOT_HEX = re.compile(r"[^0-9a-f]+", re.IGNORECASE)
_OFFSET = re.compile(r"(?:0x)?([0-9a-f]{3,8})(?::\s|\s(?=\s*[0-9a-f]{2}(?:\s|$)))(.*)", re.IGNORECASE)
_ROW_NUMBER = re.compile(r"[\[(]?([0-9a-f]{1,8})h?\s*(?:[>:|)\]=.]|[-=]>)\s+(?=[0-9a-f]{2}(?:\s|$))(.*)", re.IGNORECASE)
_GAP = re.compile(r"\s{2,}|\s(?=[|>])")
_NOT_ALPHANUMERIC = re.compile(r"[^0-9A-Za-z]+")

_WRAPPED_DIGITS = 80  # longer lines are whole frames, unless a beacon on one is plainly unfinished
_MAX_DIGITS = 2 * kiss.MAX_FRAME_BYTES


def hex_digits(text: str) -> str | None:
    """The digits of text that holds nothing but bytes in hex, however they are spaced or marked."""
    text = text.strip("\"'[]{}() \t")
    if _PLAIN.fullmatch(text):
        return "".join(text.split())
    if _PREFIX.match(text):
        words = [re.sub(r"[\s,;]", "", word) for word in _PREFIX.split(text)[1:]]
        digits = "".join(word.zfill(2) for word in words)
        return digits if _PLAIN.fullmatch(digits) else None
    return _NOT_HEX.sub("", text) if _SEPARATED.fullmatch(text) else None


class HexLines:
    """Feed it each line that is not a table's row, then call `finish`."""

    def __init__(self) -> None:
        self.any_seen = False
        self._digits = ""
        self._width = 0  # of the frame's first line, while every line so far has had it
        self._numbered = False
        self._repeat = False
        self._last = ""
        self._kiss: kiss.Decoder | None = None
        self._offset = 0  # digits since the offsets were last at zero

    def take(self, line: str) -> list[Capture] | None:
        """The frames that a line completes; None if it is not a line of hex."""
        if self._numbered and line == "*":
            self._repeat = True
            return []
        if (numbered := _OFFSET.match(line)) and (captures := self._take_numbered(*numbered.groups())) is not None:
            return captures
        if (row := _ROW_NUMBER.match(line)) and (digits := _without_gutter(row[2])):
            # Rows may be counted, or their bytes, from 0 or 1 and in either base, so only the first number is trusted.
            return (self.finish() if int(row[1], 16) <= 1 else []) + self._take_plain(digits)
        digits = hex_digits(line)
        if digits is None or (len(digits) < 16 and not self._digits and not self._kiss):
            return None  # a title such as "2025" or "Feb" is hex too
        if self._numbered and len(digits) <= 8:
            return self._fill_to(digits)  # hexdump ends with the length
        return self._take_plain(digits)

    def _take_plain(self, digits: str) -> list[Capture]:
        ended = [] if self._continues(digits) else self.finish()
        self._width = len(digits) if len(digits) == self._width or not self._digits else 0
        return ended + self._append(digits)

    def finish(self) -> list[Capture]:
        """Ends the frame in hand, as a blank line or any other text does."""
        if self._kiss:
            return []
        digits, self._digits, self._width, self._numbered = self._digits, "", 0, False
        return [Capture(to_frame(digits))] if digits else []

    def close(self) -> list[Capture]:
        return [UNREADABLE] * (self._kiss.dropped + self._kiss.mid_frame) if self._kiss else self.finish()

    def _take_numbered(self, offset: str, rest: str) -> list[Capture] | None:
        is_first = int(offset, 16) == 0
        digits = _without_gutter(rest) if is_first or self._numbered else None
        if digits is None:
            return None
        ended = self.finish() if is_first else self._fill_to(offset)
        if is_first:
            self._offset = 0
        self._numbered, self._repeat, self._last = True, False, digits
        return ended + self._append(digits)

    def _fill_to(self, offset: str) -> list[Capture]:
        """hexdump prints "*" in place of lines that are the same as the one before."""
        missing = min(2 * int(offset, 16) - self._offset, _MAX_DIGITS) if self._repeat else 0
        return self._append(self._last * (missing // len(self._last)))

    def _continues(self, digits: str) -> bool:
        if not 0 < len(digits) <= self._width or _starts_frame(digits):
            return False
        return self._width <= _WRAPPED_DIGITS or is_cut_short(bytes.fromhex(self._digits[: len(self._digits) & ~1]))

    def _append(self, digits: str) -> list[Capture]:
        if not self.any_seen and digits[:4].lower() in ("c000", "c0c0"):
            self._kiss = kiss.Decoder()  # the dump is of a KISS stream, which marks its own frames
        self.any_seen = True
        self._offset += len(digits)
        if self._kiss is None:
            self._digits = (self._digits + digits)[: _MAX_DIGITS + 1]
            return []
        digits = self._digits + digits
        whole = len(digits) & ~1
        self._digits = digits[whole:]
        return list(map(Capture, self._kiss.feed(bytes.fromhex(digits[:whole]))))


def to_frame(digits: str) -> bytes | None:
    return None if len(digits) % 2 else bytes.fromhex(digits)


def _starts_frame(digits: str) -> bool:
    """Whether the digits begin with an AX.25 header, or with SNUGLITE's kind."""
    start = bytes.fromhex(digits[: min(len(digits) & ~1, 2 * ax25.HEADER_BYTES)])
    return ax25.decode_ui(start) is not None or (start[:4].isalnum() and start[14:] == b"\x03\x00")


def _without_gutter(text: str) -> str | None:
    """The digits of a line that may end with the same bytes as characters, some of which look like hex too."""
    for gap in _GAP.finditer(text):
        digits = "".join(text[: gap.start()].split())
        if not digits:
            continue
        if len(digits) % 2 or len(digits) > _MAX_DIGITS or not _PLAIN.fullmatch(digits):
            return None
        characters = bytes.fromhex(digits).decode("latin-1")
        if _NOT_ALPHANUMERIC.sub("", characters) == _NOT_ALPHANUMERIC.sub("", text[gap.end() :]):
            return digits
    return hex_digits(text) or None
