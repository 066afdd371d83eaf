"""A table that runs across the page, with the names down its left side.

n      1  2  3
count  1  2  6
"""

from itertools import dropwhile

from tmframe._series.forms import delimited
from tmframe._series.header import INDEX_NAMES
from tmframe._series.lines import SPACES, split
from tmframe._series.page import Page
from tmframe._series.source import MAX_TERMS, too_many_terms
from tmframe._series.tables import Grid


def read(page: Page) -> Grid | None:
    if not page.body:
        page = _with_tabs(page)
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


def _with_tabs(page: Page) -> Page:
    """With only spaces in it, a name and its numbers pass for a title, so the page seems to have no rows."""
    lines = [line._replace(text="\t".join(split(line, SPACES))) for line in page.top.preamble]
    rows = list(dropwhile(lambda line: line.text.partition("\t")[0].lower() not in INDEX_NAMES, lines))
    return Page(page.text, page.most, lambda: iter(rows))
