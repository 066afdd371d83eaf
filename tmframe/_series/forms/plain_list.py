"""Terms on one line, or on several that each end in a comma.

1, 2, 6, 18,
55, 174, ...
"""

import re
from collections.abc import Sequence

from tmframe._series import header
from tmframe._series.cells import Cell
from tmframe._series.indices import counts_up
from tmframe._series.lines import SPACES, Line
from tmframe._series.page import Page
from tmframe._series.source import MAX_TERMS, too_many_terms
from tmframe._series.tables import Grid


def read(page: Page) -> Grid | None:
    if not page.body or len(header.names(page)) > 1 or not _is_list(page.body, page.top.separator):
        return None
    header.check_titles(page, 1)
    return Grid.of_terms(items(page.body, page.top.separator, page.most))


def _is_list(body: Sequence[Line], separator: str) -> bool:
    """Rows of a table may end in commas too, but then they are alike or start with their indices."""
    if len(body) == 1:
        return len(re.split(r"[\s,;]+", body[0].text.strip(",; \t"), maxsplit=2)) > 2
    if separator != "," or not all(line.text.endswith(",") for line in body[:-1]):
        return False
    if all(line.text.count(",") == 1 for line in body[:-1]):
        return True
    if body[-1].text.endswith(",") and len({line.text.count(",") for line in body}) == 1:
        return False
    return not counts_up([line.text.partition(",")[0] for line in body])


def items(lines: Sequence[Line], separator: str, most: int | None) -> list[Cell]:
    """The terms of a list that fills `lines`, or more than `most` of them."""
    separators = sum(line.text.count(separator) for line in lines)
    if most is None and separators > MAX_TERMS * (2 if separator == SPACES else 1):
        raise too_many_terms()
    spaced = separator == "," and any(", " in line.text for line in lines)
    pattern = r"[^ \t]+" if separator == SPACES else rf"(?:^|(?<=[{separator}]))(?!$)[^{separator}]*"
    cells: list[Cell] = []
    for line in lines:
        text = line.text.strip()
        for match in re.finditer(pattern, text):
            cell = Cell(line.number, match[0].strip().strip('"'))
            tight = spaced and match.start() > 0 and re.fullmatch(r"[0-9]{3}", match[0])
            if tight or re.fullmatch(r"0[0-9]{2}", cell.text):
                raise cell.refuse(
                    "could be a term or the end of one in thousands; write terms in plain digits"
                )
            cells.append(cell)
            if most is not None and len(cells) > most:
                return cells
            if len(cells) > MAX_TERMS:
                raise too_many_terms()
        if separator != SPACES and line is not lines[-1] and text and not text.endswith(separator):
            raise cells[-1].refuse("ends a line with no comma, so may go on below; add one or join the lines")
    if cells and cells[-1].text in ("...", "\u2026"):
        cells.pop()
    return cells
