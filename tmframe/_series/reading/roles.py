"""Deciding which columns of a sheet are variables, and which are the series."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from tmframe._series.reading.fields import PLAIN, has_decimals, is_number
from tmframe._series.reading.header import INDEX_NAMES
from tmframe._series.reading.sheet import Sheet
from tmframe._series.reading.source import Unreadable

_SAMPLE = 1000  # rows that decide


class Choices(NamedTuple):
    """This is what the user has said about a file."""

    column: str | int | None = None
    start: int | None = None
    terms: int | None = None
    column_if_several: bool = False  # `column` is ignored for a file with one value column

    def pick(self, names: Sequence[str], values: list[int]) -> list[int]:
        """Narrow the positions `values` down to that of the chosen column, if one is chosen."""
        if self.column is None or (self.column_if_several and len(values) == 1):
            return values
        chosen = str(self.column).strip()
        for found in (
            [at for at in values if names[at] == chosen],
            [at for at in values if names[at].casefold() == chosen.casefold()],
            [at for at in values if str(at + 1) == chosen],
        ):
            if len(found) == 1:
                return found
        raise Unreadable(f"{chosen!r} is not one of its value columns; give --column {_menu(names, values)}")


def roles(sheet: Sheet, choices: Choices) -> tuple[list[int], list[int]]:
    """Return the positions of the variables and of the values. A plain list has no variable."""
    names = sheet.names or [""] * len(sheet.rows[0])
    if 0 < sheet.variables < len(names):
        return list(range(sheet.variables)), choices.pick(names, list(range(sheet.variables, len(names))))
    texts = [[row[at].text for row in sheet.rows[:_SAMPLE]] for at in range(len(names))]
    line = sheet.rows[0][0].line
    numeric = [at for at, column in enumerate(texts) if any(map(is_number, column))] or [0]
    whole = [at for at in numeric if any(is_number(text) and "/" not in text for text in texts[at])]
    if len(whole) > 1 and choices.column is None:  # a further column of fractions holds ratios or dates
        numeric = whole
    if sheet.names and len(numeric) > 1 and not names[numeric[0]] and counts_up(texts[numeric[0]]):
        del numeric[0]  # the row numbers that a data frame writes
        if choices.start is None and _index(numeric, names, texts) is None:
            raise Unreadable("the first column may be n or row numbers; name it n, or give --start", line)
    index = _index(numeric, names, texts)
    if index is None and len(numeric) > 1 and not (sheet.names and choices.column):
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
    values = choices.pick(names, [at for at in values if at not in variables])
    exact = [at for at in values if not any(map(has_decimals, texts[at]))] or values[:1]
    if len(exact) > 1:
        menu = _menu(names, exact)
        raise Unreadable(f"several columns could be the series; pick one with --column {menu}", line)
    return variables, exact


def names_for(sheet: Sheet, variables: list[int], values: list[int]) -> tuple[tuple[str, ...], ...]:
    """Name the variables and the values as the file does, if its names tell them apart."""
    given = sheet.names or [""] * len(sheet.rows[0])
    left, right = tuple(given[at] for at in variables) or ("n",), tuple(given[at] for at in values)
    if (sheet.variables or all(left + right)) and len(set(left + right)) == len(left + right):
        return left, right
    numbered = tuple(f"value{at + 1}" for at in range(len(right)))
    return ("n", *(f"v{at + 1}" for at in range(1, len(left)))), numbered if len(right) > 1 else ("value",)


def small_integers(texts: Sequence[str]) -> list[int]:
    return [int(text) for text in texts if len(text) < 8 and PLAIN.fullmatch(text)]


def counts_up(texts: Sequence[str]) -> bool:
    """Tell whether most of `texts` are integers that follow one another by the same small step."""
    steps = Counter(b - a for a, b in itertools.pairwise(small_integers(texts[:200])))
    return any(0 < step <= 10 and times >= max(2, len(texts[:200]) // 2) for step, times in steps.items())


def repeats(texts: Sequence[str]) -> bool:
    """Tell whether `texts` repeat as n does beside a further variable, and not just by a slip."""
    return len(texts) - len(set(texts)) >= max(1, len(texts) // 5)


def _index(numeric: Sequence[int], names: Sequence[str], texts: Sequence[Sequence[str]]) -> int | None:
    """Find the column of n, by its name or else by how it runs."""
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
        sizes = small_integers(first)
        return numeric[0] if len(sizes) == 2 and sizes[1] - sizes[0] in (1, 2) else None
    return numeric[0] if len(numeric) == 2 or len(first) < 3 else None


def _menu(names: Sequence[str], positions: Sequence[int]) -> str:
    return " or ".join(f"{at + 1} ({names[at]!r})" if names[at] else str(at + 1) for at in positions[:12])
