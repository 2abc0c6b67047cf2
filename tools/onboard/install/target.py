"""The system that is being set up. Every change goes through here, which prints it, and in a dry run only that."""

import os
import shlex
import subprocess
from pathlib import Path

from haltere.drivers.linux.folders import sync_folder
from haltere.fsw.errors import HaltereError, InputError
from haltere.tools.onboard.install.layout import under


class Target:
    """Paths are the board's own. `root` is an image's folder, or / for this computer."""

    def __init__(self, root: Path, dry_run: bool) -> None:
        self.root = root.resolve()
        self.dry_run = dry_run
        self.is_image = self.root != Path("/")

    def at(self, path: Path) -> Path:
        """An image's absolute links lead into this computer's own files, so those are refused."""
        here = under(self.root, path)
        if not here.parent.resolve().is_relative_to(self.root):
            raise InputError(f"{here.parent}: is a link that leads out of {self.root}; make it relative")
        return here

    def has(self, path: Path) -> bool:
        return os.path.lexists(self.at(path))

    def read(self, path: Path) -> bytes | None:
        try:
            return self.at(path).read_bytes()
        except OSError:
            return None

    def do(self, verb: str, what: object) -> bool:
        """Prints a step, and says whether to carry it out."""
        print(f"{'would ' if self.dry_run else ''}{verb:<6} {what}", flush=True)
        return not self.dry_run

    def make_folder(self, path: Path) -> None:
        if not self.has(path) and self.do("make", path):
            self.at(path).mkdir(parents=True)

    def write(self, path: Path, content: bytes) -> None:
        """What it replaces may have been edited by hand, and stays beside it."""
        if self.read(path) == content:
            self.do("keep", path)
            return
        here = self.at(path)
        previous = here.with_name(f"{here.name}.previous")
        replaces = self.has(path)
        if not self.do("write", f"{path}, and keep the old one as {previous.name}" if replaces else path):
            return
        here.parent.mkdir(parents=True, exist_ok=True)
        unfinished = here.with_name(f".{here.name}.new")
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if replaces:
            here.replace(previous)
        unfinished.replace(here)
        sync_folder(here.parent)

    def link(self, path: Path, destination: Path) -> None:
        here = self.at(path)
        if here.readlink() == destination if here.is_symlink() else here.exists():
            self.do("keep", path)
        elif self.do("link", f"{path} to {destination}"):
            here.parent.mkdir(parents=True, exist_ok=True)
            here.unlink(missing_ok=True)
            here.symlink_to(destination)

    def run(self, *command: str) -> None:
        if self.do("run", shlex.join(command)):
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode:
                raise HaltereError(f"{shlex.join(command)} failed: {done.stderr.strip()}")
