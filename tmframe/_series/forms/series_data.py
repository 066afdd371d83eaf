"""A power series in Mathematica's InputForm: its coefficients, its first power and the first one unknown.

SeriesData[x, 0, {1, 4, 12}, 0, 3, 1]
"""

import re

from tmframe._series.cells import Cell
from tmframe._series.forms.plain_list import items
from tmframe._series.page import Page
from tmframe._series.source import MAX_TERMS, too_many_terms
from tmframe._series.tables import Grid

_CALL = r"(?s)[^\n]*?SeriesData\[\s*\w+,\s*0,\s*\{(.*)\},\s*(-?[0-9]{1,7}),\s*(-?[0-9]{1,7}),\s*1\s*\][;\s]*"


def read(page: Page) -> Grid | None:
    first = next((line for line in page.top.lines if "SeriesData[" in line.text[:1000]), None)
    if first is None:
        return None
    lines = list(page.lines_from(first))
    text = "\n".join(line.text for line in lines)
    call = re.fullmatch(_CALL, text)
    if not call:
        raise first.refuse("is not a whole SeriesData about 0 in whole powers; expand the series so")
    lines = lines[text.count("\n", 0, call.start(1)) :]
    listed = [
        line._replace(text=part) for line, part in zip(lines, call[1].rstrip().split("\n"), strict=False)
    ]
    terms = items(listed, ",", page.most)
    sizes = range(int(call[2]), int(call[3]))
    if len(terms) > len(sizes):
        raise first.refuse("has more coefficients than its order allows; print it again")
    if len(sizes[: page.most]) > MAX_TERMS:
        raise too_many_terms()
    zeros = [Cell(first.number, "0")] * (len(sizes[: page.most]) - len(terms))  # Mathematica leaves them out
    return Grid.of_terms(terms + zeros, sizes.start)
