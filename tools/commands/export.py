"""`haltere export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from haltere.fsw.errors import concerning
from haltere.tools.common.options import Force
from haltere.tools.common.output import require_new

Spacecraft = Annotated[str, typer.Argument(metavar="FILE", help="The spacecraft file, or a preset's name.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write here, and not to standard output.")]

export = typer.Typer(help="Describe a spacecraft to other ground software.", no_args_is_help=True)


@export.command()
def kaitai(spacecraft: Spacecraft, out: Out = None, force: Force = False) -> None:
    """The general beacon as a Kaitai Struct file (.ksy), for SatNOGS."""
    _write(_yaml("kaitai", spacecraft), out, force)


@export.command()
def satyaml(spacecraft: Spacecraft, out: Out = None, force: Force = False) -> None:
    """The downlink as a SatYAML file (.yml), for gr-satellites."""
    _write(_yaml("satyaml", spacecraft), out, force)


@export.command()
def xtce(spacecraft: Spacecraft, out: Out = None, force: Force = False) -> None:
    """Commands and telemetry as XTCE, for Yamcs. It describes the packets of `haltere yamcs bridge`."""
    from haltere.sim.loading import load_scenario
    from haltere.tools.ground.yamcs import xtce as description

    _write(description.xtce(load_scenario(spacecraft).spacecraft), out, force)


def _yaml(kind: Literal["kaitai", "satyaml"], source: str) -> str:
    from haltere.sim.loading import load_scenario
    from haltere.tools.ground.export.run import exported

    spacecraft = load_scenario(source).spacecraft
    with concerning(source):
        return exported(kind, spacecraft)


def _write(text: str, out: Path | None, force: bool) -> None:

    if out is None:
        print(text, end="")
        return
    require_new(out, force)
    out.write_text(text, encoding="utf-8")


def register(app: typer.Typer) -> None:
    app.add_typer(export, name="export")
