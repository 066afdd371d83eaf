"""Tables in columns: down the page, across it, or in parts that stand side by side."""

import itertools

from tmframe._series.reading import header
from tmframe._series.reading.fields import read_index
from tmframe._series.reading.page import SPACES, Page, split
from tmframe._series.reading.roles import small_integers
from tmframe._series.reading.sheet import Sheet
from tmframe._series.reading.source import Excerpt, wanted

_LONGEST_IN_PARTS = 1000


def delimited(page: Page) -> Sheet | None:
    """Read a b-file, a CSV file or any other table with a line for each row."""
    if not page.body:
        return None
    header.check_titles(page, page.width)
    return _rows_of(page, header.names(page))


def across(page: Page) -> Sheet | None:
    """Read a table that runs across the page, with the names down its left side."""
    if not page.body:  # with only spaces in it, a name and its numbers pass for a title
        lines = [Excerpt(line.line, "\t".join(split(line, SPACES))) for line in page.top.preamble]
        starts = [at for at, line in enumerate(lines) if _names_the_index(line.text.partition("\t")[0])]
        page = Page(page.text, page.most, lambda: iter(lines[starts[0] :] if starts else []))
    if len(page.body) < 2 or not _names_the_index(split(page.body[0], page.top.separator)[0]):
        return None
    sheet = _rows_of(page, [])
    if sheet.fault:
        raise sheet.fault
    names, *sheet.rows = wanted(map(list, zip(*sheet.rows, strict=True)), None)
    sheet.names = [field.text for field in names]
    return sheet


def side_by_side(page: Page) -> Sheet | None:
    """Read a paper's table in two or more parts, under a header such as `n c_n n c_n`."""
    widths = [width for width in range(2, min(page.width // 2, 20) + 1) if page.width % width == 0]
    lines = list(itertools.islice(page.lines_from(page.body[0]), _LONGEST_IN_PARTS + 1)) if widths else []
    if not 0 < len(lines) <= _LONGEST_IN_PARTS:
        return None
    rows = [[Excerpt(line.line, field) for field in split(line, page.top.separator)] for line in lines]
    names = header.names(page)
    for width in widths:
        parts = [row[at : at + width] for row in rows for at in range(0, len(row), width)]
        parts = [part for part in parts if any(field.text for field in part)]  # the last may be shorter
        if len(parts) > len(rows) and _are_one_table(parts, names, width):
            header.check_titles(page, page.width)
            if short := [part for part in parts if len(part) < width]:
                raise short[0][0].refuse("starts a row that is short of fields; fill it in")
            parts.sort(key=lambda part: (read_index(part[0]), part))
            return Sheet(parts, names[:width], decimal_comma=page.top.separator == ";")
    return None


def _names_the_index(field: str) -> bool:
    return field.lower() in header.INDEX_NAMES


def _rows_of(page: Page, names: list[str]) -> Sheet:
    """Take the rows as far as they have as many fields as the first."""
    separator, width = page.top.separator, page.width
    sheet = Sheet([], names, decimal_comma=separator == ";")
    for line in page.body:
        fields = split(line, separator)
        if separator == "\t" and width == 2 != len(fields):
            fields = split(line, SPACES)
        if len(fields) < width or any(fields[width:]):
            sheet.fault = line.refuse(
                f"has {len(fields)} fields, but line {page.body[0].line} has {width};"
                " give every row the same fields, in plain digits, and start remarks with #"
            )
            break
        sheet.rows.append([Excerpt(line.line, field) for field in fields[:width]])
    return sheet


def _are_one_table(parts: list[list[Excerpt]], names: list[str], width: int) -> bool:
    """Tell whether, but for a slip or two, each part has an n of its own. Two series would share theirs."""
    sizes = sorted(set(small_integers([part[0].text for part in parts])))
    slips = min(2, len(parts) // 8)
    if len(sizes) < len(parts) - slips:
        return False
    if names:
        return names[width:] == names[:-width]
    steps = [after - before for before, after in itertools.pairwise(sizes)]
    return len(steps) > 3 and steps.count(min(steps)) >= len(steps) - slips and min(steps) <= 10
