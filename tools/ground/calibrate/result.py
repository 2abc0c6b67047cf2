"""A finished calibration, and its forms: text, JSON, configuration lines, uplink commands and a report."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from haltere.fsw.config.convert import convert
from haltere.fsw.config.table import Table
from haltere.fsw.errors import InputError
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.output import terminal_safe
from haltere.tools.common.report import KeyFigure, Report, format_value
from haltere.tools.common.report.charts import Chart
from haltere.tools.common.report.text import assumed_text, text_table

FORMAT = 1
_FOR_THE_FILE = "For the configuration file, in place of the same keys"


@dataclass
class Calibration:
    """corrected = matrix (raw - offset), with raw and offset in the input's units."""

    title: str
    source: str
    offset: Array
    matrix: Array
    figures: list[KeyFigure]
    details: dict[str, object]  # the rest of the JSON
    header: Sequence[str]  # of a table with a row for each axis or diode
    rows: Sequence[Sequence[object]]
    charts: list[Sequence[Chart]]
    warnings: list[str]
    parameters: dict[str, Any] = field(default_factory=dict)  # by dotted configuration key
    assumed: dict[str, str] = field(default_factory=dict)  # of the table's columns
    doubts: list[str] = field(default_factory=list)  # those of the warnings that bear on the values themselves
    objection: str = ""  # why the values must not be flown; they are then given in no form that could be sent
    diodes: list[dict[str, Any]] = field(default_factory=list)  # as they are listed in the file now

    def doubt(self, text: str) -> None:
        self.doubts.append(text)
        self.warnings.append(text)

    def verdict(self) -> tuple[str, bool | None]:
        """In words, and whether the values can be flown; None if someone must decide. The first figures are errors."""
        if self.objection:
            return self.objection, False
        before, after = (f"{format_value(each.value)} {each.unit}" for each in self.figures[:2])
        change = f"The error is {before} before this calibration and {after} after it"
        if not self.parameters:
            return f"{change}, but there are no values to fly. {' '.join(self.warnings[-1:])}", None
        if self.doubts:
            return f"{change}, but check before you fly it. {self.doubts[0]}", None
        return f"{change}. Its values are ready to fly{', once you have read the notes' * bool(self.warnings)}.", True

    @property
    def offered(self) -> dict[str, Any]:
        return {} if self.objection else self.parameters

    def propose(self, table: str, values: Mapping[str, object], kind: type[Table], **required: object) -> None:
        """Offers values for one configuration table, if the flight software would take them."""
        tidy = {key: _rounded(value) for key, value in values.items()}
        try:
            convert(required | tidy, kind, table)
        except InputError as error:
            self.warnings.append(f"No values are offered for {table}, because flight would refuse them: {error}.")
        else:
            self.parameters |= {f"{table}.{key}": value for key, value in tidy.items()}

    def toml(self) -> str:
        """Each key replaces that of the same name in the file, so a list is given whole."""
        tables: dict[str, dict[str, str]] = {}
        diodes = [dict(diode) for diode in self.diodes]
        for dotted, value in self.offered.items():
            table, *place, key = dotted.split(".")
            keys = tables.setdefault(table, {})
            if not place:
                keys[key] = f"{key} = {json.dumps(value)}"
            elif diodes:
                diodes[int(place[1])][key] = value
                keys["diodes"] = "\n".join(["diodes = [", *map(_inline_table, diodes), "]"])
            else:
                keys[dotted] = f"# in diode {place[1]}, counting from 0: {key} = {json.dumps(value)}"
        return "\n\n".join("\n".join([f"[{table}]", *keys.values()]) for table, keys in tables.items())

    def uplink(self) -> list[str]:
        return [
            f'haltere cmd --port PORT --key FILE set {key} "{json.dumps(value)}"' for key, value in self.offered.items()
        ]

    def as_json(self) -> dict[str, object]:
        return {
            "format": FORMAT,
            "offset": self.offset,
            "matrix": self.matrix,
            **self.details,
            "verdict": self.verdict()[0],
            "parameters": self.parameters,
            "toml": self.toml(),
            "uplink": self.uplink(),
            "assumed": self.assumed,
            "warnings": self.warnings,
        }

    def as_text(self) -> str:
        figures = [[each.label, f"{format_value(each.value)} {each.unit}", each.remark] for each in self.figures]
        blocks = [
            terminal_safe(f"{self.title}: {self.source}"),
            terminal_safe(self.verdict()[0]),
            text_table(figures),
            text_table([self.header, *self.rows]),
            assumed_text(self.assumed),
        ]
        if self.offered:
            blocks += [f"{_FOR_THE_FILE}:", self.toml(), "For an uplink:", "\n".join(self.uplink())]
        return "\n\n".join(filter(None, blocks))

    def as_report(self) -> Report:
        page = Report(self.title, self.source)
        page.verdict(*self.verdict())
        page.key_figures(*self.figures)
        for warning in self.warnings:
            if warning not in self.verdict()[0]:
                page.warning(warning)
        page.table(self.header, self.rows)
        for row in self.charts:
            page.chart(*row)
        if self.offered:
            page.heading(_FOR_THE_FILE)
            page.code(self.toml())
            page.heading("For an uplink")
            page.code("\n".join(self.uplink()))
        page.inputs({f"Read as {quantity}": how for quantity, how in self.assumed.items()})
        return page


def _rounded(value: object) -> Any:
    plain = np.asarray(value, dtype=float).tolist()
    return [_rounded(each) for each in plain] if isinstance(plain, list) else round(float(f"{plain:.5g}"), 7) + 0.0


def _inline_table(values: Mapping[str, object]) -> str:
    def text(key: str, value: object) -> str:
        return f"0x{value:02X}" if key == "address" else json.dumps(value, ensure_ascii=False)

    pairs = [f"{key} = {text(key, value)}" for key, value in values.items()]
    return f"    {{ {', '.join(pairs)} }},"
