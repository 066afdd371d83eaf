"""A line for each term, with its n as a label.

a(1) = 1        1: 1
a(2) = 2        2: 2
"""

import re

from tmframe._series.lines import Line
from tmframe._series.page import Page

_TERM = r"\s*([^\s;]+?)[,;]?\s*"
_ASSIGNMENT = re.compile(rf"\s*\w+[(\[]([0-9]+)[)\]]\s*:?={_TERM}")
_LABEL = re.compile(rf"\s*(?:n ?= ?)?(-?[0-9]+)\s*(?::|->|=>|=){_TERM}")


def read(page: Page) -> Page | None:
    labels = sum(bool(_LABEL.fullmatch(line.text)) for line in page.top.lines)
    if labels > (1 if page.top.first else 0):  # above other rows, a single one is a title, such as 12:30
        look = _LABEL
    elif "=" in page.text:
        look = _ASSIGNMENT
    else:
        return None

    def as_row(line: Line) -> Line:
        found = look.fullmatch(line.text)
        return line._replace(text=f"{found[1]}\t{found[2]}") if found else line

    return Page(page.text, page.most, lambda: map(as_row, page.lines()))
