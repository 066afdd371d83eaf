"""An entry in the OEIS's internal format. The first number of %O is the first n.

%S A001411 1,4,12,36,
%T A001411 100,284
%O A001411 0,2
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from tmframe._oeis import Oeis
from tmframe._series.cells import Cell, read_indices
from tmframe._series.forms.plain_list import items
from tmframe._series.lines import Line
from tmframe._series.page import Page
from tmframe._series.source import Unreadable
from tmframe._series.tables import Grid


def read(page: Page) -> Grid | None:
    entry = re.search(r"^%S (A[0-9]{6,}) ", page.head, re.MULTILINE)
    if not entry or page.top.first:  # above rows it is a comment
        return None
    fields: dict[str, Line] = {}
    for number, text in enumerate(page.text.split("\n"), 1):
        if field := re.match(r"%([OS-X]) (A[0-9]+) (.*)", text):
            if field[2] != entry[1] or field[1] in fields:
                raise Unreadable("a second OEIS entry starts here; keep one in a file", number)
            fields[field[1]] = Line(number, field[3].strip())
    letters = "VWX" if "V" in fields else "STU"  # older entries give the signed terms apart
    if letters[2] in fields and letters[1] not in fields:
        raise Unreadable(
            f"the line %{letters[1]} is missing; copy the entry again", fields[letters[2]].number
        )
    return table_of(entry[1], [fields[key] for key in letters if key in fields], fields.get("O"), page.most)


def table_of(id: str, data: Sequence[Line], offset: Line | None, most: int | None) -> Grid:
    """The table of an entry's fields. Without an offset its n is unknown, so it gets no record."""
    terms = items(data, ",", most)
    if offset is None:
        return replace(Grid.of_terms(terms), exact=True)
    (first,) = read_indices([Cell(offset.number, offset.text.partition(",")[0])])
    return replace(Grid.of_terms(terms, first), exact=True, oeis=Oeis(id))
