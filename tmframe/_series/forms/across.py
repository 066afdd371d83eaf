"""A table that runs across the page, with the names down its left side.

n      1  2  3
count  1  2  6
"""

from tmframe._series.forms import delimited
from tmframe._series.header import INDEX_NAMES
from tmframe._series.lines import split
from tmframe._series.page import Page
from tmframe._series.source import MAX_TERMS, too_many_terms
from tmframe._series.tables import Grid


def read(page: Page) -> Grid | None:
    if len(page.body) < 2 or split(page.body[0], page.top.separator)[0].lower() not in INDEX_NAMES:
        return None
    if page.width > MAX_TERMS + 1:
        raise too_many_terms()
    table = delimited.rows_of(page, [])
    if table.fault:
        raise table.fault
    names, *table.rows = map(list, zip(*table.rows, strict=True))
    table.names = [cell.text for cell in names]
    return table
