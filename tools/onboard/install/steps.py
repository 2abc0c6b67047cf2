"""The steps of an install. Each looks at what is there first, so all can be run again."""

import importlib.util
import os
import re
import shutil
import stat
import sys
import sysconfig
from pathlib import Path

from haltere.drivers.linux.config_file import load_spacecraft
from haltere.drivers.linux.key_file import create_key, spare_paths
from haltere.drivers.parts.description import require_real_parts
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError, concerning
from haltere.tools.onboard.install import layout, payloads, raspberry_pi
from haltere.tools.onboard.install.layout import KEY, SPACECRAFT, STATE, USER
from haltere.tools.onboard.install.target import Target

_SPARE_KEYS = 2
_COMMAND = Path("/usr/local/bin/haltere")
_PASSWORDS = Path("/etc/passwd")
_HOW_TO_PLACE = "python3 -m venv /opt/haltere && /opt/haltere/bin/pip install WHEEL"
_FSTAB_LINE = f"LABEL=haltere  {STATE}  ext4  noatime,nofail,x-systemd.device-timeout=30  0  2"


def install(config: Path, target: Target) -> None:
    spacecraft = load_spacecraft(config)
    with concerning(config):
        require_real_parts(spacecraft)
        payloads.require_confinable(spacecraft)
    program, obstacle = _program(target)
    _refuse_before_any_change(target, obstacle)
    umask = os.umask(0o022)  # flight's user must be able to read what root writes
    try:
        _configure_linux(target, program, spacecraft)
        _add_user(target)
        kept_another = _add_spacecraft_file(target, config)
        target.make_folder(STATE)
        _add_keys(target)
        _hand_over(target)
    finally:
        os.umask(umask)
    if not target.is_image and Path("/run/systemd/system").is_dir():
        _apply_now(target)
    for advice in filter(None, (obstacle, kept_another, *_what_is_left(target, spacecraft))):
        print(f"\n{advice}")


def _program(target: Target) -> tuple[Path, str | None]:
    """What the unit is to run, and why it could not."""
    if target.is_image:
        missing = f"The image has no {layout.PROGRAM} yet. Inside it, run: {_HOW_TO_PLACE}"
        return layout.PROGRAM, None if target.has(layout.PROGRAM) else missing
    program = Path(sysconfig.get_path("scripts")) / "haltere"
    if not (program.exists() and re.fullmatch(r"[\w/.+-]+", str(program))):
        return program, f"{program}: is missing, or has a name that a unit cannot hold; run: {_HOW_TO_PLACE}"
    for needed in (program, Path(sys.executable), Path(__file__)):
        for folder in needed.resolve().parents:
            if not folder.stat().st_mode & stat.S_IXOTH:
                return program, f"{folder}: is closed to the user {USER}, who needs {needed}; run: {_HOW_TO_PLACE}"
    return program, None


def _refuse_before_any_change(target: Target, obstacle: str | None) -> None:
    if target.root.is_file():
        raise InputError(f"{target.root}: is a file; --root takes the folder where an image is mounted or unpacked")
    if not (target.is_image or target.dry_run):
        if os.geteuid():
            raise InputError("install changes the system: run it with sudo, or give --dry-run or --root DIR")
        if not shutil.which("systemd-sysusers"):
            raise InputError("install needs systemd; docs/deployment.md says how to fly without it")
        if obstacle:
            raise InputError(obstacle)
    if not target.has(KEY) and (left_over := next(filter(target.has, spare_paths(KEY)), None)):
        raise InputError(f"{target.at(left_over)}: would be a spare of the new key; restore the key, or move it away")


def _configure_linux(target: Target, program: Path, spacecraft: Spacecraft) -> None:
    python = program.with_name("python") if target.is_image else Path(sys.executable)
    payloads.remove_former_units(spacecraft, target)
    for file in [*layout.system_files(program, python), *payloads.system_files(spacecraft)]:
        target.write(file.path, file.text.encode())
        for link in file.links():
            target.link(link, file.path)
    target.link(_COMMAND, program)


def _add_user(target: Target) -> None:
    """A folder with no list of users may be laid over an image later, whose own list it must not replace."""
    lists = [layout.USERS, *filter(target.has, [payloads.USERS])]
    if not target.is_image:
        target.run("systemd-sysusers", *(each.name for each in lists))
    elif target.has(_PASSWORDS) and not os.geteuid() and shutil.which("systemd-sysusers"):
        target.run("systemd-sysusers", f"--root={target.root}", *(str(target.at(each)) for each in lists))
    else:
        drop_in = layout.from_template("users-at-boot.conf", layout.UNITS / "systemd-sysusers.service.d/haltere.conf")
        target.write(drop_in.path, drop_in.text.encode())


def _user_ids(target: Target) -> tuple[int, int] | None:
    entry = re.search(rf"^{USER}:[^:]*:(\d+):(\d+):".encode(), target.read(_PASSWORDS) or b"", re.MULTILINE)
    return (int(entry[1]), int(entry[2])) if entry else None


def _add_spacecraft_file(target: Target, config: Path) -> str | None:
    content = config.read_bytes()
    if target.has(SPACECRAFT) and target.read(SPACECRAFT) != content:
        target.do("keep", SPACECRAFT)
        return f"{SPACECRAFT} differs from {config}, and is the one that flies. To change that, copy yours over it."
    target.write(SPACECRAFT, content)
    return None


def _add_keys(target: Target) -> None:
    if target.has(KEY):
        target.do("keep", f"{KEY}, and its spares")
        return
    for path in (KEY, *spare_paths(KEY)[:_SPARE_KEYS]):
        if target.do("make", path):
            create_key(target.at(path))


def _hand_over(target: Target) -> None:
    """Where this cannot be done yet, haltere-owner.service does it at boot."""
    ids = _user_ids(target)
    if (target.is_image and (ids is None or os.geteuid())) or not target.do("give", f"{STATE} and the keys to {USER}"):
        return
    for path in (STATE, KEY, *spare_paths(KEY)):
        if ids and target.has(path):
            os.chown(target.at(path), *ids, follow_symlinks=not target.is_image)


def _apply_now(target: Target) -> None:
    target.run("systemctl", "restart", "systemd-modules-load.service")
    target.run("udevadm", "control", "--reload")
    subsystems = [f"--subsystem-match={name}" for name in ("i2c-dev", "gpio", "rtc", "iio")]
    target.run("udevadm", "trigger", "--action=add", "--settle", *subsystems)
    if target.has(payloads.FOLDERS):
        target.run("systemd-tmpfiles", "--create", str(payloads.FOLDERS))
    target.run("systemctl", "daemon-reexec")  # which also takes up the watchdog


def _what_is_left(target: Target, spacecraft: Spacecraft) -> list[str]:
    left = [raspberry_pi.advice(spacecraft), payloads.advice(spacecraft)]
    if not re.search(rf"^[^#\n]*\s{STATE}/?\s".encode(), target.read(Path("/etc/fstab")) or b"", re.MULTILINE):
        left.append(
            "Give the state an ext4 partition of its own, labelled haltere, and add to /etc/fstab:\n\n"
            f"    {_FSTAB_LINE}"
        )
    power = spacecraft.power
    if power and power.part == "gpio" and not target.is_image and not importlib.util.find_spec("gpiod"):
        left.append(f"The GPIO lines need a package: {sys.executable} -m pip install gpiod")
    left.append(
        f"Copy {KEY} and its spares to the ground. Check the board with `sudo -u {USER} haltere doctor --config "
        f"{SPACECRAFT}`.\nFlight starts at the next boot, or with `sudo systemctl start haltere`."
    )
    if power and power.outputs.antenna is not None and spacecraft.operations.antenna_attempts:
        left.append(f"FLIGHT THEN BURNS THE ANTENNA'S WIRE after {spacecraft.operations.quiet_s:g} s. Disconnect it.")
    return left
