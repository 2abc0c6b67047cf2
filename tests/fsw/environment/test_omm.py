import contextlib
import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4 import omm as sgp4_omm
from sgp4.api import Satrec
from sgp4.exporter import export_omm

from haltere.fsw.config.orbit import OrbitConfig
from haltere.fsw.environment.tle import Tle
from haltere.fsw.errors import InputError
from haltere.sim.loading import load_scenario
from haltere.tools.common.orbit_file import read_orbit
from haltere.tools.common.orbit_sets import element_sets
from tests.flying import BARE, flying, reboot

FILES = Path(__file__).parents[2] / "tools/inputs/files"
JSON, CSV, XML, KVN = ((FILES / f"orbit_omm.{form}").read_text() for form in ("json", "csv", "xml", "kvn"))
FIELDS = json.loads(JSON)[0]
SAVED = {
    "json": JSON,
    "csv": CSV,
    "xml": XML,
    "kvn": KVN,
    "json of strings": json.dumps({key.lower(): str(value) for key, value in FIELDS.items()} | {"DECAY_DATE": None}),
    "decimal comma": "My orbit\n\n" + CSV.replace(",", ";").replace(".", ","),
    "xml with a namespace": XML.replace("<ndm>", '<ndm xmlns="urn:ccsds:schema:ndmxml">'),
    "kvn with units": "COMMENT a\nCOMMENT b = c\n" + KVN.replace("97.5", "97.5 [deg]"),
    "day of the year": KVN.replace("2026-11-03T06:00:00.000000", "2026-307T06:00:00Z"),
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_every_form_gives_the_same_elements_as_the_tle(text):
    assert Tle(text).lines == Tle((FILES / "orbit_alpha5.tle").read_text()).lines
    assert [Tle(each.text()).catalogue_number for each in element_sets(text)] == [100321]


@pytest.mark.parametrize("text", [JSON + JSON, CSV + CSV, KVN + KVN, json.dumps([FIELDS, FIELDS])])
def test_a_history_gives_each_set_but_is_not_one_orbit(text):
    assert len(element_sets(text)) == 2
    with pytest.raises(InputError, match="holds 2 element sets"):
        Tle(text)


@pytest.mark.parametrize("number", [7, 99999, 339999, 340000, 799500321])
def test_the_short_text_keeps_any_catalogue_number_and_is_still_a_tle(number):
    text = Tle(json.dumps(FIELDS | {"NORAD_CAT_ID": number})).text
    assert (
        len(text) <= 170 and Tle(text).catalogue_number == Tle(element_sets(text)[0].text()).catalogue_number == number
    )
    assert Satrec.twoline2rv(*text.splitlines()[-2:]).error == 0


def test_a_spacecraft_file_keeps_only_the_short_text():
    assert OrbitConfig(XML).tle == Tle(XML).text


def test_rounding_to_two_lines_moves_the_satellite_by_metres():
    fine = FIELDS | {"MEAN_ANOMALY": 270.000049, "ECCENTRICITY": 0.00120004, "BSTAR": -0.000123456}
    exact = Satrec()
    sgp4_omm.initialize(exact, {key: str(value) for key, value in fine.items()})
    rounded = Satrec.twoline2rv(*Tle(json.dumps(fine)).lines)
    assert math.dist(exact.sgp4_tsince(1440)[1], rounded.sgp4_tsince(1440)[1]) < 0.015


def test_real_elements_come_back_from_the_omm_that_sgp4_exports(shared_data):
    for tle in read_orbit(shared_data("inorbit/sat44420.txt")).sets:
        again = Tle(json.dumps(export_omm(Satrec.twoline2rv(*tle.lines), "name")))
        assert math.dist(again.state_N(tle.epoch_utc + 86400)[0], tle.state_N(tle.epoch_utc + 86400)[0]) < 10


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (KVN.replace("= SGP4", "= SGP4-XP"), "MEAN_ELEMENT_THEORY is 'SGP4-XP'"),
        (KVN.replace("TEME", "GCRF"), "REF_FRAME"),
        (KVN.replace("BSTAR", "BTERM"), "has no BSTAR"),
        (KVN.replace("97.5", "nan"), "INCLINATION must be from 0 to 180"),
        (CSV.replace("2026-11-03T06:00:00.000000", "03/11/2026 06:00"), "EPOCH"),
        (CSV.replace("15.05", "15,05"), "a row of 18 cells"),
        (JSON[:-10], "not valid JSON"),
        (XML.replace("<ndm>", "<!DOCTYPE ndm><ndm>"), "document type"),
        ('{"MEAN_MOTION":' + "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_what_sgp4_cannot_use_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Tle(text)


@given(st.sampled_from([JSON, CSV, XML, KVN]), st.integers(0, 900), st.text('09.-e,"<=\n{ ', max_size=4))
def test_damage_gives_elements_or_an_input_error(text, place, noise):
    with contextlib.suppress(InputError):
        assert len(Tle(text[:place] + noise + text[place + 2 :]).text) <= 170


@pytest.mark.parametrize("key", ["orbit.tle", "scenario.orbit.tle"])
def test_a_scenario_takes_an_omm_in_place_of_a_tle(key, tmp_path):
    body = "body = {mass_kg=1, size_m=[0.1, 0.1, 0.1], inertia_kg_m2=[0.002, 0.002, 0.002]}"
    (tmp_path / "a.toml").write_text(f"{body}\n{key} = '''{XML}'''")
    assert Tle(load_scenario(tmp_path / "a.toml").truth.orbit.tle).catalogue_number == 100321


def test_an_omm_goes_up_in_one_frame_and_keeps_its_number_through_a_restart():
    with flying(*BARE) as (flight, client):
        client.run("upload-tle", Tle(KVN.replace("100321", "799500321")).text)
        reboot(flight)
        assert flight.computer.attitude.navigator.tle.catalogue_number == 799500321
