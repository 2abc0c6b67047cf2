"""Tables that read as numbers, but would give a wrong result if they were taken as they stand."""

import numpy as np
import pytest

from haltere.fsw.errors import InputError
from haltere.tools.common.tables import parse_table, parse_time, signed_readings, stacked

ROWS = np.arange(400)
NOISE = np.random.default_rng(0).normal(0, 1, (400, 3))


def table_of(header, *columns, choices=()):
    return parse_table(
        "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]), "f", choices
    )


@pytest.mark.parametrize(
    "form",
    [
        "b'{},{},{}\\r\\n'",
        "bytearray(b'{}\\t{}\\t{}\\n')",
        "'{} {} {}\\n'",
        "[np.float32({}), np.float32({}), np.float32({})]",
        "array([ {},  {}, {} ], dtype=float32)",
        "tensor([[{}, {}, {}]])",
        "<{},{},{}>",
        "{{{}, {}, {}}}",
        "\x1b[32m{},{},{}\x1b[0m",
        "10:00:00.123 -> ({}, {}, {})",
        "{} uT,{}uT,{} \xb5T",
    ],
)
def test_what_surrounds_numbers_is_stripped(form):
    table = parse_table("\n".join([form.format(1.5, -2.0, 30.25)] * 5), "f")
    assert stacked(table.columns).tolist() == [[1.5, -2.0, 30.25]] * 5


def test_a_spreadsheet_s_brackets_are_not_stripped():
    with pytest.raises(InputError, match="is not a number"):
        stacked(parse_table("x,y,z\n1,2,3\n(1.5),2,3\n", "f").columns)


def test_a_dashboard_changes_the_prefix_from_cell_to_cell():
    column = parse_table("x;y\n1,5 \xb5T;1\n900 nT;1\n0,002 mT;1\n", "f").require("x")
    assert column.unit == "ut" and column.numbers() == pytest.approx([1.5, 0.9, 2])


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("time", 0.16 * (ROWS // 4) + 0.001 * (ROWS % 4)),
        ("time", 160 * (ROWS // 4) + ROWS % 4),
        ("time", np.floor(0.04 * ROWS)),
        ("time", np.round(0.04 * ROWS, 1)),
        ("millis", (60_000 + 40 * ROWS) % 2**16),
        ("time_ms", (2**30 - 999 + 40 * ROWS) % 2**30),
        ("micros", (2**32 - 9**6 + 40_000 * ROWS) % 2**32 - 2**31),
        ("time", (4290 + 0.04 * ROWS) % 4294.967296),
        ("time", (86_395 + 0.04 * ROWS) % 86_400),
    ],
)
def test_bunched_rounded_and_wrapped_times_are_mended_and_told(header, stamps):
    table = table_of(f"{header},x", stamps, ROWS)
    seconds = table.time().seconds(1.5, may_be_bunched=True)
    assert np.diff(seconds).min() > 0.02 and np.ptp(seconds) == pytest.approx(0.04 * 399, abs=0.1) and table.notes


@pytest.mark.parametrize("stamps", [0.04 * (ROWS % 250), 0.04 * ROWS + 900 * (ROWS // 90), ROWS + 60 * (ROWS // 8)])
def test_restarts_gaps_and_true_bursts_are_left_alone(stamps):
    table = table_of("t_s,x", stamps, ROWS)
    assert np.array_equal(table.time().seconds(1.5, may_be_bunched=True), stamps) and not table.notes


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Time (JST)", "2026-07-16 15:00"),
        ("time_pdt", "2026-07-15 23:00"),
        ("Time (UTC+05:30)", "2026-07-16 11:30"),
        ("Timestamp [Europe/Berlin]", "2026-07-16 08:00"),
        ("Time (GPS)", "2026-07-16 06:00:18"),
        ("Time (JST)", "2026-07-16T06:00Z"),
        ("Time (JST)", "46219.625"),
        ("Time (JST)", "1784181600"),
        ("Date/Time", "2026:197:06:00:00"),
    ],
)
def test_a_zone_in_the_heading_is_honoured(header, cell):
    assert table_of(f"{header},x", [cell], [1]).time().utc().tolist() == [parse_time("2026-07-16T06:00Z")]


@pytest.mark.parametrize("zone", ["IST", "local"])
def test_a_zone_with_several_meanings_is_named(zone):
    with pytest.raises(InputError, match=f"time zone '{zone}'"):
        table_of(f"Time ({zone}),x", ["2026-07-16 15:00"], [1]).time().utc()


@pytest.mark.parametrize(
    ("header", "owners"), [("sensor_id", ROWS // 200), ("bus", ROWS % 2), ("who", np.where(ROWS % 10, "a", "b"))]
)
def test_a_column_that_tells_sensors_apart_must_be_chosen_from(header, owners):
    readings = NOISE + 5 * (owners != owners[0])[:, None]
    table = table_of(f"{header},x,y,z", owners, *readings.T)
    with pytest.raises(InputError, match=f"--column '{header}=="):
        table.require_one_sensor(table.vector(""))
    for value, count in ((owners[0], sum(owners == owners[0])), ("any", 400)):
        chosen = table_of(f"{header},x,y,z", owners, *readings.T, choices=[f"{header}=={value}"])
        chosen.require_one_sensor(chosen.vector(""))
        assert len(chosen) == count


def test_counters_modes_and_coarse_readings_are_not_taken_for_sensors():
    readings = NOISE + 0.5 * ROWS[:, None]
    table = table_of("seq,mode,raw,i,x,y,z", ROWS % 4, ROWS // 30 % 2, NOISE[:, 0].round(), ROWS % 2 / 4, *readings.T)
    table.require_one_sensor(table.vector(""))
    assert len(table.of_sensor("mag")) == 400


def test_rows_that_begin_with_their_sensor_s_name_need_no_header():
    assert stacked(parse_table("ACC,0,0,9\nMAG,1,2,3\n" * 3, "f").of_sensor("mag").columns).tolist() == [[1, 2, 3]] * 3


@pytest.mark.parametrize("bits", [16, 32])
def test_unsigned_counts_are_signed_again_but_not_those_about_the_middle(bits):
    counts = (300 * NOISE).astype(int)
    for written, read in ((counts % 2**bits, counts), (counts + 2 ** (bits - 1),) * 2):
        assert np.array_equal(signed_readings(table_of("x,y,z", *written.T).vector("")), read)
