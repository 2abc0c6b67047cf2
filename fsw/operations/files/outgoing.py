"""Chooses and reads what the bulk link sends next: what the ground asked for, and then the outboxes' new files.

Everything here runs as a job of the disk, so never twice at once.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain

from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.fsw.link import bulk, pieces
from haltere.fsw.link.bulk import NumberedPiece, Piece
from haltere.fsw.operations.files.areas import Area, Areas, stamp_of
from haltere.fsw.operations.files.ledger import Ledger, Order, load_ledger
from haltere.fsw.storage.files import Files, Stamp
from haltere.fsw.storage.series import LOG, SCIENCE

_MOST_ORDERS = 500
_CHECKED_AT_ONCE_BYTES = 20_000_000  # a command cannot wait for the checksum of more


class _Step(Struct, frozen=True):
    """What a batch does for one order. It counts only once the transmitter has taken the whole batch."""

    order: Order
    stamp: Stamp
    reached: int
    is_last: bool


class Batch(Struct):
    pieces: list[Piece | NumberedPiece] = []
    failures: list[str] = []
    steps: list[_Step] = []


class Outgoing:
    def __init__(self, areas: Areas, science_sent: int) -> None:
        self._areas = areas
        self._science_sent = science_sent
        self._loaded: Ledger | None = None
        self._steps: list[_Step] = []
        self._unreadable: set[str] = set()  # not tried again in this pass
        self._hashed: tuple[tuple[str, Stamp, int], bytes] | None = None

    def is_sent(self, path: str, stamp: Stamp, files: Files) -> bool:
        """Whether the transmitter has taken all of that file of an outbox."""
        return self._ledger(files).sent_bytes(path, stamp) == stamp.size

    def queue(self, order: Order, files: Files) -> str:
        area, name = self._areas.locate(order.path)
        files = files.sibling(area.folder)
        stamp = stamp_of(files, name)
        size = stamp.size
        files.read(name, 0, 1)  # so that one that cannot be opened is refused
        order.numbered &= size <= bulk.LARGEST_NUMBERED
        if size > bulk.LARGEST or size < (order.size or 0) or not _offsets(order, size):
            raise InputError(f"{order.path} has {size:,} bytes, so that cannot be sent")
        if order.size and order.size <= _CHECKED_AT_ONCE_BYTES:
            self._identify(order, stamp, order.size, files)
        ledger = self._ledger(files)
        others = [each for each in ledger.orders if (each.path, each.offset) != (order.path, order.offset)]
        if len(others) >= _MOST_ORDERS:
            raise InputError(f"{_MOST_ORDERS} requests are waiting already")
        ledger.orders = [*others, order]
        self._save(files)
        return f"files waiting: {len({each.path for each in ledger.orders})}"

    def begin_pass(self, files: Files) -> None:
        self._unreadable.clear()

    def next_batch(self, count: int, files: Files) -> Batch:
        """Up to `count` pieces. Asking says that the transmitter has taken the batch before."""
        ledger, batch = self._ledger(files), Batch()
        self._note_steps(files)
        for order, stamp in chain([(each, None) for each in ledger.orders], self._unsent(files, batch)):
            try:
                self._read(order, stamp, count - len(batch.pieces), batch, files)
            except (OSError, InputError) as error:
                batch.failures.append(f"cannot send {order.path}: {error}")
                ledger.orders = [each for each in ledger.orders if each is not order]
                if stamp:
                    self._unreadable.add(order.path)
            if len(batch.pieces) >= count:
                break
        self._steps = batch.steps
        return batch

    def _ledger(self, files: Files) -> Ledger:
        self._loaded = self._loaded or load_ledger(files, self._science_sent)
        return self._loaded

    def _save(self, files: Files) -> None:
        with suppress(OSError):  # a disk that can only be read must still be emptied
            self._ledger(files).save(files)

    def _note_steps(self, files: Files) -> None:
        ledger = self._ledger(files)
        steps, self._steps = self._steps, []
        for step in steps:
            order = step.order
            order.reached = step.reached
            if step.is_last:
                ledger.orders = [each for each in ledger.orders if each is not order]
            if order.wanted is None and self._areas.locate(order.path)[0].is_outbox:
                before = ledger.sent_bytes(order.path, step.stamp) or 0
                ledger.sent[order.path] = step.stamp, max(before, step.reached)
        if steps:
            self._save(files)

    def _unsent(self, files: Files, batch: Batch) -> Iterator[tuple[Order, Stamp | None]]:
        ledger = self._ledger(files)
        ordered = {order.path for order in ledger.orders if order.wanted is None}
        found = []
        for area in self._areas.all.values():
            for name, stamp in self._outbox(area, files, batch).items():
                path = f"{area.folder}/{name}"
                if not (self.is_sent(path, stamp, files) or path in self._unreadable or path in ordered):
                    found.append((-area.priority(name), stamp.modified, path, stamp))
        for _, _, path, stamp in sorted(found):
            folder, _, name = path.rpartition("/")
            numbered = folder == SCIENCE.folder and SCIENCE.number(name) and 0 < stamp.size <= bulk.LARGEST_NUMBERED
            yield Order(path, bool(numbered), reached=ledger.sent_bytes(path, stamp) or 0), stamp

    def _outbox(self, area: Area, files: Files, batch: Batch) -> dict[str, Stamp]:
        """Its finished files. Those that have gone are forgotten."""
        if not area.is_outbox or area.folder in self._unreadable:
            return {}
        try:
            outbox = files.sibling(area.folder)
            stamps, growing = outbox.stamps(), area.growing(outbox)
        except OSError as error:
            batch.failures.append(f"cannot send {area.folder}: {error}")
            self._unreadable.add(area.folder)
            return {}
        sent = self._ledger(files).sent
        for path in list(sent):
            folder, _, name = path.rpartition("/")
            if folder == area.folder and name not in stamps:
                del sent[path]
        return {name: stamp for name, stamp in stamps.items() if name not in growing}

    def _read(self, order: Order, stamp: Stamp | None, count: int, batch: Batch, files: Files) -> None:
        area, name = self._areas.locate(order.path)
        files = files.sibling(area.folder)
        stamp = stamp or stamp_of(files, name)
        size = order.size = stamp.size if order.size is None else order.size
        if size > min(stamp.size, bulk.LARGEST):
            raise InputError("it has shrunk, or is over 4 GB")
        if not order.numbered:
            self._identify(order, stamp, size, files)
        offsets, length = _offsets(order, size), _piece_bytes(order)
        read = [
            _piece(order, size, offset, files.read(name, offset, min(length, size - offset)))
            for offset in offsets[:count]
        ]
        batch.pieces += read
        is_last = len(offsets) <= count
        batch.steps.append(_Step(order, stamp, size if is_last else offsets[count], is_last))

    def _identify(self, order: Order, stamp: Stamp, size: int, files: Files) -> None:
        """Gives the order its checksum, or makes sure that the file still has it."""
        if self._hashed is None or self._hashed[0] != (order.path, stamp, size):
            sha256 = files.sha256(order.path.rpartition("/")[2], size)
            self._hashed = (order.path, stamp, size), sha256.digest()[: pieces.CHECKSUM_BYTES]
        if order.checksum not in (b"", self._hashed[1]):
            raise InputError("it has changed on board")
        order.checksum = self._hashed[1]


def _piece_bytes(order: Order) -> int:
    return bulk.NUMBERED_BYTES if order.numbered else bulk.piece_bytes(order.path)


def _offsets(order: Order, size: int) -> Sequence[int]:
    """Of the pieces still to send. An empty file has one."""
    length = _piece_bytes(order)
    if order.wanted is None:
        return range(order.reached - order.reached % length, max(size, 1), length)
    return [offset for offset in pieces.from_mask(order.wanted, order.offset, length) if order.reached <= offset < size]


def _piece(order: Order, size: int, offset: int, data: bytes) -> Piece | NumberedPiece:
    if not order.numbered:
        return Piece(order.path, order.checksum, size, offset, data)
    folder, _, name = order.path.partition("/")
    return NumberedPiece("log" if folder == LOG.folder else "science", int(name.partition(".")[0]), size, offset, data)
