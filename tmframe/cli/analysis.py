"""The commands that report on a series: analyse, amplitude, predict, bound and compare.

`tmframe.analysis` loads FLINT and numpy, so each command imports it only when it runs.
"""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from tmframe._errors import InputError
from tmframe._series import Series
from tmframe._series.digits import to_text
from tmframe._series.reading.roles import Choices
from tmframe.cli.destination import check_plot_file
from tmframe.cli.inputs import Column, File, Plot, Start, Terms, read, read_one_column, tell
from tmframe.cli.options import option

if TYPE_CHECKING:
    from tmframe.analysis import Amplitude, Analysis

Order = Annotated[int, option("--order", "K", "The order of the approximants, 1 to 4.")]
Report = Annotated[str, option("--format", "text|json", "How to print the result.")]
Near = Annotated[str | None, option("--near", "U", "Take the singularity near U, not the nearest one.")]
BiasExponent = Annotated[str | None, option("--bias-exponent", "THETA", "Assume theta, to sharpen u_c.")]
BiasPoint = Annotated[str | None, option("--bias-critical-point", "U", "Assume u_c, to sharpen theta.")]
CountExponent = Annotated[str | None, option("--count-exponent", "THETA", "The count's theta, for nu.")]
SizePower = Annotated[int | None, option("--size-power", "K", "For nu: the series is n^K a_n <R^2>_n.")]
Corrections = Annotated[str | None, option("--corrections", "E,E,...", "Assume the corrections n^-E.")]
Columns = Annotated[list[str] | None, option("--column", "NAME", "The column of both files, or of each.")]


def register(app: typer.Typer) -> None:
    for command in (analyse, amplitude, predict, bound, compare):
        app.command()(command)


def analyse(
    file: File,
    order: Order = 2,
    near: Near = None,
    bias_exponent: BiasExponent = None,
    bias_critical_point: BiasPoint = None,
    size_exponent: Annotated[bool, typer.Option("--size-exponent", help="Also give nu.")] = False,
    count_exponent: CountExponent = None,
    size_power: SizePower = None,
    plot: Plot = None,
    format: Report = "text",
    column: Column = None,
    start: Start = None,
    terms: Terms = None,
) -> None:
    """Estimate the singularities, growth constant and exponent of a series, by differential approximants."""
    from tmframe import analysis
    from tmframe.analysis._options import MOST_TERMS

    as_json = wants_json(format)
    check_plot_file(plot, file)
    series = read_one_column(file, Choices(column, start, terms), beside="count" if size_exponent else None)
    result = analysis.analyse(
        series,
        order=order,
        terms=terms if terms and terms <= MOST_TERMS else None,
        near=near,
        bias_exponent=bias_exponent,
        bias_critical_point=bias_critical_point,
        size_exponent=size_exponent,
        count_exponent=count_exponent,
        size_power=size_power,
    )
    _report(result, series, as_json, plot)


def amplitude(
    file: File,
    exponent: Annotated[str, option("--exponent", "THETA", "The exponent to assume, as analyse defines it.")],
    corrections: Corrections = None,
    plot: Plot = None,
    format: Report = "text",
    column: Column = None,
    start: Start = None,
    terms: Terms = None,
) -> None:
    """Estimate A in a(n) ~ A lambda^n n^(-theta-1), and show how the fit settles."""
    from tmframe import analysis

    as_json = wants_json(format)
    check_plot_file(plot, file)
    series = read_one_column(file, Choices(column, start, terms))
    _report(analysis.amplitude(series, exponent, corrections=corrections), series, as_json, plot)


def predict(
    file: File,
    count: Annotated[int, option("--next", "N", "How many terms to predict.")] = 5,
    order: Order = 2,
    format: Report = "text",
    column: Column = None,
    start: Start = None,
    terms: Terms = None,
) -> None:
    """Approximate the next terms of a series, to check a newly counted one."""
    from tmframe import analysis

    as_json = wants_json(format)
    series = read_one_column(file, Choices(column, start, terms))
    predictions = analysis.predict(series, count, order=order)
    note = "The true term lies within the error in 9 cases of 10; the spread is that of the approximants."
    if not any(p.spread for p in predictions):
        note = "One recurrence, fitted but not proved, gives every known term and these."
    elif any(p.error.is_infinite() for p in predictions):
        note = "No error is given where the series has under 20 terms or the approximants do not agree."
    rows = [
        {
            "n": p.n,
            "approximate": to_text(p.fraction) if p.fraction else f"{p.value:e}",
            "spread": f"{p.spread:e}" if p.spread else "0",
            "error": None if p.error.is_infinite() else f"{p.error:e}" if p.error else "0",
        }
        for p in predictions
    ]
    if as_json:
        print_json("prediction", {"predictions": rows, "note": note})
        return
    print(f"# Approximate terms, predicted from those to n = {series.limit}. They are not exact.")
    print(f"# {note}\n# n approximation spread error")
    for row in rows:
        print(f"{row['n']} ~{row['approximate']} {row['spread']} {row['error'] or 'none'}")


def bound(
    file: File,
    method: Annotated[str | None, option("--method", "NAME", "rands-welsh or whittington-soteros.")] = None,
    proved: Annotated[bool, typer.Option("--proved", help="Vouch for the method's argument.")] = False,
    digits: Annotated[int, option("--digits", "N", "Decimals to keep, rounding down.")] = 6,
    format: Report = "text",
    column: Column = None,
    start: Start = None,
    terms: Terms = None,
) -> None:
    """Bound the growth constant from below, for a model whose objects can be concatenated."""
    from tmframe import analysis

    as_json = wants_json(format)
    series = read_one_column(file, Choices(column, start, terms))
    result = analysis.bound(series, method, digits=digits, proved=proved)
    value = f"{result.value:f}"
    if as_json:
        facts = {name: getattr(result, name) for name in ("proved", "method", "limit", "assumption")}
        print_json("bound", {"lower_bound" if result.proved else "conditional_bound": value, **facts})
    elif result.proved:
        print(f"growth constant >= {value}")
        print(f"By {result.method} from n = 1..{result.limit}, in exact arithmetic and rounded down.")
        print(f"It rests on the argument that {'you vouch for' if proved else 'the model declares'}:")
        print(f"{result.assumption}.")
    else:
        print(f"No bound is proved, since the series declares no {result.method} argument.")
        print(f"That argument would have to show that {result.assumption}.")
        print(f"The terms to n = {result.limit} satisfy this. If all later ones do, the bound is {value}.")
        print(f"If you have proved it for your model, give --method {result.method} --proved.")


def compare(
    first: Annotated[str, typer.Argument(metavar="FIRST", help="A series file, or - for standard input.")],
    second: Annotated[str, typer.Argument(metavar="SECOND", help="The series to check it against.")],
    columns: Columns = None,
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
        read(first, Choices(names[0], start, terms, column_if_several=len(names) == 1)),
        read(second, Choices(names[-1], start, terms, column_if_several=len(names) == 1)),
    )
    print(comparison)
    if not comparison:
        raise typer.Exit(1)


def wants_json(format: str) -> bool:
    if format not in ("text", "json"):
        raise InputError(f"There is no format {format!r} here; choose text or json.")
    return format == "json"


def _report(result: "Analysis | Amplitude", series: Series, as_json: bool, plot: str | None) -> None:
    from tmframe import analysis
    from tmframe.analysis import _reports

    print(_reports.as_json(result) if as_json else _reports.as_text(result), end="")
    for warning in result.warnings if as_json else ():
        tell(f"warning: {warning}")
    if plot is not None:
        analysis.plot(result, plot, title=series.provenance.get("model", ""))


def print_json(kind: str, fields: dict[str, object]) -> None:
    print(json.dumps({"format": f"tmframe-{kind}", "version": 1, **fields}, indent=2))
