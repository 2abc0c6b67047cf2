"""Takes the pieces of an upload as they stream in, in any order, and puts them on the disk in order."""

from concurrent.futures import Future
from functools import partial

from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.fsw.link import pieces
from haltere.fsw.link.commands.files import PutFile, PutReport
from haltere.fsw.link.keyring import Keyring
from haltere.fsw.operations import uploads
from haltere.fsw.operations.files.areas import Area
from haltere.fsw.operations.files.rivals import Rivals
from haltere.fsw.storage.files import Disk, Files


class _Upload(Struct):
    area: Area
    name: str
    size: int
    checksum: bytes
    held: dict[int, bytes] = {}  # by offset; only the loop touches it
    received: int = 0  # only the disk's jobs change it

    @property
    def span(self) -> range:
        return range(self.received, self.received + pieces.SPAN * pieces.UP_BYTES)


class Incoming:
    """One upload is open at a time: the one that `put-file` named last."""

    def __init__(self, disk: Disk, keys: Keyring) -> None:
        self.rivals = Rivals()
        self._disk = disk
        self._keys = keys
        self._open: _Upload | None = None
        self._storing: Future[None] | None = None

    def put(self, area: Area, name: str, command: PutFile, air_baud: int) -> Future[PutReport]:
        if not area.upload_bytes:
            raise InputError(f"{area.folder} takes no uploads")
        self._storing = None
        upload = self._open
        wanted = (area, name, command.size, command.checksum)
        if upload is None or (upload.area, upload.name, upload.size, upload.checksum) != wanted:
            upload = self._open = _Upload(*wanted)
        return self._disk.run(area.folder, partial(self._report, upload, dict(upload.held), command, air_baud))

    def take(self, payload: bytes) -> bool:
        """Whether it is a new piece of the open upload, and authentic."""
        if (upload := self._open) is None:
            return False
        opened = (pieces.open_up(key, upload.checksum, payload) for key in self._keys.valid())
        offset, data = next(filter(None, opened), (-1, b""))
        if offset not in upload.span or offset in upload.held or len(upload.held) >= 2 * pieces.SPAN:
            return False
        upload.held[offset] = data
        return True

    def tick(self) -> None:
        """Stores what it can without waiting to be asked, since the pass may end first."""
        if (upload := self._open) is None:
            return
        if self._storing and (not self._storing.done() or self._storing.exception()):
            return  # after a failure, the next `put-file` tries again and tells the ground the cause
        upload.held = {offset: data for offset, data in upload.held.items() if offset + len(data) > upload.received}
        if upload.held and min(upload.held) <= upload.received:
            self._storing = self._disk.run(upload.area.folder, partial(_store, upload, dict(upload.held)))

    def _report(
        self, upload: _Upload, held: dict[int, bytes], command: PutFile, air_baud: int, files: Files
    ) -> PutReport:
        if command.step == "begin":
            self.rivals.begin(files, upload.name, command.size, upload.checksum, upload.area.upload_bytes)
        _store(upload, held, files)
        complete = uploads.settle(files, upload.name).complete
        beyond = [offset for offset in upload.span[:: pieces.UP_BYTES] if offset in held]
        return PutReport(upload.received, pieces.to_mask(beyond, upload.received, pieces.UP_BYTES), complete, air_baud)


def _store(upload: _Upload, held: dict[int, bytes], files: Files) -> None:
    if not uploads.holds(files, upload.name, upload.size, upload.checksum):
        raise InputError(f"{upload.name} has been deleted, or replaced by another station's file")
    upload.received = uploads.extend(files, uploads.find(files, upload.name), held)
