import bz2
import gzip
import re
from pathlib import Path

import georinex
import hatanaka
import ncompress
import numpy as np
import pytest

from haltere.fsw.errors import InputError
from haltere.tools.ground.science.inputs import read_observations
from haltere.tools.ground.science.tec import arcs_of

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
FILES = Path(__file__).parents[2] / "inputs" / "files"
PLAIN = (FILES / "plain.rnx").read_text()
HEADER, *EPOCHS = re.split(r"(?m)^(?=>)", PLAIN)


def line(text, label):
    return f"{text:60}{label}\n"


def contents(path):
    observations = read_observations([path])
    tecu = np.concatenate([arc.code_tecu for track in observations.tracks for arc in arcs_of(track)])
    return len(tecu), round(tecu[0], 1), round(tecu[-1], 1), observations.warnings


def with_records(epochs, change):
    return re.sub(r"(?m)^(G\d\d)(.*)", lambda found: found[1] + change(re.findall(".{16}", found[2])), "".join(epochs))


def version_2():
    """Fourteen satellites, so that their list wraps, of which ten have a blank second line."""
    text = line("     2.11           OBSERVATION DATA    M", "RINEX VERSION / TYPE")
    text += line("     6    C1    L1    P2    S1    S2    L2", "# / TYPES OF OBSERV") + line("", "END OF HEADER")
    for epoch in EPOCHS:
        first, *records = epoch.splitlines()
        text += f" {first[4:29]}  0 14{''.join(f'S{n}' for n in range(20, 30))}G 1G02\n{'':32}G03  4\n"
        text += "  21300004.060\n\n" * 10
        text += "".join(f"{record[3:51]}\n{record[51:]}\n" for record in records)
        text += f"{'':28}4  1\n" + line("an event", "COMMENT")
    return text


SAME = {
    **{name: (FILES / f"{name}.rnx").read_text() for name in ("event_comment", "two_joined", "v4", "beidou3")},
    "blank lines": PLAIN.replace("\n", "\n\n"),
    "slip records": HEADER + EPOCHS[0].replace("  0  4", "  6  4").replace("2130", "2140") + "".join(EPOCHS),
    "new order of types": "".join([HEADER, *EPOCHS[:9], f">{'':30}4  1\n"])
    + line("G    4 C2W L2W C1C L1C", "SYS / # / OBS TYPES")
    + with_records(EPOCHS[9:], lambda cells: "".join(cells[2:] + cells[:2])),
    "scale factor": HEADER.replace("TEST  ", line("G   10   1 C2W", "SYS / SCALE FACTOR") + "TEST  ")
    + with_records(EPOCHS, lambda cells: f"{cells[0]}{cells[1]}{10 * float(cells[2]):14.3f}  {cells[3]}"),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_every_observation_is_read(tmp_path, text):
    (tmp_path / "a.rnx").write_text(text)
    assert contents(tmp_path / "a.rnx") == contents(FILES / "plain.rnx")
    assert contents(tmp_path / "a.rnx")[:2] == (160, 25.0)


def test_version_2_with_long_lists_blank_lines_and_events(tmp_path):
    (tmp_path / "a.26o").write_text(version_2())
    *found, (warning,) = contents(tmp_path / "a.26o")
    assert tuple(found) == contents(FILES / "plain.rnx")[:3] and "two known frequencies: S20" in warning


@pytest.mark.parametrize(
    "pack",
    [bz2.compress, ncompress.compress, lambda data: gzip.compress(hatanaka.rnx2crx(data))],
    ids=["bz2", "Z", "crx"],
)
def test_packed_files(tmp_path, pack):
    (tmp_path / "a").write_bytes(packed := pack(PLAIN.encode()))
    assert contents(tmp_path / "a")[:2] == (160, 25.0)
    (tmp_path / "a").write_bytes(packed[:3] + b"\xff" * 50)
    with pytest.raises(InputError, match="cannot be unpacked"):
        contents(tmp_path / "a")


@pytest.mark.parametrize(
    ("text", "count", "line_number"),
    [
        ((FILES / "cut_end.rnx").read_text(), 160, 208),
        (PLAIN[:-9], 159, 203),
        (PLAIN.replace(EPOCHS[1], EPOCHS[1][:100] + "\n"), 156, 13),
        (PLAIN.replace("> 2026 12 01 00 00 20", "? 2026"), 152, 13),
    ],
    ids=["cut epoch", "cut value", "cut in the middle", "no epoch line"],
)
def test_damage_costs_little_and_is_told(tmp_path, text, count, line_number):
    (tmp_path / "a.rnx").write_text(text)
    found, first, _, (warning,) = contents(tmp_path / "a.rnx")
    assert (found, first) == (count, 25.0) and f"at line {line_number}" in warning


@pytest.mark.long
def test_grace_b_is_read_as_georinex_reads_it(shared_data):
    path = shared_data("grace-b-gps/GRCB2080.10O")
    theirs, tracks = georinex.load(path, fast=False), read_observations([path]).tracks
    assert len(tracks) == 30
    for track in tracks:
        own = theirs.sel(sv=track.satellite)[["P1", "L1", "P2", "L2"]].dropna("time")
        assert np.array_equal(own.time.values.astype("datetime64[s]").astype(float), track.times)
        ours = [track.first.code_m, track.first.phase_cycles, track.second.code_m, track.second.phase_cycles]
        assert np.array_equal(own.to_array().values, ours)
