"""The `tmframe` command. Each command imports what it needs when it runs, to keep start-up short."""

import os
import sys
from typing import Annotated

import typer

from tmframe._errors import InputError, TmframeError
from tmframe._version import VERSION
from tmframe.cli import analysis, counting, kit

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tmframe {VERSION}")
        raise typer.Exit


@app.callback()
def _tmframe(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Count lattice animals, trees and your own models by transfer matrices, and analyse the series."""


for _commands in (counting, kit, analysis):
    _commands.register(app)


def main() -> None:
    """Exits 2 for bad input, 1 for a count that failed, and 128 plus the signal for one that was stopped."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start threads that nothing here uses
    try:
        app(prog_name="tmframe")
    except TmframeError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
