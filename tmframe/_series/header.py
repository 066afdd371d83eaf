"""What stands above a table: titles, which are skipped, and the names of its columns."""

import json
import re

from tmframe._series.cells import is_number
from tmframe._series.lines import LOST, Line, split
from tmframe._series.page import Page

INDEX_NAMES = ("n", "index", "size", "sites", "order", "k", "i")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
"""A CSV cell that starts so gets a leading apostrophe, so that a spreadsheet shows it as text."""
WORD = r'"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*"|[^\s:"]+'
"""A name in our `rows` and `table` formats: bare, or as a JSON string."""

_NO_VALUE = re.compile(rf"{LOST}|nan|-?inf(inity)?|n/?a|null|none|\?+|-|\"\"", re.IGNORECASE)


def from_word(word: str) -> str:
    return str(json.loads(word)) if word.startswith('"') else word


def from_csv(name: str) -> str:
    """A name as it was before CSV took its control characters out, or marked it as no formula."""
    if "\\" in name and name.startswith('"') and re.fullmatch(WORD, name):
        return from_word(name)
    return name[1:] if name[1:].startswith(FORMULA_STARTS) and name[0] == "'" else name


def names(page: Page) -> list[str]:
    """The names of the columns, from a line of as many words or else from the comment above; or none."""
    preamble, first, separator = page.top
    fitting = [
        [from_csv(name) for name in fields]
        for line in preamble
        if len(fields := split(line, separator)) == page.width
        and re.search(r"[^\W\d_]", line.text)
        and not line.text.startswith("sep=")
    ]
    indexed = [header for header in fitting if any(name.lower() in INDEX_NAMES for name in header)]
    if fitting:
        return (indexed or fitting)[-1]
    comment = first.above[:1000] if first else ""
    fields = split(Line(0, comment.lstrip("#% ").removeprefix("columns:")), separator)
    return fields if len(fields) == page.width > 1 and fields[0].lower() in INDEX_NAMES else []


def check_titles(page: Page, width: int) -> None:
    """A damaged first row of `width` fields must not be skipped as if it were a title."""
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
