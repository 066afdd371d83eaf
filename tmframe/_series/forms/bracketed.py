"""A list of terms or of pairs in brackets, perhaps given a name or wrapped in a call.

trees = {1, 2, 6}
[(1, 1), (2, 2)]
{1: 1, 2: 2}
array([1, 2, 6], dtype=object)
"""

import re
from collections.abc import Sequence

from tmframe._series.cells import Cell
from tmframe._series.forms.plain_list import items
from tmframe._series.lines import SPACES, Line
from tmframe._series.page import Page
from tmframe._series.source import MAX_TERMS, Unreadable, too_many_terms
from tmframe._series.tables import Grid

_OPENING = re.compile(r"\s*(?:\w+(?:\[[0-9]*\])?\s*:?=\s*)?[{\[(](?=\s*(?:[-+0-9{\[(\"]|Fraction\(|$))")
_CONTAINER = r"(?:(?:\w+\.)?(?:array|[Vv]ec(?:tor)?|Col|[Ll]ist|tuple|Matrix|Series)\()*"
_TYPE = r"(?:c(?=\()|Any|BigInt|U?Int[0-9]*|Rational\{\w+\})?"  # R's and Julia's
_CALL = re.compile(
    rf"\s*(?:[\w.]+\s*(?::?=|<-|:)\s*)?{_CONTAINER}{_TYPE}[{{\[(](?=\s*(?:[-+0-9./]+\s*,|Fraction\())"
)
_FRACTION = re.compile(r"Fraction\((-?[0-9]+), ([0-9]+)\)")
_PAIR = re.compile(r'\s*[{\[(]\s*"?([^,\s"]+)"?\s*,\s*"?([^,\s"})\]]+)"?\s*[})\]]\s*(?:,|\Z)')
_ENTRY = re.compile(r'\s*"?(-?[0-9]+)"?\s*(?::|->|=>)\s*"?([^,\s"]+)"?\s*(?:,|\Z)')


def read(page: Page) -> Grid | None:
    for line in page.top.lines:
        plain = _OPENING.match(line.text)
        if opening := plain or _CALL.match(line.text):
            lines = _within(list(page.lines_from(line)), opening[0])
            if lines is not None:
                return _table(lines, page.most)
            if plain:  # the other look is also that of a title, such as "See: [1, 2]"
                raise Unreadable(
                    "the list that opens here does not close at the end of the file; close it", line.number
                )
    return None


def _within(lines: list[Line], opening: str) -> list[Line] | None:
    """What stands between `opening` and the brackets that end the file, if they close it."""
    lines[0] = lines[0]._replace(text=lines[0].text[len(opening) :])
    if len(lines) > 1 and lines[-1].text.startswith("dtype="):
        lines[-2:] = [lines[-2]._replace(text=lines[-2].text + lines[-1].text)]
    calls = opening[:-1].count("(")
    last = lines[-1].text.rstrip(";:~. \t")
    closing = re.search(rf"[}}\])](?:,\s*dtype=[\w.]+)?\){{{calls}}}$", last)
    if not closing:
        return None
    lines[-1] = lines[-1]._replace(text=last[: closing.start()])
    return [line._replace(text=_FRACTION.sub(r"\1/\2", line.text)) for line in lines if line.text.strip()]


def _table(lines: Sequence[Line], most: int | None) -> Grid:
    first = lines[0].text.lstrip() if lines else ""
    if first.startswith(("{", "[", "(")):
        return _pairs(lines, _PAIR, most)
    if _ENTRY.match(first):
        return _pairs(lines, _ENTRY, most)
    return Grid.of_terms(items(lines, "," if any("," in line.text for line in lines) else SPACES, most))


def _pairs(lines: Sequence[Line], pair: re.Pattern[str], most: int | None) -> Grid:
    text = "\n".join(line.text for line in lines)
    table, at, index = Grid([]), 0, 0
    while at < len(text) and (most is None or len(table.rows) <= most):
        match = pair.match(text, at)
        if not match:
            raise Unreadable("a nested list must hold pairs {n, a(n)}; flatten it", lines[index].number)
        index += text.count("\n", at, match.end())
        table.rows.append([Cell(lines[index].number, part) for part in match.groups()])
        at = match.end()
        if len(table.rows) > MAX_TERMS:
            raise too_many_terms()
    return table
