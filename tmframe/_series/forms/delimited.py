"""A b-file, CSV file or any other table with a line for each row.

n,count
1,1
2,2
"""

from tmframe._series import header
from tmframe._series.cells import Cell
from tmframe._series.lines import SPACES, split
from tmframe._series.page import Page
from tmframe._series.tables import Grid


def read(page: Page) -> Grid | None:
    if not page.body:
        return None
    header.check_titles(page, page.width)
    return rows_of(page, header.names(page))


def rows_of(page: Page, names: list[str]) -> Grid:
    """The rows as far as they have as many fields as the first."""
    separator, width = page.top.separator, page.width
    table = Grid([], names, decimal_comma=separator == ";")
    for line in page.body:
        fields = split(line, separator)
        if separator == "\t" and width == 2 != len(fields):
            fields = split(line, SPACES)
        if len(fields) < width or any(fields[width:]):
            table.fault = line.refuse(
                f"has {len(fields)} fields, but line {page.body[0].number} has {width};"
                " give every row the same fields, in plain digits, and start remarks with #"
            )
            break
        table.rows.append([Cell(line.number, field) for field in fields[:width]])
    return table
