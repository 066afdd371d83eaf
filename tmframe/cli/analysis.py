"""The commands that read a series: analyse, predict, bound, compare and convert.

`tmframe.analysis` loads FLINT and numpy, so each command imports it only when it runs.
"""

import json
import sys
from typing import Annotated

import typer

from tmframe._errors import InputError
from tmframe._files import check_writable, write_atomically
from tmframe._series import FORMATS, Series, check_format
from tmframe._series.formats import one_line
from tmframe._series.reader import read_with
from tmframe._series.tables import Choices

File = Annotated[str, typer.Argument(metavar="FILE", help="A series file, or - for standard input.")]
Column = Annotated[
    str | None,
    typer.Option(
        "--column", metavar="NAME", help="The column that is the series, by name or position from 1."
    ),
]
Start = Annotated[
    int | None, typer.Option("--start", metavar="N", help="The first n of a file without indices, if not 1.")
]
Terms = Annotated[int | None, typer.Option("--terms", metavar="N", help="Use only the first N terms.")]
Order = Annotated[int, typer.Option("--order", metavar="K", help="The order of the approximants, 1 to 4.")]
Report = Annotated[str, typer.Option("--format", metavar="text|json", help="How to print the result.")]


def register(app: typer.Typer) -> None:
    for command in (analyse, predict, bound, compare, convert):
        app.command()(command)


def analyse(
    file: File,
    order: Order = 2,
    bias_exponent: Annotated[
        float | None,
        typer.Option("--bias-exponent", metavar="THETA", help="Assume the exponent, to sharpen u_c."),
    ] = None,
    size_exponent: Annotated[
        bool,
        typer.Option("--size-exponent", help="Give nu, for a gyration series with exponent -(2 + 2 nu)."),
    ] = False,
    plot: Annotated[
        str | None,
        typer.Option("--plot", metavar="FILE", help="Draw the estimates to a PNG, SVG or PDF file."),
    ] = None,
    format: Report = "text",
    column: Column = None,
    start: Start = None,
    terms: Terms = None,
) -> None:
    """Estimate the growth constant and exponent of a series, by differential approximants."""
    from tmframe.analysis import _analyse, _plot, _report

    as_json = _wants_json(format)
    _analyse.check_options(order, bias_exponent, size_exponent)
    if plot is not None:
        _plot.check_plot(plot)
    series = _read_one_column(file, Choices(column, start, terms))
    result = _analyse.analyse(
        series,
        order=order,
        bias_exponent=bias_exponent,
        size_exponent=size_exponent,
        terms=terms if terms and terms <= _analyse.MOST_TERMS else None,
    )
    sys.stdout.write(_report.as_json(result) if as_json else _report.as_text(result))
    for warning in result.warnings if as_json else ():
        _tell(f"warning: {warning}")
    if plot is not None:
        _plot.plot(result, plot, title=series.provenance.get("model", ""))


def predict(
    file: File,
    count: Annotated[int, typer.Option("--next", metavar="N", help="How many terms to predict.")] = 5,
    order: Order = 2,
    format: Report = "text",
    column: Column = None,
    start: Start = None,
    terms: Terms = None,
) -> None:
    """Approximate the next terms of a series, to check a newly counted one."""
    from tmframe import analysis

    as_json = _wants_json(format)
    series = _read_one_column(file, Choices(column, start, terms))
    predictions = analysis.predict(series, count, order=order)
    if not any(p.spread for p in predictions):
        note = "One recurrence, fitted but not proved, gives every known term and these."
    else:
        note = "The spread among approximants is not a rigorous error."
    if any(100 * p.spread > p.value.copy_abs() for p in predictions):
        note += " The approximants do not agree well, so do not rely on these values."
    rows = [(p.n, f"{p.value:e}", f"{p.spread:e}" if p.spread else "0") for p in predictions]
    if as_json:
        listed = [{"n": n, "approximate": value, "spread": spread} for n, value, spread in rows]
        _print_json("prediction", {"predictions": listed, "note": note})
        return
    print(f"# Approximate terms, predicted from those to n = {series.limit}. They are not exact.")
    print(f"# {note}\n# n approximation spread")
    for n, value, spread in rows:
        print(f"{n} ~{value} {spread}")


def bound(
    file: File,
    method: Annotated[
        str, typer.Option("--method", metavar="NAME", help="rands-welsh or whittington-soteros.")
    ] = "rands-welsh",
    digits: Annotated[
        int, typer.Option("--digits", metavar="N", help="Decimals to keep, rounding down.")
    ] = 6,
    format: Report = "text",
    column: Column = None,
    start: Start = None,
    terms: Terms = None,
) -> None:
    """Give a rigorous lower bound on the growth constant, by concatenation."""
    from tmframe import analysis

    as_json = _wants_json(format)
    result = analysis.bound(_read_one_column(file, Choices(column, start, terms)), method, digits=digits)
    value = f"{result.value:f}"
    if as_json:
        _print_json(
            "bound",
            {"lower_bound": value, "method": method, "limit": result.limit, "assumption": result.assumption},
        )
        return
    print(f"growth constant >= {value}")
    print(f"By {method} from n = 1..{result.limit}, in exact arithmetic and rounded down.")
    print(f"It assumes that {result.assumption}.")
    print("These terms satisfy that. For all later n it needs a concatenation argument for your model.")


def compare(
    first: Annotated[str, typer.Argument(metavar="FIRST", help="A series file, or - for standard input.")],
    second: Annotated[str, typer.Argument(metavar="SECOND", help="The series to check it against.")],
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column", metavar="NAME", help="The column of a file that has several. Give two for one each."
        ),
    ] = None,
    start: Start = None,
    terms: Terms = None,
) -> None:
    """Check that two series agree wherever both are known. Exits 1 at the first difference."""
    from tmframe import analysis

    if first == second == "-":
        raise InputError("Standard input holds only one series; give the other as a file.")
    names: list[str | None] = [*columns] if columns else [None]
    if len(names) > 2:
        raise InputError("There are only two files; give --column once for both, or once for each.")
    comparison = analysis.compare(
        _read(first, Choices(names[0], start, terms, column_if_several=len(names) == 1)),
        _read(second, Choices(names[-1], start, terms, column_if_several=len(names) == 1)),
    )
    print(comparison)
    if not comparison:
        raise typer.Exit(1)


def convert(
    file: File,
    format: Annotated[str, typer.Option("--format", metavar="|".join(FORMATS), help="The format to write.")],
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, atomically.")
    ] = None,
    column: Column = None,
    start: Start = None,
    terms: Terms = None,
) -> None:
    """Write a series in another format, such as a b-file for the OEIS."""
    check_format(format, ("n",), ("value",))
    if output is not None:
        check_writable(output)
    choices = Choices(column, start, terms)
    series = _read_one_column(file, choices) if format == "bfile" else _read(file, choices)
    text = series.render(format)
    if format == "bfile" and series.oeis is None:
        _tell("note: the series has no OEIS record, so the index is its own n; check it against the entry")
    if output is None:
        sys.stdout.write(text)
    else:
        write_atomically(output, text)


def _read(file: str, choices: Choices) -> Series:
    if file == "-" and sys.stdin.isatty():
        _tell("Paste the series, then end the input with Ctrl-D.")
    return read_with(sys.stdin.buffer if file == "-" else file, choices)


def _read_one_column(file: str, choices: Choices) -> Series:
    series = _read(file, choices)
    if len(series.columns) > 1 and len(series.variables) == 1:
        _tell(f"note: using the last column, {one_line(series.columns[-1])}; --column picks another")
    return series


def _tell(message: str) -> None:
    print(message, file=sys.stderr)


def _wants_json(format: str) -> bool:
    if format not in ("text", "json"):
        raise InputError(f"There is no format {format!r} here; choose text or json.")
    return format == "json"


def _print_json(kind: str, fields: dict[str, object]) -> None:
    print(json.dumps({"format": f"tmframe-{kind}", "version": 1, **fields}, indent=2))
