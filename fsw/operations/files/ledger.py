"""What the bulk link has been asked for, and how far it has got with the outboxes. It outlasts a restart."""

from contextlib import suppress

import msgspec
from msgspec import Struct

from haltere.fsw.link import bulk
from haltere.fsw.storage.files import Files, Stamp
from haltere.fsw.storage.series import SCIENCE

FOLDER = "downlink"
_FILE = "ledger"
_FORMAT = 1


class Order(Struct, omit_defaults=True):
    path: str
    numbered: bool = False  # in the older layout
    offset: int = 0  # where the mask starts
    wanted: bytes | None = None  # a mask of pieces; None is all of them
    size: int | None = None  # with `checksum`, which content is meant; None is whatever it is when sending begins
    checksum: bytes = b""
    reached: int = 0  # what comes before this offset has been sent


class Ledger(Struct):
    format: int = _FORMAT
    orders: list[Order] = []
    sent: dict[str, tuple[Stamp, int]] = {}  # by path: which file that was, and how many bytes of it

    def sent_bytes(self, path: str, stamp: Stamp) -> int | None:
        """None if nothing of that file has been sent."""
        known, count = self.sent.get(path, (None, 0))
        return count if known == stamp else None

    def save(self, files: Files) -> None:
        files.sibling(FOLDER).write(_FILE, msgspec.msgpack.encode(self))


def load_ledger(files: Files, science_sent: int) -> Ledger:
    """Without one, all is sent again, but for the science files up to the number that an older release noted."""
    with suppress(FileNotFoundError, ValueError, msgspec.DecodeError):
        ledger = msgspec.msgpack.decode(files.sibling(FOLDER).read(_FILE), type=Ledger)
        if ledger.format == _FORMAT:
            return ledger
    ledger = Ledger()
    for name, stamp in files.sibling(SCIENCE.folder).stamps().items():
        if 0 < (SCIENCE.number(name) or 0) <= science_sent and stamp.size <= bulk.LARGEST_NUMBERED:
            ledger.sent[f"{SCIENCE.folder}/{name}"] = stamp, stamp.size
    return ledger
