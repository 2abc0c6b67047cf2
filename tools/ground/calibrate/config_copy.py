"""Writes a calibration into a copy of the spacecraft file, which keeps its comments and its layout."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from haltere.drivers.linux import config_file
from haltere.drivers.linux.text_file import read_text
from haltere.fsw.errors import InputError


def write_calibrated_copy(source: Path, copy: Path, parameters: Mapping[str, Any]) -> None:
    """`parameters` are by dotted key. Nothing is written unless flight would load it."""
    try:
        document = tomlkit.parse(read_text(source, config_file.MAX_BYTES))
    except tomlkit.exceptions.ParseError as error:
        raise InputError(f"{source}: cannot be edited: {error}") from None
    for dotted, value in parameters.items():
        *path, key = dotted.split(".")
        table: Any = document
        for name in path:
            table = table[int(name)] if name.isdigit() else _inner(table, name, source)
        table[_spelt(table, key)] = value
    text = tomlkit.dumps(document)
    config_file.spacecraft_of(config_file.parse(text, str(copy)), str(copy))
    copy.write_text(text, encoding="utf-8")


def _inner(table: Any, name: str, source: Path) -> Any:
    """A second gyro is the table gyro2, or the second of the tables [[gyro]]."""
    stem = re.sub(r"\d$", "", name)
    several = table.get(_spelt(table, stem))
    index = int(name.removeprefix(stem) or 1) - 1
    if isinstance(several, list) and name != "diodes" and index < len(several):
        return several[index]
    if _spelt(table, name) not in table:
        raise InputError(f"{source}: has no table [{name}] to put the values in")
    return table[_spelt(table, name)]


def _spelt(table: Any, key: str) -> str:
    return str(next((each for each in table if each.lower() == key), key))
