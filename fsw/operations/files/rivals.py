"""Keeps `write-upload` truthful when two stations use one name. That command does not say which file it means."""

import hashlib

from msgspec import Struct

from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.repair import UploadReport
from haltere.fsw.operations import uploads
from haltere.fsw.storage.files import Files


class _Replaced(Struct, frozen=True):
    """An unfinished file, whose station may still be sending."""

    checksum: bytes
    received: int
    sha256: "hashlib._Hash"  # of what had been received


class Rivals:
    """For the disk's jobs."""

    def __init__(self) -> None:
        self._replaced: dict[str, _Replaced] = {}

    def begin(self, files: Files, name: str, size: int, checksum: bytes, quota: int) -> UploadReport:
        present = uploads.entries(files)
        earlier = present.get(name)
        if files.folder == uploads.FOLDER:
            self._replaced = {each: old for each, old in self._replaced.items() if each in present}
            if earlier and earlier.awaited_checksum and earlier.awaited_checksum != checksum:
                received = earlier.report.received
                sha256 = files.sha256(earlier.file_name, received)
                self._replaced[name] = _Replaced(earlier.awaited_checksum, received, sha256)
        return uploads.begin(files, name, size, checksum, quota)

    def write(self, files: Files, name: str, offset: int, data: bytes) -> UploadReport:
        before, rival = uploads.find(files, name).report, self._replaced.get(name)
        doubt = InputError(f"another station may have replaced {name}; upload it again to be sure")
        if before.complete or (rival and offset != before.received):
            raise doubt
        report = uploads.write(files, name, offset, data)
        if report.complete and rival:
            # If the two files end alike, it may be the rival's station that has finished this one.
            del self._replaced[name]
            for chunk in files.chunks(name, rival.received, report.size):
                rival.sha256.update(chunk)
            if rival.sha256.digest().startswith(rival.checksum):
                raise doubt
        return report
