import json
from pathlib import Path

import pytest

from haltere.fsw.errors import InputError
from haltere.tools.common.orbit_file import read_orbit

FILES = Path(__file__).parents[1] / "inputs" / "files"
GROUP = (FILES / "group.tle").read_text()
SETS = [GROUP.splitlines()[start : start + 3] for start in (0, 3, 6)]
XP = (FILES / "xp.tle").read_text()
LISTS = {
    "celestrak": GROUP,
    "space-track": "".join(f"0 {name}\n{one}\n{two}\n" for name, one, two in SETS),
    "amsat": f"SB KEPS @ AMSAT\nDECODE 2-LINE ELSETS WITH THE FOLLOWING KEY:\n1 AAAAAU 00  0  0 BBBBB.BBBBBBBB  .CCCCCCCC  00000-0  00000-0 0  DDDZ\n{GROUP}/EX",  # noqa: E501
    "satnogs": json.dumps([{"tle0": f"0 {a}", "tle1": b, "tle2": c, "tle_source": "x"} for a, b, c in SETS], indent=1),
    "gpredict": "".join(f"[Satellite]\nVERSION=1.1\nNAME={a}\nNICKNAME={a}\nTLE1={b}\nTLE2={c}\n" for a, b, c in SETS),
    "json in another order": json.dumps([{"line2": c, "line1": b, "name": a} for a, b, c in SETS]),
    "csv": "".join(",".join(each) + "\n" for each in SETS),
    "another is damaged": GROUP.replace("0  9992", "0  9993"),
}


def read(tmp_path, text, satellite=""):
    (tmp_path / "orbit").write_text(text)
    return read_orbit(tmp_path / f"orbit{satellite and ':'}{satellite}").sets


@pytest.mark.parametrize("text", LISTS.values(), ids=LISTS)
def test_one_satellite_is_chosen_from_a_list(tmp_path, text):
    for satellite in ("TestSat", "061234"):
        assert [list(each.lines) for each in read(tmp_path, text, satellite)] == [SETS[1][1:]]
    with pytest.raises(InputError, match=r"3 satellites: 61233 OTHER-1, 61234 TESTSAT.*--satellite"):
        read(tmp_path, text)


def test_a_satellite_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InputError, match="has no satellite of the name or number 'OTHER'; it holds 61233"):
        read(tmp_path, GROUP, "OTHER")


def test_one_satellite_is_chosen_from_a_list_of_omm(tmp_path):
    (own,) = json.loads((FILES / "orbit_omm.json").read_text())
    text = json.dumps([own | {"NORAD_CAT_ID": 25544, "OBJECT_NAME": "ISS (ZARYA)"}, own])
    assert [each.catalogue_number for each in read(tmp_path, text, "iss")] == [25544]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (XP, r"ephemeris type is 4 \(SGP4-XP\)"),
        ("CCSDS_OEM_VERS = 2.0\nMETA_START\n", "Orbit Ephemeris Message"),
        ("CCSDS_OPM_VERS = 2.0\nMEAN_ANOMALY = 3\n", "Orbit Parameter Message"),
        ("#dP2026 12  1  0  0  0.00000000      96 ORBIT IGS20 HLM  IGS\n", "SP3"),
        ("stk.v.12.0\nBEGIN Ephemeris\n", "STK"),
    ],
)
def test_what_is_not_for_sgp4_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
