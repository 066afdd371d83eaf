"""Our format `table`, whose caption says which columns are variables.

# model: animals; by n, contacts, complete to n = 2
n  contacts  count
-  --------  -----
1         0      1
"""

import re
from dataclasses import replace

from tmframe._series.forms import delimited
from tmframe._series.header import WORD, from_word
from tmframe._series.page import Page
from tmframe._series.tables import Grid

_CAPTION = rf"(?m)^#(?:.*?;)? by ((?:{WORD})(?:, (?:{WORD}))*), complete to .* = -?[0-9]+ *\n"
_HEADER = r"\n*(.*)\n+(?: *-+(?: +-+)+ *\n)?"


def read(page: Page) -> Grid | None:
    caption = re.search(_CAPTION, page.head)
    if not caption or Page(page.text[: caption.start()], None).top.first:
        return None
    variables = re.findall(rf"({WORD}), ", caption[1] + ", ")
    header = re.compile(_HEADER).match(page.text, caption.end())
    words = re.findall(WORD, header[1]) if header else []
    intact = words[: len(variables)] == variables
    table = delimited.read(page.after(header.end()) if header and intact else page)
    if table and intact and len(words) == len(table.rows[0]):
        table.names = [from_word(word) for word in words]
    return table and replace(table, variables=len(variables), exact=True)
