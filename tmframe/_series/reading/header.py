"""What stands above a table: titles, which are skipped, and the names of its columns."""

import re

from tmframe._series.reading.fields import is_number
from tmframe._series.reading.page import COMMENT, LOST, Page, split
from tmframe._series.reading.source import Excerpt
from tmframe._series.spelling import from_csv

INDEX_NAMES = ("n", "index", "size", "sites", "order", "k", "i")

_NO_VALUE = re.compile(rf"{LOST}|nan|-?inf(inity)?|n/?a|null|none|\?+|-|\"\"", re.IGNORECASE)


def names(page: Page) -> list[str]:
    """Find the names of the columns in a line of as many words, or else in the last comment above them."""
    preamble, first, separator = page.top
    fitting = [
        [from_csv(name) for name in fields]
        for line in preamble
        if len(fields := split(line, separator)) == page.width
        and re.search(r"[^\W\d_]", line.text)
        and not line.text.startswith("sep=")
    ]
    indexed = [header for header in fitting if any(name.lower() in INDEX_NAMES for name in header)]
    if fitting or not first:
        return (indexed or fitting or [[]])[-1]
    comment = next(filter(COMMENT.match, reversed(page.text.split("\n", first.line)[: first.line - 1])), "")
    fields = split(Excerpt(0, comment[:1000].lstrip("#% ").removeprefix("columns:")), separator)
    return fields if len(fields) == page.width > 1 and fields[0].lower() in INDEX_NAMES else []


def check_titles(page: Page, width: int) -> None:
    """Refuse a damaged first row of `width` fields, which would otherwise be skipped as a title."""
    for line in page.top.preamble:
        words = re.findall(r"[^\s,;]+", line.text)
        if width == 1:
            stray = len(words) <= 2 and re.search(r"(?<!\w)[0-9]", line.text)
            damaged = bool(stray or _NO_VALUE.fullmatch(line.text))
        else:
            fields = split(line, page.top.separator)
            damaged = len(fields) == width and any(map(is_number, fields))
        if damaged or sum(map(is_number, words)) > 2:
            raise line.refuse(
                "is neither a row of integers nor a header; correct it, or start it with # if it is a title"
            )
