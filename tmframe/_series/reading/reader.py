"""The one reader of series files."""

import itertools
import re
from collections.abc import Sequence

from tmframe._errors import InputError
from tmframe._series.reading import damage, ending
from tmframe._series.reading.fields import PLAIN, read_index, read_terms
from tmframe._series.reading.roles import Choices, names_for, repeats, roles
from tmframe._series.reading.sheet import Sheet
from tmframe._series.reading.source import MAX_INDEX, Excerpt, Source, Unreadable, name_of, read_text, wanted
from tmframe._series.series import Series
from tmframe._series.spelling import one_line

_LOOK_AHEAD = 30  # rows past `terms` that are searched for signs of rounding


def read_series(
    source: Source, *, column: str | int | None = None, start: int | None = None, terms: int | None = None
) -> Series:
    """Read a series from a path or an open file: a b-file, list, table, power series or one of our formats.

    `column` picks a value column by name, or by its position in the file counting from 1. `start` is the
    first n of a file that has no indices (1 by default). `terms` keeps that many, from the first.
    Anything rounded, incomplete or ambiguous raises InputError, naming the line and the cause.

    >>> import io
    >>> read_series(io.StringIO("1 + 4*x + 12*x^2 + O(x^3)"))
    <Series value by n to n = 2: 1, 4, 12>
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
    """Tell whether a file that `read_series` refuses may still be someone's series, if a damaged one."""
    from tmframe._series.reading.forms.own import is_json
    from tmframe._series.reading.page import Page

    try:
        text = read_text(source)
        return is_json(text) or Page(text, None).top.first is not None
    except Unreadable:
        return False


def _parse(text: str, choices: Choices) -> Series:
    from tmframe._series.reading import forms  # only here, for a short start-up

    if choices.terms is None:  # first, since a row that is cut would be refused for a lesser reason
        ending.check_whole(text)
    try:
        sheet = forms.read(text, choices.terms and choices.terms + _LOOK_AHEAD)
        if choices.terms and sheet.limit is None and _may_have_several_variables(sheet):
            sheet = forms.read(text, None)  # since a term may then have many rows
        vouched = bool(re.search(r"^# *exact\W*?$", text, re.MULTILINE))
        sheet.exact |= vouched
        series = _to_series(sheet, choices)
    except Unreadable as error:
        raise forms.never_read(text) or error from None
    ending.check_whole(text, len(series.variables), series.limit if choices.terms else None)
    if len(series.variables) == 1 and not vouched:
        ending.check_last_term(text, list(series))
    return series


def _may_have_several_variables(sheet: Sheet) -> bool:
    columns = list(zip(*sheet.rows, strict=True))
    return sheet.variables > 1 or any(repeats([field.text for field in column]) for column in columns[:-2])


def _to_series(sheet: Sheet, choices: Choices) -> Series:
    variables, values = roles(sheet, choices)
    rows, kept = _rows_wanted(sheet, variables, choices.terms)
    if variables:
        keys = [tuple(read_index(row[at]) for at in variables) for row in wanted(rows[:kept], None)]
        damage.check_indices(keys, [row[0].line for row in rows[:kept]], gaps=sheet.limit is not None)
    else:
        keys = [(at + (1 if choices.start is None else choices.start),) for at in range(kept)]
    columns = []
    for at in values:
        fields = [row[at] for row in rows[: kept + _LOOK_AHEAD]]
        columns.append(read_terms(fields[:kept], decimal_comma=sheet.decimal_comma))
        if not sheet.exact:
            damage.check_unrounded(columns[-1], fields)
    limit = keys[-1][0] if sheet.limit is None or kept < len(rows) else sheet.limit
    if keys and keys[-1][0] > limit:
        raise rows[-1][0].refuse(
            f"lies past the limit {limit} in the header; drop the row or raise the limit"
        )
    left, right = names_for(sheet, variables, values)
    oeis = sheet.oeis if values[-1] == len(sheet.names) - 1 else None  # it belongs to the last column
    terms = dict(zip(keys, zip(*columns, strict=True), strict=True))
    return Series(left, right, terms, limit, sheet.provenance, oeis)


def _rows_wanted(
    sheet: Sheet, variables: Sequence[int], terms: int | None
) -> tuple[list[list[Excerpt]], int]:
    """Put the rows in the order of rising n, and count those that hold the first `terms` sizes."""
    rows = sheet.rows
    ends = [row[variables[0]] for row in (rows[0], rows[-1])] if rows and variables else []
    plain = ends and all(PLAIN.fullmatch(end.text[:9]) for end in ends)
    if plain and terms is None and not sheet.fault and read_index(ends[0]) > read_index(ends[1]):
        rows = rows[::-1]
    if terms is None or len(variables) < 2:
        kept = min(terms or len(rows), len(rows))
    else:
        sizes = itertools.groupby(rows, key=lambda row: row[variables[0]].text)
        kept = sum(len(list(group)) for _, group in itertools.islice(sizes, terms))
    if sheet.fault and (terms is None or kept < terms or (len(variables) > 1 and kept == len(rows))):
        raise sheet.fault
    return rows, kept
