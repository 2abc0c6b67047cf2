import pytest

from haltere.fsw.environment.tle import Tle
from haltere.fsw.errors import InputError
from haltere.tools.common.orbit_file import read_orbit
from tests.fsw.environment.elements import ELEMENTS, elements


@pytest.mark.parametrize(
    "pasted",
    [
        ELEMENTS.replace(" ", "\u00a0"),
        ELEMENTS.replace("-", "\u2212"),
        ELEMENTS.lower(),
        "\ufeff1 KUNS-PF\r\n\r\n  " + ELEMENTS.replace("\n", "  \r\n\r\n") + "\r\n",
    ],
)
def test_pasted_text_gives_the_clean_elements(pasted):
    assert Tle(pasted).lines == Tle(ELEMENTS).lines


@pytest.mark.parametrize(("field", "number"), [(" 4859", 4859), ("T0000", 270000)])
def test_short_and_alpha5_catalogue_numbers(field, number):
    assert Tle(elements(field)).catalogue_number == number


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ELEMENTS.replace("97.7000", "97.7001"), "line 2 fails its checksum"),
        (ELEMENTS.replace("  ", " "), "characters"),
        (ELEMENTS.replace("97.7", "97,7"), "columns"),
        (ELEMENTS.splitlines()[0], "found 1"),
        (ELEMENTS.splitlines()[0] + "\n" + elements("12345").splitlines()[1], "two satellites"),
    ],
)
def test_damage_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        Tle(text)


@pytest.mark.parametrize(("name", "count"), [("snuglite/43784.tle", 19), ("inorbit/sat44420.txt", 571)])
def test_real_files_are_read_whole(shared_data, name, count):
    assert len(read_orbit(shared_data(name)).sets) == count
