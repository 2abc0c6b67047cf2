import pytest

from haltere.drivers.linux.folders import FolderDisk
from haltere.fsw.errors import InputError
from haltere.fsw.storage.files import MemoryDisk


@pytest.fixture(params=["real", "simulated"])
def run(request, tmp_path):
    disk = FolderDisk(tmp_path, threaded=False) if request.param == "real" else MemoryDisk()
    return lambda job: disk.run("things", job).result()


def test_real_and_simulated_folders_behave_alike(run):
    def work(files):
        assert files.sizes() == {}
        files.write("a", b"a longer text")
        files.write("a", b"one")
        files.append("b", b"wxy")
        files.append("b", b"z")
        files.rename("b", "c")
        files.remove("never")
        return files.sizes(), files.read("c"), files.read("a", 1, 1)

    assert run(work) == ({"a": 3, "c": 4}, b"wxyz", b"n")
    with pytest.raises(FileNotFoundError):
        run(lambda files: files.read("b"))


@pytest.mark.parametrize("name", ["../state-a", "a/b", "", ".", "..", "a\n", "x" * 81])
def test_no_name_leaves_the_folder(run, name):
    with pytest.raises(InputError):
        run(lambda files: files.write(name, b""))
