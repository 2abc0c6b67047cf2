"""Where things lie on an installed board, and the files that configure Linux for it."""

import re
from importlib.resources import files
from pathlib import Path

from msgspec import Struct

USER = "haltere"
PROGRAM = Path("/opt/haltere/bin/haltere")
SPACECRAFT = Path("/etc/haltere/spacecraft.toml")
KEY = Path("/etc/haltere/key")
STATE = Path("/var/lib/haltere")
UNITS = Path("/etc/systemd/system")
FLIGHT_UNIT = UNITS / "haltere.service"
USERS = Path("/etc/sysusers.d/haltere.conf")

_HEADING = "# Written by `haltere install`, which replaces it when it is run again.\n"


class SystemFile(Struct, frozen=True):
    path: Path
    text: str

    def links(self) -> list[Path]:
        """Those that `systemctl enable` would make to a unit."""
        wanting = " ".join(re.findall(r"^WantedBy=(.*)", self.text, re.MULTILINE)).split()
        return [UNITS / f"{unit}.wants" / self.path.name for unit in wanting]


def from_template(name: str, path: Path | str, **values: object) -> SystemFile:
    """`name` is in files/. Each value takes the place of its @NAME@."""
    text = (files(__package__) / "files" / name).read_text()
    return SystemFile(Path(path), _HEADING + re.sub(r"@([A-Z]+)@", lambda match: str(values[match[1].lower()]), text))


def system_files(program: Path, python: Path) -> list[SystemFile]:
    """To add a unit, add a line here. One with WantedBy= is enabled."""
    return [
        from_template("users.conf", USERS),
        from_template("devices.rules", "/etc/udev/rules.d/60-haltere.rules"),
        from_template("modules.conf", "/etc/modules-load.d/haltere.conf"),
        from_template("watchdog.conf", "/etc/systemd/system.conf.d/99-haltere-watchdog.conf"),
        from_template("haltere-owner.service", UNITS / "haltere-owner.service"),
        from_template("haltere.service", FLIGHT_UNIT, program=program, python=python),
    ]


def under(root: Path, path: Path) -> Path:
    """A board's path in the image whose folder is `root`."""
    return root / path.relative_to("/")
