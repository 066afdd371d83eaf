"""The one reader of series files: bytes to text, text to a table by its form, and the table to a series."""

import itertools
import re
from collections.abc import Sequence

from tmframe._errors import InputError
from tmframe._series import damage, ending, stored, unread
from tmframe._series.cells import PLAIN, Cell, read_indices, read_terms
from tmframe._series.digits import Term, from_text, to_text
from tmframe._series.formats import one_line
from tmframe._series.indices import check_indices
from tmframe._series.page import Page
from tmframe._series.roles import may_have_several_variables, roles
from tmframe._series.series import Series
from tmframe._series.source import MAX_DIGITS, MAX_INDEX, Source, Unreadable, name_of, read_text
from tmframe._series.tables import Choices, Grid

_LOOK_AHEAD = 30
"""Rows past `terms` that are searched for signs of rounding."""


def read_series(
    source: Source, *, column: str | int | None = None, start: int | None = None, terms: int | None = None
) -> Series:
    """Read a series from a path or an open file: a b-file, list, table, power series or one of our formats.

    `column` picks a value column by name, or by its position in the file counting from 1. `start` is the
    first n of a file that has no indices (1 by default). `terms` keeps only that many, from the first.
    Anything rounded, incomplete or ambiguous raises InputError, naming the line and the cause.
    """
    return read_with(source, Choices(column, start, terms))


def read_with(source: Source, choices: Choices) -> Series:
    if choices.terms is not None and choices.terms < 1:
        raise InputError(f"Cannot keep {choices.terms} terms; give --terms 1 or more.")
    if choices.start is not None and abs(choices.start) > MAX_INDEX:
        raise InputError(f"The first index is past the limit of {MAX_INDEX:,}; give a smaller --start.")
    try:
        return _parse(read_text(source), choices)
    except Unreadable as error:
        place = f", line {error.line}" if error.line else ""
        raise InputError(f"{one_line(name_of(source))}{place}: {error}.") from None


def holds_numbers(source: Source) -> bool:
    """Whether a file that `read_series` refuses may still be someone's series, perhaps a damaged one."""
    try:
        text = read_text(source)
        return stored.is_json(text) or Page(text, None).top.first is not None
    except Unreadable:
        return False


def _parse(text: str, choices: Choices) -> Series:
    if stored.is_json(text):
        return _chosen_column(stored.read_json(text, choices.terms), choices)
    if choices.terms is None:  # first, since a row that is cut would be refused for a lesser reason
        ending.check_whole(text)
    vouched = bool(re.search(r"^# *exact\W*?$", text, re.MULTILINE))
    if stored.is_rows(text):
        series = _chosen_column(stored.read_rows(text, choices.terms), choices)
    else:
        series = _by_form(text, choices, vouched)
    ending.check_whole(text, len(series.variables), series.limit if choices.terms else None)
    if text[-1].isdigit() and len(series.variables) == 1 and not vouched and not ending.is_marked(text):
        _check_ending(series, text)
    return series


def _chosen_column(series: Series, choices: Choices) -> Series:
    names = (*series.variables, *series.columns)
    picked = choices.pick(names, range(len(series.variables), len(names)))
    return series if picked is None else series.column(names[picked])


def _by_form(text: str, choices: Choices, vouched: bool) -> Series:
    from tmframe._series import forms  # only here, for a short start-up

    try:
        table = forms.read(text, choices.terms and choices.terms + _LOOK_AHEAD)
        if choices.terms and may_have_several_variables(table):  # then a term has many rows
            table = forms.read(text, None)
        table.exact |= vouched
        return _to_series(table, choices)
    except Unreadable:
        if form := unread.text_form(text):
            raise Unreadable(*form) from None
        raise


def _to_series(table: Grid, choices: Choices) -> Series:
    found = roles(table, choices)
    rows, kept = _rows_wanted(table, found.variables, choices.terms)
    if found.variables:
        indices = [read_indices([row[at] for row in rows[:kept]]) for at in found.variables]
        keys = list(zip(*indices, strict=True))
        check_indices(keys, [row[0].line for row in rows[:kept]])
    else:
        start = 1 if choices.start is None else choices.start
        keys = [(start + at,) for at in range(kept)]
    columns = []
    for at in found.values:
        cells = [row[at] for row in rows[: kept + _LOOK_AHEAD]]
        columns.append(read_terms(cells[:kept], decimal_comma=table.decimal_comma))
        if not table.exact:
            _check_unrounded(columns[-1], cells)
    values = dict(zip(keys, zip(*columns, strict=True), strict=True))
    return Series(*found.names(table), values, keys[-1][0], oeis=table.oeis)


def _rows_wanted(table: Grid, variables: Sequence[int], terms: int | None) -> tuple[list[list[Cell]], int]:
    """The rows by rising n, and how many of them hold the first `terms` sizes."""
    rows = table.rows
    if variables and all(PLAIN.fullmatch(row[variables[0]].text[:9]) for row in (rows[0], rows[-1])):
        first, last = read_indices([rows[0][variables[0]], rows[-1][variables[0]]])
        if first > last and terms is None and not table.fault:
            rows = rows[::-1]
    if terms is None or len(variables) < 2:
        kept = min(terms or len(rows), len(rows))
    else:
        sizes = itertools.groupby(rows, key=lambda row: row[variables[0]].text)
        kept = sum(len(list(group)) for _, group in itertools.islice(sizes, terms))
    if table.fault and (terms is None or kept < terms or (len(variables) > 1 and kept == len(rows))):
        raise table.fault
    return rows, kept


def _check_unrounded(terms: Sequence[Term], cells: Sequence[Cell]) -> None:
    whole = [term for term in terms if isinstance(term, int)]
    if len(whole) < len(terms):
        return
    later = itertools.takewhile(
        lambda cell: len(cell.text) <= MAX_DIGITS and PLAIN.fullmatch(cell.text), cells[len(terms) :]
    )
    at = damage.first_rounded([*whole, *(from_text(cell.text) for cell in later)])
    if at is not None and at < len(terms):
        raise cells[at].refuse(
            "and the terms after it look rounded by a spreadsheet or floating point;"
            " save them with every digit, or add the line '# exact' if they are right"
        )


def _check_ending(series: Series, text: str) -> None:
    """A file of another program's does not say how it ends, so only its terms can hint at a cut."""
    terms = list(series)
    if damage.ends_mid_number(terms) and text.endswith(to_text(terms[-1])):
        raise Unreadable(
            "the file stops at a term smaller than the one before, so it looks cut short;"
            " copy it again, or end the line if the term is right",
            text.count("\n") + 1,
        )
