import json
from pathlib import Path

import pytest

FIRST = Path(__file__).parent / "b8ea037"
SECOND = Path(__file__).parent / "1366fc0"
RELEASES = (FIRST, SECOND)
KEY = bytes(range(32))

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def read_json(path):
    return json.loads(path.read_text())


def read_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def lost(then, now, path=""):
    """The places where `now` lacks a value that `then` had, or has another. It may have more keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        return [place for key, value in then.items() for place in lost(value, now.get(key, ...), f"{path}.{key}")]
    if isinstance(then, list) and isinstance(now, list | tuple) and len(then) == len(now):
        return [place for index, value in enumerate(then) for place in lost(value, now[index], f"{path}[{index}]")]
    return [] if then == now else [f"{path}: {then!r} became {now!r}"]
