"""Puts files together from pieces, over any number of passes."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from haltere.fsw.errors import InputError
from haltere.fsw.link import ax25, bulk, kiss
from haltere.fsw.link.bulk import FileKind, Piece
from haltere.fsw.storage.series import LOG, SCIENCE

JOURNAL = "received.kiss"
MAX_CAPTURE_BYTES = 1 << 30


class Assembly:
    """One file. A log segment that was still growing may come again, longer."""

    def __init__(self, kind: FileKind, number: int) -> None:
        self.kind = kind
        self.number = number
        self.size = 0
        self._pieces: dict[int, bytes] = {}

    @property
    def name(self) -> str:
        return (SCIENCE if self.kind == "science" else LOG).name(self.number)

    def add(self, piece: Piece) -> bool:
        """Whether it brought anything new."""
        known = self._pieces.get(piece.index, b"")
        if not (piece.data.startswith(known) or known.startswith(piece.data)):
            raise InputError(f"two different files are both {self.kind} {self.number}; keep each flight apart")
        self.size = max(self.size, piece.size)
        self._pieces[piece.index] = max(known, piece.data, key=len)
        return len(piece.data) > len(known)

    def missing(self) -> list[int]:
        return [index for index, length in self._lengths() if len(self._pieces.get(index, b"")) < length]

    def content(self) -> bytes:
        """With zeros where pieces are missing."""
        return b"".join(self._pieces.get(index, b"").ljust(length, b"\0") for index, length in self._lengths())

    def _lengths(self) -> Iterator[tuple[int, int]]:
        for index in range(bulk.piece_count(self.size)):
            yield index, min(bulk.PIECE_BYTES, self.size - index * bulk.PIECE_BYTES)


class Inbox:
    def __init__(self) -> None:
        self.files: dict[tuple[FileKind, int], Assembly] = {}

    def take(self, frames: Iterable[bytes]) -> list[bytes]:
        """Returns the frames that brought something new. Those that are not pieces are passed over."""
        useful = []
        for frame in frames:
            ui = ax25.decode_ui(frame)
            if ui and (piece := bulk.decode_piece(ui.payload)):
                assembly = self.files.setdefault((piece.kind, piece.number), Assembly(piece.kind, piece.number))
                if assembly.add(piece):
                    useful.append(frame)
        return useful


class FolderInbox(Inbox):
    """Keeps every useful frame in the folder's journal, so that the next pass goes on where this one ended."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        if (folder / JOURNAL).exists():
            super().take(read_frames(folder / JOURNAL))

    def take(self, frames: Iterable[bytes]) -> list[bytes]:
        useful = super().take(frames)
        if useful:
            self.folder.mkdir(parents=True, exist_ok=True)
            with (self.folder / JOURNAL).open("ab") as journal:
                journal.writelines(map(kiss.encode, useful))
        return useful

    def write_files(self) -> None:
        """A file with holes is written too, since its whole records can be read."""
        for assembly in self.files.values():
            path = self.folder / assembly.kind / assembly.name
            content = assembly.content()
            if not path.exists() or path.read_bytes() != content:
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(content)


def read_frames(path: Path) -> list[bytes]:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    if path.stat().st_size > MAX_CAPTURE_BYTES:
        raise InputError(f"{path}: is larger than 1 GiB; split it")
    return kiss.Decoder().feed(path.read_bytes())
