"""The versions of the software and of the spacecraft file that a state folder holds."""

import hashlib
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path

from haltere.drivers.linux import config_file
from haltere.drivers.linux.folders import Folder, sync_folder
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.repair import Subject, VersionReport
from haltere.fsw.operations.versions import Trial
from haltere.tools.onboard.launcher import disk, software
from haltere.tools.onboard.launcher.record import ORIGINAL
from haltere.tools.onboard.launcher.slot import Slot
from haltere.tools.onboard.repair import changes, package, state_backup
from haltere.tools.onboard.repair.launched import Launched, launched_on
from haltere.tools.onboard.repair.spacecraft_file import read_uploaded, require_burn_wires_safe

_FILE = "spacecraft.toml"


def slots_in(folder: Path, launched: Launched | None) -> dict[Subject, Slot]:
    for_software, for_spacecraft = launched.memories if launched else (None, None)
    return {
        "software": Slot(folder / "software", for_software),
        "spacecraft": Slot(folder / "spacecraft", for_spacecraft),
    }


def spacecraft_last_flown(folder: Path, local: Spacecraft) -> Spacecraft:
    """For making the board safe after flight has ended. It changes nothing on the disk."""
    slot = slots_in(folder, launched_on(folder))["spacecraft"]
    with suppress(Exception):
        return _load_spacecraft(slot, slot.read().started, local)
    return local


class Installation:
    """`Versions` for one start of flight. Make it before the state is loaded, and fly its `spacecraft`."""

    def __init__(self, folder: Path, local: Spacecraft, notices: tuple[str, ...] = ()) -> None:
        self.trial: Trial | None = None
        self.notices = list(notices)
        self._folder = folder
        self._local = local
        self._launched = launched_on(folder)
        self._slots = slots_in(folder, self._launched)
        self._running: dict[Subject, str] = {"software": ORIGINAL}
        self._software_changes = False
        self._offering = threading.Lock()  # an install has a thread of its own
        if self._launched:
            self._take_over_software(self._launched)
        self.spacecraft = self._choose_spacecraft()

    @property
    def needs_new_process(self) -> bool:
        """Whether a restart must end this process, for the launcher to choose the software again."""
        return self._software_changes or self._running["software"] != ORIGINAL

    def prepare_trial(self, trial: Trial, name: str, content: bytes) -> str:
        slot = self._slots[trial.subject]
        changes.prune(slot)
        if trial.subject == "software":
            version = self._install_software(name, content)
            state_backup.back_up(self._folder, self._backup_path())
            self._software_changes = True
        else:
            version = self._install_spacecraft(name, content)
        with self._offering:
            changes.offer(slot, version, trial.seconds)
        return f"restarting with {trial.subject} {version}; send confirm within {trial.seconds / 60:g} min to keep it"

    def confirm(self, subject: Subject) -> str:
        return f"{subject} {changes.confirm(self._slots[subject])}"

    def end_trial(self, subject: Subject, cause: str) -> str:
        return f"{subject} {changes.end_trial(self._slots[subject], cause)}"

    def roll_back(self, subject: Subject, cause: str) -> str:
        outcome = changes.roll_back(self._slots[subject], cause)
        self._software_changes |= subject == "software" and self._launched is not None
        return f"{subject} {outcome}"

    def fall_back(self) -> str:
        self._software_changes |= self._launched is not None
        return changes.fall_back(list(self._slots.values()), "the ground was not heard")

    def note_steady(self) -> None:
        with self._offering:
            for slot in self._slots.values():
                changes.note_steady(slot)

    def reports(self, trial_left_s: float) -> list[VersionReport]:
        reports = []
        for subject, slot in self._slots.items():
            record = slot.read()
            left_s = trial_left_s if self.trial and self.trial.subject == subject else 0.0
            found = self._launched.notices if self._launched and subject == "software" else slot.notices
            outcome = "; ".join(filter(None, (record.outcome, *found)))[:500]
            reports.append(
                VersionReport(subject, self._running[subject], record.kept, record.previous, left_s, outcome)
            )
        return reports

    def _take_over_software(self, launched: Launched) -> None:
        self._running["software"] = launched.version
        self.notices += launched.notices
        record = self._slots["software"].read()
        if record.trial == launched.version:
            self.trial = Trial("software", record.trial_s)
        if record.outcome:
            self.notices.append(f"software {record.outcome}")
        with suppress(OSError):
            if disk.writing(partial(state_backup.restore_if_needed, self._folder, self._backup_path())):
                self.notices.append("the update left a state that cannot be read; the one from before it is back")
            disk.writing(self._backup_path().unlink)

    def _backup_path(self) -> Path:
        return self._slots["software"].folder / f"state-of-{self._running['software']}"

    def _choose_spacecraft(self) -> Spacecraft:
        slot = self._slots["spacecraft"]
        usable = {ORIGINAL: self._local}

        def check(version: str) -> None:
            usable[version] = _load_spacecraft(slot, version, self._local)

        record = slot.begin(check)
        self._running["spacecraft"] = record.started
        self.notices += slot.notices
        if record.trial:
            self.trial = Trial("spacecraft", record.trial_s)
        if record.outcome:
            self.notices.append(f"spacecraft {record.outcome}")
        return usable[record.started]

    def _install_software(self, name: str, content: bytes) -> str:
        if not self._launched:
            raise InputError("software can be changed only under haltere fly, with a state folder that lasts")
        update = package.decode(content, name)
        running = software.read_tree(software.RUNNING_HOME / software.PACKAGE)
        tree = package.apply(update, running)
        if tree is None:
            found = software.version_of(running)
            raise InputError(f"{name} is an update from version {update.base}, but the software on board is {found}")
        home = self._slots["software"].folder / update.version
        if software.read_tree(home / software.PACKAGE) != tree:
            software.install(home, tree)
        return update.version

    def _install_spacecraft(self, name: str, content: bytes) -> str:
        if len(content) > config_file.MAX_BYTES:
            raise InputError(f"{name}: is larger than the {config_file.MAX_BYTES:,} bytes of a spacecraft file")
        require_burn_wires_safe(read_uploaded(content, name, self._local), self.spacecraft, name)
        version = _version_of(content)
        Folder(self._slots["spacecraft"].folder / version).write(_FILE, content)
        sync_folder(self._folder)
        return version


def _load_spacecraft(slot: Slot, version: str, local: Spacecraft) -> Spacecraft:
    if version == ORIGINAL:
        return local
    content = disk.reading((slot.folder / version / _FILE).read_bytes)
    if _version_of(content) != version:
        raise InputError("its file is damaged")
    return read_uploaded(content, _FILE, local)


def _version_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[: software.VERSION_DIGITS]
