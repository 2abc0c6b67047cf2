"""Puts files together from pieces, over any number of passes and stations, in flat memory."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from haltere.fsw.errors import InputError
from haltere.fsw.link import ax25, bulk, kiss
from haltere.fsw.link.bulk import NumberedPiece, Piece
from haltere.fsw.storage.files import PLAIN_NAME
from haltere.fsw.storage.series import SERIES
from haltere.tools.ground.client.copies import Copies, Copy

_OLD_JOURNAL = "received.kiss"  # in which release 1366fc0 kept every useful frame
_READ_BYTES = 1 << 20


class FolderInbox:
    """Each file lies under its path on board. `files` has them by that path and their checksum."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.copies = Copies(folder)
        self.files = {(copy.path, copy.checksum): copy for copy in self.copies.load()}
        self.warnings: list[str] = []
        if (folder / _OLD_JOURNAL).is_file() and not self.files:
            self.take(read_frames(folder / _OLD_JOURNAL))

    def take(self, frames: Iterable[bytes]) -> int:
        """Returns how many frames brought something new. Those that are not pieces are passed over."""
        useful = 0
        changed: dict[tuple[str, bytes], Copy] = {}
        try:
            for piece in filter(None, map(_piece_in, frames)):
                key = piece.path, piece.checksum
                copy = self.files.get(key) or Copy(piece.path, piece.path, piece.size, piece.checksum)
                if self._add(copy, piece):
                    useful += 1
                    changed[key] = self.files[key] = copy
        finally:
            for copy in changed.values():
                self._settle(copy)
        return useful

    def _add(self, copy: Copy, piece: Piece) -> bool:
        if copy.checksum:
            if copy.whole or piece.size != copy.size or copy.has(piece.offset, piece.offset + len(piece.data)):
                return False
        elif copy.has(piece.offset, piece.offset + len(piece.data)):
            self._require_same(copy, piece)
            return False
        else:
            copy.size = max(copy.size, piece.size)  # a log segment that was still growing may come again, longer
        self.copies.add(copy, piece.offset, piece.data)
        return True

    def _require_same(self, copy: Copy, piece: Piece) -> None:
        if self.copies.file(copy).is_file():
            with self.copies.file(copy).open("rb") as file:
                file.seek(piece.offset)
                if file.read(len(piece.data)) != piece.data:
                    raise InputError(f"two different files are both {copy.path}; keep each flight apart")

    def _settle(self, copy: Copy) -> None:
        if not copy.checksum:
            copy.whole = copy.received == copy.size
        elif copy.received == copy.size and not self.copies.finish(copy):
            self.warnings.append(f"{copy.path} failed its checksum, so all of it is missing again.")
            copy.edges = []
        self.copies.save(copy)


def piece_bytes(copy: Copy) -> int:
    return bulk.piece_bytes(copy.path) if copy.checksum else bulk.NUMBERED_BYTES


def missing_pieces(copy: Copy) -> int:
    return sum(1 for _ in copy.missing(piece_bytes(copy)))


def read_frames(path: Path) -> Iterator[bytes]:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    decoder = kiss.Decoder()
    with path.open("rb") as file:
        while data := file.read(_READ_BYTES):
            yield from decoder.feed(data)


def _piece_in(frame: bytes) -> Piece | None:
    """Anyone can transmit, so a path is taken only if it stays within the folder."""
    ui = ax25.decode_ui(frame)
    piece = bulk.decode_piece(ui.payload) if ui else None
    if isinstance(piece, NumberedPiece):
        return Piece(f"{piece.kind}/{SERIES[piece.kind].name(piece.number)}", b"", piece.size, piece.offset, piece.data)
    return piece if piece and "/" in piece.path and all(map(PLAIN_NAME.fullmatch, piece.path.split("/"))) else None
