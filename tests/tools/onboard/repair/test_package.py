import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from haltere.fsw.errors import InputError
from haltere.tools.onboard.launcher import software
from haltere.tools.onboard.repair import package
from haltere.tools.onboard.repair.package import Change, Package

contents = st.lists(st.sampled_from([b"a\n", b"b\r\n", b"\r", b"\0\xff", b"no end"]), max_size=12).map(b"".join)
trees = st.dictionaries(st.sampled_from(["a.py", "b.py", "c/d.py", "c/e.bin"]), contents)


@given(trees, trees)
def test_a_package_turns_the_old_version_into_the_new(old, new):
    sent = package.decode(package.encode(package.difference(old, new)), "update")
    assert package.apply(sent, old) == new


def test_it_fits_no_other_version_unless_it_is_whole():
    old = {"a.py": b"1\n2\n", "b.py": b"3\n"}
    new = old | {"a.py": b"1\n4\n"}
    other = {"a.py": b"1\n2\n", "b.py": b"5\n", "stray.py": b""}
    assert package.apply(package.difference(old, new), other) is None
    assert package.apply(package.difference({}, new), other) == new


@pytest.mark.parametrize("path", ["../state-a", "/etc/key", "a/../../b", "a//b", ""])
def test_no_path_leads_out_of_the_software(path):
    with pytest.raises(InputError, match="not a path within"):
        package.decode(package.encode(Package("", b"", [Change(path, None, [b"x"])], [])), "update")


def test_damaged_foreign_and_swollen_packages_are_refused():
    good = package.encode(package.difference({}, {"a.py": b"1\n"}))
    swollen = package.MARK + b"\1" + zlib.compress(b"\xc6\xff\xff\xff\xff" + bytes(2 * software.MOST_BYTES), 1)
    newer = package.MARK + b"\2"
    for data, cause in [(good[:-9], "damaged"), (swollen, "damaged"), (b"PK", "not an update"), (newer, "format 2")]:
        with pytest.raises(InputError, match=cause):
            package.decode(data, "update")
    repeats = Package("", b"", [Change("a.py", "a.py", [(0, 10**6)] * 10**5)], [])
    assert package.apply(repeats, {"a.py": bytes(10**6)}) is None
