"""Which columns of a table are variables, and which are the series."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tmframe._series.cells import has_decimals, is_number
from tmframe._series.header import INDEX_NAMES
from tmframe._series.indices import counts_up, repeats
from tmframe._series.source import Unreadable
from tmframe._series.tables import Choices, Grid, menu

SAMPLE = 1000
"""The rows that decide."""


class Roles(NamedTuple):
    """Positions in a table. One without `variables` is a list, whose rows are yet to be numbered."""

    variables: list[int]
    values: list[int]

    def names(self, table: Grid) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """What to call the variables and the values: as the table does, if that tells them apart."""
        given = table.names or [""] * len(table.rows[0])
        variables = tuple(given[at] for at in self.variables) or ("n",)
        values = tuple(given[at] for at in self.values)
        both = (*variables, *values)
        if (table.variables or all(both)) and len(set(both)) == len(both):
            return variables, values
        variables = ("n", *(f"v{at + 1}" for at in range(1, len(variables))))
        return variables, ("value",) if len(values) == 1 else tuple(
            f"value{at + 1}" for at in range(len(values))
        )


def roles(table: Grid, choices: Choices) -> Roles:
    width = len(table.rows[0])
    names = table.names or [""] * width
    if 0 < table.variables < width:
        values = list(range(table.variables, width))
        picked = choices.pick(names, values)
        return Roles(list(range(table.variables)), values if picked is None else [picked])
    texts = [[row[at].text for row in table.rows[:SAMPLE]] for at in range(width)]
    line = table.rows[0][0].line
    numeric = _numeric(texts, choices)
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
    if index is not None and len(values) > 1 and repeats(texts[index]):
        named = [at for at in values if names[at].lower() == "count"]
        variables += [at for at in values if at < (named or values)[-1]]
        values = [at for at in values if at not in variables]
    picked = choices.pick(names, values)
    if picked is not None:
        return Roles(variables, [picked])
    return Roles(variables, [_only_candidate(values, names, texts, line)])


def may_have_several_variables(table: Grid) -> bool:
    columns = list(zip(*table.rows, strict=True))
    return table.variables > 1 or any(repeats([cell.text for cell in column]) for column in columns[:-2])


def _numeric(texts: Sequence[Sequence[str]], choices: Choices) -> list[int]:
    """The columns of numbers. Beside n and a series, one of nothing but fractions is of ratios or dates."""
    numeric = [at for at, column in enumerate(texts) if any(map(is_number, column))] or [0]
    whole = [at for at in numeric if any(is_number(text) and "/" not in text for text in texts[at])]
    return whole if len(whole) > 1 and choices.column is None else numeric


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


def _only_candidate(
    values: Sequence[int], names: Sequence[str], texts: Sequence[Sequence[str]], line: int
) -> int:
    exact = [at for at in values if not any(map(has_decimals, texts[at]))] or values[:1]
    if len(exact) > 1:
        raise Unreadable(
            f"several columns could be the series; pick one with --column {menu(names, exact)}", line
        )
    return exact[0]
