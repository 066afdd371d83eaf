"""The options and the steps that the commands which read a series share."""

import contextlib
import io
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from tmframe._errors import InputError
from tmframe._series import Series, one_line
from tmframe._series.reading.reader import read_with
from tmframe._series.reading.roles import Choices
from tmframe.cli.options import option

File = Annotated[str, typer.Argument(metavar="FILE", help="A series file, or - for standard input.")]
Column = Annotated[str | None, option("--column", "NAME", "The series' column, by name or position from 1.")]
Start = Annotated[int | None, option("--start", "N", "The first n of a file without indices, if not 1.")]
Terms = Annotated[int | None, option("--terms", "N", "Use the first N terms.")]
Plot = Annotated[str | None, option("--plot", "FILE", "Draw to a PNG, SVG or PDF file.")]


def read(file: str, choices: Choices, beside: str | None = None) -> Series:
    """Read the series in `file`. A chosen column comes after the column named `beside`, if there is one."""
    if file == "-" and sys.stdin.isatty():
        tell("Paste the series, then end the input with Ctrl-D.")
    if beside is None or choices.column is None:
        return read_with(sys.stdin.buffer if file == "-" else file, choices)
    piped = None  # a pipe cannot be read twice
    if file == "-" or Path(file).is_fifo():
        piped = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    series = read_with(file if piped is None else io.BytesIO(piped), choices)
    with contextlib.suppress(InputError):  # no such column, or it is the chosen one
        other = read_with(file if piped is None else io.BytesIO(piped), choices._replace(column=beside))
        if other != series:
            rows = {key: (other[key], *values) for key, values in series.rows.items()}
            return replace(series, columns=(beside, *series.columns), rows=rows)
    return series


def read_one_column(file: str, choices: Choices, beside: str | None = None) -> Series:
    series = read(file, choices, beside)
    if len(series.columns) > 1 and len(series.variables) == 1 and choices.column is None:
        tell(f"note: using the last column, {one_line(series.columns[-1])}; --column picks another")
    return series


def tell(message: str) -> None:
    print(message, file=sys.stderr)
