"""The formats that we write. Whatever is written here must open in every later release."""

from __future__ import annotations

import json
from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

from tmframe._errors import InputError
from tmframe._oeis import Oeis
from tmframe._series.digits import Term, abridge, to_text
from tmframe._series.spelling import one_line, to_csv, to_word

if TYPE_CHECKING:
    from tmframe._series.series import Series

VERSION = 2
"""Format 2 is format 1 with fractions. A series of integers is written as format 1."""
JSON_KIND = "tmframe-series"
ROWS_TITLE = "# tmframe series, format "
ROWS_KEYS = ("variables", "columns", "limit", "rows", "oeis")
"""These header lines of `rows` are not provenance."""
LAST_ROW = "# last row: "
"""By the comment that starts so, a reader knows whether the file is whole."""

BFILES = "bfile", "oeis"

_WIDEST_ALIGNED = 72
_LONGEST_DATA = 260  # characters of the DATA section of an OEIS entry


def check_format(format: str, variables: Sequence[str], columns: Sequence[str]) -> None:
    """Raise InputError unless `format` can hold a series with these variables and columns."""
    if format not in FORMATS:
        raise InputError(f"There is no format {format!r}; choose from {', '.join(FORMATS)}.")
    if format in BFILES and len(variables) > 2:
        raise InputError(
            f"A b-file has one variable or two, but {columns[-1]} here depends on {', '.join(variables)};"
            " use the format rows, csv or json."
        )


def render(series: Series, format: str) -> str:
    check_format(format, series.variables, series.columns)
    return "".join(f"{line}\n" for line in _WRITERS[format](series))


def caption(series: Series) -> str:
    """Give the provenance, the variables and the limit on one line."""
    facts = [f"{one_line(key)}: {one_line(value)}" for key, value in series.provenance.items()]
    variables = [to_word(name) for name in series.variables]
    return "; ".join([*facts, f"by {', '.join(variables)}, complete to {variables[0]} = {series.limit}"])


def fields_of(series: Series) -> list[list[str]]:
    return [[to_text(number) for number in (*key, *values)] for key, values in series.rows.items()]


def aligned(series: Series) -> str:
    """Write the format `table` for a screen, where nothing can be cut off."""
    return "\n".join(line for line in _table(series) if not line.startswith(LAST_ROW))


def bfile_terms(series: Series) -> dict[int, Term]:
    """Give the last column of a series in one variable consecutive indices, as its OEIS record has them.

    A table in two variables is a triangle, read by rows. Each runs from the table's least value of the
    second variable to its own last entry.
    """
    if len(series.variables) == 2:
        ends = {n: k for (n, k), term in series.items() if term}
        least = min((k for (_, k), term in series.items() if term), default=0)
        return dict(enumerate((series[n, k] for n in ends for k in range(least, ends[n] + 1)), 1))
    record = series.oeis or Oeis("")
    divisor, terms = record.index_divisor, dict[int, Term](record.initial)
    for n, term in series.items():
        if n % divisor and term:
            raise InputError(
                f"The OEIS record indexes this series by n / {divisor}, but the term at n = {n} is not 0;"
                " correct the record or use the format rows."
            )
        if n % divisor == 0 and (record.offset is None or n // divisor >= record.offset):
            terms[n // divisor] = term
    first = min(terms, default=record.offset or 1)
    return {index: terms.get(index, 0) for index in range(first, series.limit // divisor + 1)}


def _version(series: Series) -> int:
    return 1 if all(isinstance(term, int) for row in series.rows.values() for term in row) else 2


def _announce_last(rows: Sequence[Sequence[str]]) -> list[str]:
    return [LAST_ROW + " ".join(rows[-1])] if rows else []


def _oeis_fields(oeis: Oeis) -> dict[str, object]:
    initial = [[index, to_text(value)] for index, value in oeis.initial]
    offset = {} if oeis.offset is None else {"offset": oeis.offset}
    return {"id": oeis.id, "index_divisor": oeis.index_divisor, "initial": initial, **offset}


def _table(series: Series) -> list[str]:
    names, rows = [to_word(name) for name in (*series.variables, *series.columns)], fields_of(series)
    lengths = [max(map(len, column)) for column in zip(names, *rows, strict=True)]
    # Aligning numbers longer than a line would only bury the short ones in spaces.
    widths = [n if n <= _WIDEST_ALIGNED else len(name) for name, n in zip(names, lengths, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in (names, ["-" * n for n in widths], *rows)]
    return [*_announce_last(rows), f"# {caption(series)}", *lines]


def _rows(series: Series) -> list[str]:
    lines, rows = [f"{ROWS_TITLE}{_version(series)}"], fields_of(series)
    for key, value in series.provenance.items():
        lines.append(f"# {json.dumps(key) if key in ROWS_KEYS else to_word(key)}: {one_line(value)}")
    if series.oeis:
        lines.append(f"# oeis: {json.dumps(_oeis_fields(series.oeis))}")
    return [
        *lines,
        *_announce_last(rows),
        f"# limit: {series.limit}",
        f"# rows: {len(rows)}",  # so that a file cut short does not read as zeros to the limit
        f"# variables: {' '.join(map(to_word, series.variables))}",
        f"# columns: {' '.join(map(to_word, series.variables + series.columns))}",
        *map(" ".join, rows),
    ]


def _csv(series: Series) -> list[str]:
    # Bare variables before quoted columns still tell them apart once the first row is deleted.
    names = [to_csv(name) for name in series.variables]
    names += [to_csv(name, always_quoted=len(series.columns) > 1) for name in series.columns]
    rows, count = fields_of(series), len(series.variables)
    if len(rows) > 1:
        rows[0][:count] = [f'"{index}"' for index in rows[0][:count]]
    if rows:
        rows[-1][count:] = [f'"{value}"' for value in rows[-1][count:]]
    return [",".join(row) for row in (names, *rows)]


def _json(series: Series) -> list[str]:
    head = {
        "format": JSON_KIND,
        "version": _version(series),
        "variables": series.variables,
        "columns": series.columns,
        "limit": series.limit,
        "provenance": dict(series.provenance),
        "oeis": _oeis_fields(series.oeis) if series.oeis else None,
        "row_count": len(series.rows),
    }
    # Values are strings, because many readers turn every JSON number into a double.
    rows = ",".join(f"\n    {json.dumps([*key, *map(to_text, row)])}" for key, row in series.rows.items())
    fields = [f'  "{key}": {json.dumps(value)},' for key, value in head.items()]
    return ["{", *fields, f'  "rows": [{rows}', "  ]", "}"]


def _bfile(series: Series) -> list[str]:
    for n, term in series.items():
        if not isinstance(term, int):
            raise InputError(
                f"A b-file holds integers, but the term at n = {n} is {abridge(to_text(term))};"
                " use the format rows, csv or json."
            )
    rows = [[str(index), to_text(term)] for index, term in bfile_terms(series).items()]
    about = []
    if len(series.variables) == 2 and (keys := [key for key, term in series.items() if term]):
        (size, other), least = map(to_word, series.variables), min(k for _, k in keys)
        about.append(f"# Read by rows {size} = {keys[0][0]} to {keys[-1][0]}, each from {other} = {least}.")
    return [*_announce_last(rows), *about, *map(" ".join, rows)]


def _oeis(series: Series) -> list[str]:
    """Write the b-file, below the fields that an entry needs."""
    lines, terms = _bfile(series), bfile_terms(series)
    texts = list(map(to_text, terms.values()))
    fitting = sum(end - 2 <= _LONGEST_DATA for end in accumulate(len(text) + 2 for text in texts))
    first = min(terms, default=1) if len(series.variables) == 1 else min(series.rows, default=(1,))[0]
    large = next((at for at, term in enumerate(terms.values(), 1) if not -2 < term < 2), 1)
    name = f"b{one_line(series.oeis.id[1:])}.txt" if series.oeis else "bNNNNNN.txt, with the entry's A-number"
    return [
        f"# DATA {', '.join(texts[: fitting or 1])}",
        f"# OFFSET {first},{large}",
        f"# B-FILE {name}",
        *lines,
    ]


_WRITERS = {"table": _table, "rows": _rows, "csv": _csv, "json": _json, "bfile": _bfile, "oeis": _oeis}
FORMATS = tuple(_WRITERS)
