"""A line of the OEIS's file `stripped`, which gives no offset.

A001411 ,1,4,12,36,
"""

import itertools
import re

from tmframe._series.forms.oeis_entry import table_of
from tmframe._series.page import Page
from tmframe._series.source import Unreadable
from tmframe._series.tables import Grid

_NAME = r"(A[0-9]{6,})(?: ,|:? +)(?=-?[0-9]+,)"


def read(page: Page) -> Grid | None:
    first = page.top.first
    name = re.match(_NAME, first.text) if first else None
    if not first or not name:
        return None
    for line in itertools.islice(page.lines_from(first), 1, 2):
        if re.match(_NAME, line.text):
            raise Unreadable("a second OEIS sequence starts here; pick one line with grep", line.number)
    lines = [first._replace(text=first.text[name.end() :]), *page.body[1:]]
    return table_of(name[1], lines, None, page.most)
