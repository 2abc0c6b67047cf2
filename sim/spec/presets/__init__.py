"""The presets, as commented TOML. One whose first line is `# extends NAME` holds only the tables that differ."""

import re
from importlib.resources import files

from haltere.fsw.errors import InputError

_EXTENDS = re.compile(r"# extends (\S+)\n")
_TABLE_START = re.compile(r"^(?=\[+[\w.]+\])", re.MULTILINE)


def names() -> list[str]:
    return sorted(file.name.removesuffix(".toml") for file in files(__name__).iterdir() if file.name.endswith(".toml"))


def text(name: str) -> str:
    """The preset as one whole file."""
    if name.lower() not in names():
        raise InputError(f"{name}: no such file or preset; the presets are {', '.join(names())}")
    own = files(__name__).joinpath(f"{name.lower()}.toml").read_text(encoding="utf-8")
    base = _EXTENDS.match(own)
    if not base:
        return own
    tables = _tables(text(base[1])) | _tables(own[base.end() :])
    return "\n\n".join(table.strip() for table in tables.values()) + "\n"


def _tables(toml: str) -> dict[str, str]:
    """The text of each table by its header, with repeated ones such as [[coils]] joined. "" is the preamble."""
    preamble, *parts = _TABLE_START.split(toml)
    tables = {"": preamble}
    for part in parts:
        header = part.split(maxsplit=1)[0]
        tables[header] = tables.get(header, "") + part
    return tables
