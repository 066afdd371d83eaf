"""A rule's whole table as text, in the paper's notation and within the width of a page."""

from collections.abc import Callable, Sequence
from itertools import product, zip_longest
from typing import TypeVar

from tmframe._rules.entries import Entry
from tmframe._rules.kink import Kink
from tmframe._rules.letters import Letter, spell
from tmframe._rules.notation import FORBIDDEN, written
from tmframe._rules.tabulation import Tabulation

PAGE_WIDTH = 80
T = TypeVar("T")
_Column = list[list[str]]  # the lines of each cell


def lay_out(table: Tabulation, variables: Sequence[str]) -> str:
    """Print the table in parts, one for each kind of site, each state and each value of the corner."""
    parts = []
    for kind, state, corner in product(table.kinds, table.states, table.corners):
        facts = (
            (f"a site of the kind {kind}", kind),
            (f"state {state}", table.has_state),
            (f"corner {'occupied' if corner else 'empty'}", corner is not None),
        )
        heading = ", ".join(fact for fact, shown in facts if shown)
        parts.append(f"{heading}\n{_part(table, variables, state, corner, kind)}".lstrip("\n"))
    return "\n\n".join(parts)


def _part(
    table: Tabulation, variables: Sequence[str], state: int, corner: bool | None, kind: str | None
) -> str:
    """Print a grid with a row for each lower letter and a column for each upper letter.

    There is one for each third letter if the lattice has a third neighbour, and a single column for B.
    """

    def cell(*neighbours: Letter) -> list[str]:
        kink = Kink(*neighbours, state=state, corner=corner, kind=kind)
        entries = (entry for entry in table.all_cells[kink] if not table.refuses(entry))
        shown = [(entry.occupied, _annotated(entry, kink, variables)) for entry in entries]
        empty, occupied = (
            [word for full, word in shown if full == wanted and word != FORBIDDEN] or [FORBIDDEN]
            for wanted in (False, True)
        )
        indent = max(3, *map(len, empty))
        return [f"{left:<{indent}} {right}" for left, right in zip_longest(empty, occupied, fillvalue="")]

    def grid(*third: Letter) -> str:
        return _grid("lower\\upper", table.letters, table.letters, lambda *pair: cell(*pair, *third))

    if thirds := [letters for letters in product(table.letters, repeat=table.lattice.reach - 2) if letters]:
        return "\n\n".join(f"third {spell(third)}\n{grid(*third)}" for third in thirds)
    if table.inner:
        second = _grid("lower", table.inner, ["no upper"], lambda lower, _: cell(lower))
        return f"site A\n{grid()}\n\nsite B, whose lower is A\n{second}"
    return grid()


def _grid(
    corner: str, rows: Sequence[Letter], columns: Sequence[T], cell: Callable[[Letter, T], list[str]]
) -> str:
    """A cell takes a line for each further outcome, and columns that do not fit go on in a block below."""
    labels = [[corner], *([str(row)] for row in rows)]
    blocks: list[list[_Column]] = []
    for heading in columns:
        column = [[str(heading)], *(cell(row, heading) for row in rows)]
        if not blocks or sum(_width(each) + 3 for each in blocks[-1]) + _width(column) > PAGE_WIDTH:
            blocks.append([labels])
        blocks[-1].append(column)
    return "\n\n".join(map(_ruled, blocks))


def _width(column: _Column) -> int:
    return max(len(line) for cell in column for line in cell)


def _ruled(columns: list[_Column]) -> str:
    widths = list(map(_width, columns))
    lines = (line for row in zip(*columns, strict=True) for line in zip_longest(*row, fillvalue=""))
    return "\n".join(" | ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _annotated(entry: Entry, kink: Kink, variables: Sequence[str]) -> str:
    word = written(entry, len(kink.neighbours))
    notes = [f"n+{entry.size}"] if entry.size != entry.occupied else []
    notes += [f"{name}{amount:+}" for name, amount in zip(variables, entry.adds, strict=True) if amount]
    if entry.state != kink.state:
        notes.append(f":{entry.state}")
    notes += [f"{site}={mark}" for site, mark in zip(("new", "lower"), entry.marks, strict=True) if mark]
    return f"{word}({' '.join(notes)})" if notes and word != FORBIDDEN else word
