"""A paper's table in two or more parts that stand side by side.

n  c_n   n  c_n
0    1   2   12
1    4   3   36
"""

import itertools

from tmframe._series import header
from tmframe._series.cells import Cell, read_indices
from tmframe._series.indices import small_integers
from tmframe._series.lines import split
from tmframe._series.page import Page
from tmframe._series.tables import Grid

_LONGEST = 1000


def read(page: Page) -> Grid | None:
    widths = [width for width in range(2, min(page.width // 2, 20) + 1) if page.width % width == 0]
    if not widths:
        return None
    lines = list(itertools.islice(page.lines_from(page.body[0]), _LONGEST + 1))
    if len(lines) > _LONGEST:
        return None
    rows = [[Cell(line.number, field) for field in split(line, page.top.separator)] for line in lines]
    names = header.names(page)
    for width in widths:
        parts = [row[at : at + width] for row in rows for at in range(0, len(row), width)]
        parts = [part for part in parts if any(cell.text for cell in part)]  # the last part may be shorter
        if len(parts) > len(rows) and _are_one_table(parts, names, width):
            header.check_titles(page, page.width)
            return Grid(_stacked(parts, width), names[:width], decimal_comma=page.top.separator == ";")
    return None


def _are_one_table(parts: list[list[Cell]], names: list[str], width: int) -> bool:
    """Whether, but for a slip or two, each part has an n of its own. Two series side by side share theirs."""
    sizes = sorted(set(small_integers([part[0].text for part in parts])))
    slips = min(2, len(parts) // 8)
    if len(sizes) < len(parts) - slips:
        return False
    if names:
        return names[width:] == names[:-width]
    steps = [after - before for before, after in itertools.pairwise(sizes)]
    return len(steps) > 3 and steps.count(min(steps)) >= len(steps) - slips and min(steps) <= 10


def _stacked(parts: list[list[Cell]], width: int) -> list[list[Cell]]:
    for part in parts:
        if len(part) < width:
            raise part[0].refuse("starts a row that is short of fields, in a table in parts; fill it in")
    sizes = read_indices([part[0] for part in parts])
    return [part for _, part in sorted(zip(sizes, parts, strict=True))]
