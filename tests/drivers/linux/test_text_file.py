import gzip
import random
import tracemalloc

import pytest

from haltere.drivers.linux.text_file import decode_lines, decode_text, read_text, text_encoding
from haltere.fsw.errors import InputError

TEXT = "field (\xb5T),angle (\xb0)\n\n1,2\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be", "cp1252"]


def read_lines(path, *limit):
    with path.open("rb") as file:
        yield from decode_lines(iter(lambda: file.read(1 << 16), b""), str(path), *limit)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, newline):
    path, data = tmp_path / "a.txt", TEXT.replace("\n", newline).encode(encoding)
    path.write_bytes(data)
    assert read_text(path, 1000) == TEXT
    assert list(read_lines(path)) == TEXT.splitlines()
    byte_by_byte = [data[:16], *(bytes([byte]) for byte in data[16:])]
    assert list(decode_lines(byte_by_byte, "a")) == TEXT.splitlines()


@pytest.mark.parametrize(("title", "encoding"), [("\u043f\u043e\u043b\u0435", "cp1251"), ("\u78c1\u5834", "shift_jis")])
def test_other_code_pages_keep_their_data(title, encoding):
    assert decode_text(f"# {title}\n1,2".encode(encoding), "a").endswith("\n1,2")


def test_zeros_left_by_a_power_cut_are_dropped():
    assert decode_text(b"1,2\n" + bytes(4000), "a") == "1,2\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        ("folder", "is a folder"),
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (bytes(100), "not a text file"),
        (random.Random(1).randbytes(2000), "not a text file"),
        (b"PK\x03\x04 workbook", "save the sheet as CSV"),
        (gzip.compress(b"1,2", mtime=0), "gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_text_is_refused_by_name(tmp_path, content, cause):
    path = tmp_path / "bad.csv"
    if content == "folder":
        path.mkdir()
    elif content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=rf"bad\.csv: .*{cause}"):
        read_text(path, 10**6)
    if isinstance(content, bytes):
        with pytest.raises(InputError, match=rf"bad\.csv: .*{cause}"):
            list(read_lines(path))


def test_limits_are_stated(tmp_path):
    path = tmp_path / "long.txt"
    path.write_text("a\n" + "b" * 3000)
    with pytest.raises(InputError, match="limit of 2 KiB"):
        read_text(path, 2048)
    with pytest.raises(InputError, match="line 2: is longer than 100"):
        list(read_lines(path, 100))


def test_lines_stream_in_flat_memory(tmp_path):
    path = tmp_path / "big.txt"
    path.write_text(("x" * 199 + "\n") * 25_000)
    tracemalloc.start()
    count = sum(1 for _ in read_lines(path))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 25_000 and peak < 1_000_000


def test_text_can_be_told_from_binary_by_its_head():
    assert text_encoding("C0 00".encode("utf-16-be")) == "utf-16-be"
    assert text_encoding(b"\xc0\x00\x86\xa2\x40\x40\x03\xf0\x01\x02\xc0") is None
