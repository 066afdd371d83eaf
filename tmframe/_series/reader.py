"""The one reader of series files."""

import re

from tmframe._errors import InputError
from tmframe._series import damage, stored
from tmframe._series.digits import to_text
from tmframe._series.formats import one_line
from tmframe._series.layout import read_table
from tmframe._series.series import Series
from tmframe._series.source import MAX_INDEX, Source, Unreadable, name_of, read_text
from tmframe._series.tables import LOOK_AHEAD, Choices, may_have_several_variables, to_series


def read_series(
    source: Source, *, column: str | int | None = None, start: int | None = None, terms: int | None = None
) -> Series:
    """Read a series from a path or an open file: a b-file, a list, a CSV table or any of our formats.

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


def _parse(text: str, choices: Choices) -> Series:
    vouched = bool(re.search(r"^# *exact\W*?$", text, re.MULTILINE))
    if stored.is_json(text):
        return _chosen_column(stored.read_json(text, choices.terms), choices)
    if stored.is_rows(text):
        series = _chosen_column(stored.read_rows(text, choices.terms), choices)
    else:
        table = read_table(text, choices.terms and choices.terms + LOOK_AHEAD)
        if choices.terms and may_have_several_variables(table):  # then a term has many rows
            table = read_table(text, None)
        series = to_series(table, choices, vouched=vouched)
    if text[-1].isdigit() and len(series.variables) == 1 and not vouched:
        _check_ending(series, text)
    return series


def _chosen_column(series: Series, choices: Choices) -> Series:
    names = (*series.variables, *series.columns)
    picked = choices.pick(names, range(len(series.variables), len(names)))
    return series if picked is None else series.column(names[picked])


def _check_ending(series: Series, text: str) -> None:
    terms = [values[-1] for values in series.rows.values()]
    if damage.ends_mid_number(terms) and text.endswith(to_text(terms[-1])):
        raise Unreadable(
            "the file stops at a term smaller than the one before, so it looks cut short;"
            " copy it again, or end the line if the term is right",
            text.count("\n") + 1,
        )
