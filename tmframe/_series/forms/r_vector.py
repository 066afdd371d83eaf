"""A vector as R prints it, with the position of each line's first term.

[1]   1   2   6  18
[5]  55 174
"""

import re

from tmframe._series.cells import Cell
from tmframe._series.forms.plain_list import items
from tmframe._series.lines import SPACES
from tmframe._series.page import Page
from tmframe._series.source import MAX_TERMS, too_many_terms
from tmframe._series.tables import Grid


def read(page: Page) -> Grid | None:
    first = next((line for line in page.top.lines if re.match(r'\[1\] +"?-?[0-9]', line.text)), None)
    if first is None:
        return None
    terms: list[Cell] = []
    for line in page.lines_from(first):
        position, _, rest = line.text.partition(" ")
        if position != f"[{len(terms) + 1}]":
            raise line.refuse(f"should start with [{len(terms) + 1}], as R prints it; copy the vector again")
        terms += items([line._replace(text=rest)], SPACES, None)
        if page.most and len(terms) > page.most:
            break
        if len(terms) > MAX_TERMS:
            raise too_many_terms()
    return Grid.of_terms(terms)
