import os
import time
from pathlib import PosixPath
from types import SimpleNamespace

import pytest

from haltere.drivers.linux.key_file import create_key, read_key, spare_paths
from haltere.fsw.errors import InputError
from haltere.tools.onboard.repair.guarded_files import GuardedFiles

FILE = b'name = "one"\n[body]\nmass_kg = 1.2\nsize_m = [0.1, 0.1, 0.1]\ninertia_kg_m2 = [0.002, 0.002, 0.002]\n'


def flip(path, bit, keep_date=True):
    before = os.stat(path)  # noqa: PTH116
    content = bytearray(path.read_bytes())
    content[bit // 8] ^= 1 << bit % 8
    path.write_bytes(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns + (0 if keep_date else 10**9)))


class Unwritten(PosixPath):
    """A bit that flips on the disk changes no date, which no program can do to a real file."""

    def stat(self, **_):
        return SimpleNamespace(st_mtime_ns=1, st_ctime_ns=1)


def test_an_edit_that_leaves_the_date_alone_flies(tmp_path):
    path = tmp_path / "spacecraft.toml"
    path.write_bytes(FILE)
    GuardedFiles(tmp_path).spacecraft(path, [])
    time.sleep(0.02)  # the kernel's dates are coarse
    flip(path, 8 * (FILE.index(b"1.2") + 2))
    assert GuardedFiles(tmp_path).spacecraft(path, []).body.mass_kg == 1.3


def test_no_flipped_bit_changes_the_spacecraft(tmp_path):
    path = Unwritten(tmp_path / "spacecraft.toml")
    path.write_bytes(FILE)
    good = GuardedFiles(tmp_path).spacecraft(path, [])
    for bit in range(0, 8 * len(FILE), 3):
        flip(path, bit)
        files = GuardedFiles(tmp_path)
        assert files.spacecraft(path, []) == good
        assert "last good copy" in files.notices[0]
        flip(path, bit)


def test_no_flipped_bit_changes_the_key_but_a_new_key_replaces_it(tmp_path):
    path = tmp_path / "key"
    create_key(path)
    good = GuardedFiles(tmp_path).keys(path)
    for bit in range(8 * path.stat().st_size):
        flip(path, bit, keep_date=False)
        assert GuardedFiles(tmp_path).keys(path) == good
        flip(path, bit)
    assert all(copy.stat().st_mode & 0o077 == 0 for copy in tmp_path.glob("last-good/*"))
    path.unlink()
    create_key(path)
    assert GuardedFiles(tmp_path).keys(path) == (read_key(path), ())


def test_an_edit_counts_and_a_mistake_is_shown_unless_nobody_is_there(tmp_path, monkeypatch):
    path = tmp_path / "spacecraft.toml"
    path.write_bytes(FILE)
    GuardedFiles(tmp_path).spacecraft(path, [])
    flip(path, 8 * (FILE.index(b"1.2") + 2), keep_date=False)
    assert GuardedFiles(tmp_path).spacecraft(path, []).body.mass_kg == 1.3
    path.write_bytes(FILE + b"colour = 1\n")
    with pytest.raises(InputError, match="colour"):
        GuardedFiles(tmp_path).spacecraft(path, [])
    monkeypatch.setenv("SERVICE_RESULT", "success")
    assert GuardedFiles(tmp_path).spacecraft(path, []).body.mass_kg == 1.3
    path.unlink()
    assert GuardedFiles(tmp_path).spacecraft(path, []).body.mass_kg == 1.3


def test_a_spare_stands_in_for_a_key_that_has_no_good_copy(tmp_path, monkeypatch):
    monkeypatch.setenv("SERVICE_RESULT", "success")
    path = tmp_path / "key"
    path.write_bytes(bytes(80))
    create_key(spare_paths(path)[0])
    assert GuardedFiles(tmp_path).keys(path) == (read_key(spare_paths(path)[0]), ())
