"""The spacecraft file and the keys for a flight, each with a last good copy in the state folder."""

import os
from collections.abc import Iterable
from pathlib import Path

from haltere.drivers.linux import config_file, key_file
from haltere.drivers.linux.text_file import decode_text
from haltere.drivers.parts import plug_in
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.tools.common.output import note
from haltere.tools.onboard.launcher.disk import read_sealed
from haltere.tools.onboard.repair import last_good
from haltere.tools.onboard.repair.last_good import GuardedFile


class GuardedFiles:
    """`notices` says where a copy stood in, for flight to tell the ground. With no `folder` there are no copies."""

    def __init__(self, folder: Path | None) -> None:
        self.notices: tuple[str, ...] = ()
        self._copies = folder / last_good.FOLDER if folder else None
        self._unattended = "NOTIFY_SOCKET" in os.environ or "SERVICE_RESULT" in os.environ

    def spacecraft(self, path: Path, overrides: Iterable[str]) -> Spacecraft:
        def parse(content: bytes) -> Spacecraft:
            if len(content) > config_file.MAX_BYTES:
                raise InputError(f"{path}: is larger than the limit of {config_file.MAX_BYTES:,} bytes")
            document = config_file.parse(decode_text(content, str(path)), str(path))
            config_file.override(document, overrides)
            return config_file.spacecraft_of(document, str(path))

        file = GuardedFile(path, self._copy("spacecraft"), parse, unattended=self._unattended)
        try:
            spacecraft = file.read()
        except InputError:
            if not self._unattended:
                raise
            # The last good copy names the same drivers, so it is no help against one that is broken.
            try:
                with plug_in.excusing_failures():
                    spacecraft = file.read()
            except InputError as error:
                with plug_in.excusing_failures(cause_for_all=str(error).removeprefix(f"{path}: ")):
                    spacecraft = file.read()
        self._tell(file.notice)
        return spacecraft

    def keys(self, path: Path | None) -> tuple[bytes | None, tuple[bytes, ...]]:
        """The first usable key, and the spares after it. They lie beside the main key."""
        if path is None:
            note("notice: no command will be taken; make a key with `haltere keygen FILE` and give --key FILE")
            return None, ()
        keys = []
        for number, each in enumerate((path, *key_file.spare_paths(path))):
            copy = self._copy(f"key{number}")
            if number and not (_is_readable(each) or (self._unattended and copy and read_sealed(copy))):
                continue
            try:
                keys.append(self._key(each, copy))
            except InputError as error:
                if not self._unattended:
                    raise
                # Unattended, a spacecraft that still points and beacons is better than one that restarts for ever.
                self._tell(f"no command will be taken with this key: {error}")
        return (keys[0] if keys else None), tuple(keys[1:])

    def _key(self, path: Path, copy: Path | None) -> bytes:
        def parse(content: bytes) -> bytes:
            return key_file.parse_key(decode_text(content, str(path)), str(path))

        file = GuardedFile(path, copy, parse, unattended=self._unattended, never_edited=True)
        key = file.read()
        self._tell(file.notice)
        return key

    def _copy(self, name: str) -> Path | None:
        return self._copies / name if self._copies else None

    def _tell(self, notice: str | None) -> None:
        if notice:
            note(f"notice: {notice}")
            self.notices += (notice,)


def _is_readable(path: Path) -> bool:
    """Unlike `Path.exists`, it does not raise on a failing disk."""
    return os.access(path, os.R_OK)
