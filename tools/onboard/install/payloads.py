"""A user, a folder for the socket, and a confined unit for each payload that names a program."""

from pathlib import Path

import msgspec
from msgspec.structs import replace

from haltere.drivers.linux.adapters import device_file
from haltere.drivers.linux.payload_socket import BOARD_SOCKETS, socket_path
from haltere.fsw.config.payloads import PayloadConfig
from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.tools.onboard.install.layout import SPACECRAFT, STATE, UNITS, USER, SystemFile, from_template
from haltere.tools.onboard.install.target import Target

USERS = Path("/etc/sysusers.d/haltere-payloads.conf")
FOLDERS = Path("/etc/tmpfiles.d/haltere.conf")
_UNIT = "haltere-payload-{}.service"
_HIDDEN = ("/home", "/root", "/tmp", SPACECRAFT.parent, STATE)


def require_confinable(spacecraft: Spacecraft) -> None:
    flights_own = msgspec.json.encode(replace(spacecraft, payloads=())).decode()
    main_bus = device_file(spacecraft.bus.i2c) if isinstance(spacecraft.bus.i2c, int) else None
    for index, payload in enumerate(spacecraft.payloads):
        for word in payload.program:
            if folder := next((each for each in _HIDDEN if Path(word).parent.is_relative_to(each)), None):
                raise InputError(f"payloads[{index}].program: a payload cannot see {folder}; put {word} under /opt")
        for device in payload.devices:
            if device == main_bus or f'"{device}"' in flights_own:
                raise InputError(f"payloads[{index}].devices: {device} is flight's, and a payload could upset it")


def system_files(spacecraft: Spacecraft) -> list[SystemFile]:
    payloads = [payload for payload in spacecraft.payloads if payload.program]
    if not payloads:
        return []
    users = [f'u {_user(payload)} - "Haltere payload {payload.name}" /' for payload in payloads]
    groups = [f"g {group} -" for group in sorted({group for payload in payloads for group in payload.groups})]
    folders = [f"d {_folder(payload)} 0755 {USER} {USER}" for payload in payloads]
    return [
        SystemFile(USERS, "\n".join([*users, *groups, ""])),
        SystemFile(FOLDERS, "\n".join([f"d {BOARD_SOCKETS} 0700 {USER} {USER}", *folders, ""])),
        *map(_unit, payloads),
    ]


def remove_former_units(spacecraft: Spacecraft, target: Target) -> None:
    wanted = {file.path.name for file in system_files(spacecraft)}
    for folder in (UNITS / "multi-user.target.wants", UNITS):
        for unit in sorted(target.at(folder).glob(_UNIT.format("*"))):
            if unit.name not in wanted and target.do("remove", folder / unit.name):
                target.at(folder / unit.name).unlink()


def advice(spacecraft: Spacecraft) -> str:
    units = " ".join(_UNIT.format(payload.name) for payload in spacecraft.payloads if payload.program)
    lines = [f"Payloads start at the next boot, or with `sudo systemctl start {units}`."] if units else []
    lines += [
        f"The payload {each.name} names no program, so it has no unit."
        for each in spacecraft.payloads
        if not each.program
    ]
    return "\n".join(lines)


def _unit(payload: PayloadConfig) -> SystemFile:
    return from_template(
        "payload.service",
        UNITS / _UNIT.format(payload.name),
        payload=payload.name,
        program=" ".join(map(_quoted, payload.program)),
        hang=payload.hang_s or 0,
        user=_user(payload),
        groups=" ".join(payload.groups),
        folder=_folder(payload),
        memory=payload.memory_mb,
        devices="\n".join(f"DeviceAllow={device} rw" for device in payload.devices),
    )


def _user(payload: PayloadConfig) -> str:
    return f"{USER}-{payload.name}"


def _folder(payload: PayloadConfig) -> Path:
    return socket_path(BOARD_SOCKETS, payload.name).parent


def _quoted(word: str) -> str:
    """So that systemd neither splits nor expands it."""
    return '"' + word.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%").replace("$", "$$") + '"'
