"""From a table of cells to a series: which columns are indices, which is the series, and are there gaps."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from tmframe._series import damage
from tmframe._series.cells import PLAIN, Cell, has_decimals, is_number, read_indices, read_terms
from tmframe._series.digits import Term, from_text
from tmframe._series.layout import INDEX_NAMES, Table, counts_up
from tmframe._series.series import Series
from tmframe._series.source import MAX_DIGITS, Unreadable

LOOK_AHEAD = 30
"""Rows past `terms` that are searched for signs of rounding."""


@dataclass(frozen=True)
class Choices:
    """What the user said about a file."""

    column: str | int | None = None
    start: int | None = None
    terms: int | None = None
    column_if_several: bool = False
    """Ignore `column` for a file that has only one value column."""

    def pick(self, names: Sequence[str], values: Sequence[int]) -> int | None:
        """The position of the chosen column, which must be one of `values`."""
        if self.column is None or (self.column_if_several and len(values) == 1):
            return None
        wanted = str(self.column).strip()
        for found in (
            [at for at in values if names[at] == wanted],
            [at for at in values if names[at].casefold() == wanted.casefold()],
            [at for at in values if str(at + 1) == wanted],
        ):
            if len(found) == 1:
                return found[0]
        raise Unreadable(f"{wanted!r} is not one of its value columns; give --column {_menu(names, values)}")


def _menu(names: Sequence[str], positions: Sequence[int]) -> str:
    return " or ".join(f"{at + 1} ({names[at]!r})" if names[at] else str(at + 1) for at in positions[:12])


def to_series(table: Table, choices: Choices, *, vouched: bool) -> Series:
    """The series in `table`. `vouched` says that the user has declared its terms exact."""
    if not table.rows:
        raise table.fault or Unreadable("it holds no terms; give a list of integers")
    names = table.names or [""] * len(table.rows[0])
    variables, values = _roles(table, names, choices)
    rows = table.rows
    if variables and all(PLAIN.fullmatch(row[variables[0]].text[:9]) for row in (rows[0], rows[-1])):
        first, last = read_indices([rows[0][variables[0]], rows[-1][variables[0]]])
        if first > last and choices.terms is None and not table.fault:
            rows = rows[::-1]
    kept = _rows_wanted(rows, variables, choices.terms)
    if table.fault and (
        choices.terms is None or kept < choices.terms or (len(variables) > 1 and kept == len(rows))
    ):
        raise table.fault
    if variables:
        keys = list(zip(*(read_indices([row[at] for row in rows[:kept]]) for at in variables), strict=True))
        check_indices(keys, [row[0].line for row in rows[:kept]])
    else:
        start = 1 if choices.start is None else choices.start
        keys = [(start + at,) for at in range(kept)]
    columns = []
    for at in values:
        cells = [row[at] for row in rows[: kept + LOOK_AHEAD]]
        columns.append(read_terms(cells[:kept], decimal_comma=table.decimal_comma))
        if not vouched:
            _check_unrounded(columns[-1], cells)
    labels = [names[at] for at in variables] or ["n"]
    labels += [names[at] for at in values]
    count = max(1, len(variables))
    if not all(labels) or len(set(labels)) < len(labels):
        labels = ["n", *(f"v{at + 1}" for at in range(1, count))]
        labels += ["value"] if len(values) == 1 else [f"value{at + 1}" for at in range(len(values))]
    found = dict(zip(keys, zip(*columns, strict=True), strict=True))
    return Series(tuple(labels[:count]), tuple(labels[count:]), found, keys[-1][0])


def _rows_wanted(rows: Sequence[list[Cell]], variables: Sequence[int], terms: int | None) -> int:
    if terms is None or len(variables) < 2:
        return min(terms or len(rows), len(rows))
    sizes = itertools.groupby(rows, key=lambda row: row[variables[0]].text)
    return sum(len(list(group)) for _, group in itertools.islice(sizes, terms))


def _roles(table: Table, names: Sequence[str], choices: Choices) -> tuple[list[int], list[int]]:
    """The positions of the variables and of the value columns to read."""
    texts = [[row[at].text for row in table.rows[:1000]] for at in range(len(names))]
    if 0 < table.own_variables < len(names):
        variables, values = list(range(table.own_variables)), list(range(table.own_variables, len(names)))
        picked = choices.pick(names, values)
        return variables, values if picked is None else [picked]
    line = table.rows[0][0].line
    numeric = [at for at, column in enumerate(texts) if any(map(is_number, column))] or [0]
    if table.names and len(numeric) > 1 and not names[numeric[0]] and counts_up(texts[numeric[0]]):
        del numeric[0]  # the row numbers that a data frame writes
        if choices.start is None and _index(numeric, names, texts) is None:
            raise Unreadable(
                "the first column may be n or only row numbers; name it n, or give --start", line
            )
    index = _index(numeric, names, texts)
    if index is None and len(numeric) > 1 and not (table.names and choices.column):
        raise Unreadable(
            "no column counts up as n would; put n first, or put [ ] around it all if it is one list", line
        )
    variables = [] if index is None else [index]
    values = [at for at in numeric if at != index]
    if not values:
        raise Unreadable(f"the column {names[numeric[0]]!r} has no terms beside it; add them", line)
    if index is not None and len(values) > 1 and _repeats(texts[index]):
        named = [at for at in values if names[at].lower() == "count"]
        variables += [at for at in values if at < (named or values)[-1]]
        values = [at for at in values if at not in variables]
    picked = choices.pick(names, values)
    if picked is not None:
        return variables, [picked]
    whole = [at for at in values if not any(map(has_decimals, texts[at]))] or values[:1]
    if len(whole) > 1:
        raise Unreadable(
            f"several columns could be the series; pick one with --column {_menu(names, whole)}", line
        )
    return variables, whole


def may_have_several_variables(table: Table) -> bool:
    columns = list(zip(*table.rows, strict=True))
    return len(columns) > 2 and any(_repeats([cell.text for cell in column]) for column in columns[:-2])


def _repeats(texts: Sequence[str]) -> bool:
    return len(texts) - len(set(texts)) >= max(1, len(texts) // 5)


def _index(numeric: Sequence[int], names: Sequence[str], texts: Sequence[Sequence[str]]) -> int | None:
    lowered = [name.lower() for name in names]
    for name in INDEX_NAMES if len(numeric) > 1 else ("n", "index"):
        if name in lowered:
            return lowered.index(name)
    if len(numeric) == 1:
        return None
    for at in numeric:
        distinct = list(dict.fromkeys(texts[at])) if at == numeric[0] and len(numeric) > 2 else texts[at]
        if counts_up(distinct) or counts_up(distinct[::-1]):
            return at
    first = texts[numeric[0]]
    if len(first) == 2 and not any(names):  # too few to show a step; more likely a list on two lines
        steps = (
            {int(first[1]) - int(first[0])} if all(re.fullmatch(r"[0-9]{1,7}", n) for n in first) else set()
        )
        return numeric[0] if steps & {1, 2} else None
    return numeric[0] if len(numeric) == 2 or len(first) < 3 else None


def check_indices(keys: Sequence[tuple[int, ...]], lines: Sequence[int]) -> None:
    seen: dict[tuple[int, ...], int] = {}
    for key, line in zip(keys, lines, strict=True):
        if key in seen:
            shown = ", ".join(map(str, key))
            raise Unreadable(f"n = {shown} is already on line {seen[key]}; keep one row for it", line)
        seen[key] = line
    moves = [
        (a[0], b[0], line) for a, b, line in zip(keys, keys[1:], lines[1:], strict=False) if a[0] != b[0]
    ]
    for before, after, line in moves:
        if after < before:
            raise Unreadable(f"n = {after} comes after n = {before}; sort the rows by n", line)
    steps = Counter(after - before for before, after, _ in moves)
    step = min(steps, key=lambda size: (-steps[size], size), default=1)
    for before, after, line in moves:
        if after - before > step:
            raise Unreadable(
                f"n = {before + step} is missing between {before} and {after};"
                " add its row, with 0 if that is the term, or stop before it with --terms",
                line,
            )
        if after - before < step:
            raise Unreadable(f"n = {after} breaks the step of {step}; give a row for every n", line)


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
