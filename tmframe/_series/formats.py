"""Writing a series. Whatever is written here must open in every later release."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from tmframe._errors import InputError
from tmframe._oeis import Oeis
from tmframe._series.digits import Term, abridge, to_text
from tmframe._series.header import FORMULA_STARTS

VERSION = 2
"""The newest format: format 1 with fractions. A series of integers is written as format 1."""
JSON_KIND = "tmframe-series"
ROWS_MARK = "# tmframe series, format "
ROWS_KEYS = ("variables", "columns", "limit", "rows", "oeis")
"""The header lines of `rows` that are not provenance."""
LAST_ROW = "# last row: "
"""Starts the comment by which a reader knows whether the file is whole."""

_WIDEST_ALIGNED = 72


class Writable(Protocol):
    """What a `Series` holds."""

    @property
    def variables(self) -> Sequence[str]: ...
    @property
    def columns(self) -> Sequence[str]: ...
    @property
    def rows(self) -> Mapping[tuple[int, ...], tuple[Term, ...]]: ...
    @property
    def limit(self) -> int: ...
    @property
    def provenance(self) -> Mapping[str, str]: ...
    @property
    def oeis(self) -> Oeis | None: ...


def check_format(format: str, variables: Sequence[str], columns: Sequence[str]) -> None:
    """Raise InputError unless `format` can hold a series with these variables and columns."""
    if format not in FORMATS:
        raise InputError(f"There is no format {format!r}; choose from {', '.join(FORMATS)}.")
    if format == "bfile" and len(variables) != 1:
        raise InputError(
            f"A b-file has one variable, but {columns[-1]} here depends on {', '.join(variables)};"
            " use the format rows, csv or json."
        )


def render(series: Writable, format: str) -> str:
    """The text of `series` in one of FORMATS, ending in a newline."""
    check_format(format, series.variables, series.columns)
    return _WRITERS[format](series)


def one_line(text: str) -> str:
    """`text` itself if that is safe on a line of a file or a terminal, or else as a JSON string."""
    plain = text and text.isprintable() and text == text.strip() and not text.startswith('"')
    return text if plain else json.dumps(text)


def caption(series: Writable) -> str:
    """Provenance, variables and limit, on one line."""
    facts = [f"{one_line(key)}: {one_line(value)}" for key, value in series.provenance.items()]
    variables = [_word(name) for name in series.variables]
    return "; ".join([*facts, f"by {', '.join(variables)}, complete to {variables[0]} = {series.limit}"])


def _version(series: Writable) -> int:
    return 1 if all(isinstance(term, int) for row in series.rows.values() for term in row) else 2


def _word(name: str) -> str:
    return name if re.fullmatch(r"\w[\w.-]*", name) else json.dumps(name)


def _words(names: Sequence[str]) -> str:
    return " ".join(map(_word, names))


def _cells(series: Writable) -> list[list[str]]:
    return [[to_text(cell) for cell in (*key, *values)] for key, values in series.rows.items()]


def _announce_last(cells: Sequence[Sequence[str]]) -> list[str]:
    return [LAST_ROW + " ".join(cells[-1])] if cells else []


def _oeis_fields(oeis: Oeis) -> dict[str, object]:
    initial = [[index, to_text(value)] for index, value in oeis.initial]
    offset = {} if oeis.offset is None else {"offset": oeis.offset}
    return {"id": oeis.id, "index_divisor": oeis.index_divisor, "initial": initial, **offset}


def aligned(series: Writable) -> str:
    """The format `table` as a screen shows it, where nothing can be cut off."""
    names = [_word(name) for name in (*series.variables, *series.columns)]
    cells = _cells(series)
    lengths = [max(map(len, column)) for column in zip(names, *cells, strict=True)]
    # Aligning numbers longer than a line would only bury the short ones in spaces.
    widths = [n if n <= _WIDEST_ALIGNED else len(name) for name, n in zip(names, lengths, strict=True)]
    lines = [
        "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True))
        for row in (names, ["-" * width for width in widths], *cells)
    ]
    return "\n".join([f"# {caption(series)}", *lines])


def _table(series: Writable) -> str:
    return "\n".join([*_announce_last(_cells(series)), aligned(series), ""])


def _rows(series: Writable) -> str:
    lines = [f"{ROWS_MARK}{_version(series)}"]
    for key, value in series.provenance.items():
        lines.append(f"# {json.dumps(key) if key in ROWS_KEYS else _word(key)}: {one_line(value)}")
    if series.oeis:
        lines.append(f"# oeis: {json.dumps(_oeis_fields(series.oeis))}")
    cells = _cells(series)
    lines += [
        *_announce_last(cells),
        f"# limit: {series.limit}",
        f"# rows: {len(series.rows)}",  # so that a file cut short does not read as zeros to the limit
        f"# variables: {_words(series.variables)}",
        f"# columns: {_words((*series.variables, *series.columns))}",
    ]
    return "\n".join([*lines, *map(" ".join, cells), ""])


def _csv_name(name: str, always_quoted: bool = False) -> str:
    if name.isidentifier() and name.isprintable() and not always_quoted:
        return name
    if not name.isprintable() or name.startswith('"'):
        name = json.dumps(name)
    elif name.startswith(FORMULA_STARTS):
        name = f"'{name}"
    return '"' + name.replace('"', '""') + '"'


def _csv(series: Writable) -> str:
    # Bare variables before quoted columns still tell them apart once the first row is deleted.
    names = [_csv_name(name) for name in series.variables]
    names += [_csv_name(name, always_quoted=len(series.columns) > 1) for name in series.columns]
    cells, count = _cells(series), len(series.variables)
    if len(cells) > 1:
        cells[0][:count] = [f'"{index}"' for index in cells[0][:count]]
    if cells:
        cells[-1][count:] = [f'"{value}"' for value in cells[-1][count:]]
    return "".join(",".join(line) + "\n" for line in (names, *cells))


def _json(series: Writable) -> str:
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
    fields = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in head.items())
    return f'{{\n{fields}  "rows": [{rows}\n  ]\n}}\n'


def bfile_terms(series: Writable) -> dict[int, Term]:
    """The last column of a one-variable series under consecutive indices, as its OEIS record has them."""
    record = series.oeis or Oeis("")
    divisor = record.index_divisor
    terms: dict[int, Term] = {}
    for (n,), values in series.rows.items():
        if n % divisor == 0:
            terms[n // divisor] = values[-1]
        elif values[-1]:
            raise InputError(
                f"The OEIS record indexes this series by n / {divisor}, but the term at n = {n} is not 0;"
                " correct the record or use the format rows."
            )
    first = min(terms, default=1)
    if record.offset is not None:
        terms = {index: term for index, term in terms.items() if index >= record.offset}
        first = max(first, record.offset)
    terms = dict(record.initial) | terms
    first = min(first, *terms) if terms else first
    return {index: terms.get(index, 0) for index in range(first, series.limit // divisor + 1)}


def _bfile(series: Writable) -> str:
    for (n,), values in series.rows.items():
        if not isinstance(values[-1], int):
            raise InputError(
                f"A b-file holds integers, but the term at n = {n} is {abridge(to_text(values[-1]))};"
                " use the format rows, csv or json."
            )
    cells = [[str(index), to_text(value)] for index, value in bfile_terms(series).items()]
    return "".join(f"{line}\n" for line in (*_announce_last(cells), *map(" ".join, cells)))


_WRITERS: dict[str, Callable[[Writable], str]] = {
    "table": _table,
    "rows": _rows,
    "csv": _csv,
    "json": _json,
    "bfile": _bfile,
}
FORMATS = tuple(_WRITERS)
