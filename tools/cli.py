"""The `haltere` command: finds its subcommands, and turns errors into one message and an exit code."""

import importlib
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from haltere import __version__
from haltere.fsw.errors import HaltereError, InputError
from haltere.tools import commands
from haltere.tools.common.provenance import note_command


def _print_version(asked: bool) -> None:
    if asked:
        print(f"haltere {__version__}")
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """The options that stand before a subcommand."""


def build_app(wanted: str = "") -> typer.Typer:
    """If `wanted` names a subcommand, only that is loaded: flight need not wait for the ground's tools."""
    app = typer.Typer(
        help="Attitude flight software for CubeSats. Start with `haltere sim`.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_common_options)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [wanted] if wanted in names and "_" not in wanted else names:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        if hasattr(module, "register"):
            module.register(app)
        else:
            app.command()(getattr(module, name))
    return app


def _fail(message: str, code: int) -> None:
    print(f"haltere: {message}", file=sys.stderr)
    sys.exit(code)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> None:
    # Our matrices are tiny: BLAS worker threads would only spin, and disturb the real-time loop.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a board's locale may be plain ASCII
    words = sys.argv[1:] if arguments is None else arguments
    note_command(words)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            build_app(*words[:1])(args=arguments, prog_name="haltere")
    except InputError as error:
        _fail(str(error), 2)
    except HaltereError as error:
        _fail(str(error), 1)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    except ModuleNotFoundError as error:
        from haltere.tools.common.extras import advice_for

        advice = advice_for(error.name or "")
        if advice is None:
            raise
        _fail(advice, 1)
