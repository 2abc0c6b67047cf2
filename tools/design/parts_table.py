"""The manual's table of parts. `python -m haltere.tools.design.parts_table` rewrites it in docs/devices.md."""

import re
from pathlib import Path

import msgspec

from haltere.drivers.parts.addresses import describe
from haltere.drivers.parts.part import Part
from haltere.drivers.parts.registry import GENERIC, all_parts
from haltere.fsw.config.roles.role import Role
from haltere.fsw.config.slots import all_roles, role_named

_MARKED = re.compile(r"(<!-- parts table: generated -->\n).*?(<!-- end of the parts table -->)", re.DOTALL)
_MANY_ADDRESSES = 40


def parts_table() -> str:
    rows = ["| Table | `part` | I2C address | `settings`, with defaults | How it is run | Unconfirmed |"]
    rows.append("|---|---|---|---|---|---|")
    for role in dict.fromkeys(each.name for each in all_roles()):
        alike: dict[str, list[str]] = {}
        for part in sorted(all_parts(), key=lambda part: (part.name == GENERIC, part.name.lower())):
            if part.role == role:
                cells = " | ".join((_addresses(part), _settings(part), part.set_up, part.doubts))
                alike.setdefault(cells, []).append(part.name)
        rows += [f"| {_heading(role_named(role))} | {', '.join(names)} | {cells} |" for cells, names in alike.items()]
    return "\n".join(rows) + "\n"


def with_table(page: str) -> str:
    return _MARKED.sub(lambda match: match[1] + parts_table() + match[2], page)


def _heading(role: Role) -> str:
    is_list = role.device and not role.part_key
    return f"`[[{role.key}]]`" if is_list else f"`[{role.part_key or role.key}]`"


def _addresses(part: Part) -> str:
    if len(part.addresses) > _MANY_ADDRESSES:
        return f"{part.addresses[0]:#04x}, or as you set it"
    usual_first = bool(part.addresses) and part.addresses[0] != min(part.addresses)
    return " or ".join(f"{each:#04x}" for each in part.addresses) if usual_first else describe(part.addresses)


def _settings(part: Part) -> str:
    return ", ".join(map(_setting, msgspec.structs.fields(part.settings)))


def _setting(field: msgspec.structs.FieldInfo) -> str:
    if field.required or field.default is None:
        return f"`{field.name}`"
    return f"`{field.name} = {msgspec.json.encode(field.default).decode()}`"


if __name__ == "__main__":
    path = Path("docs/devices.md")
    path.write_text(with_table(path.read_text()))
