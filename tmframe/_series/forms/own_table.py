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
from tmframe._series.tables import Table

_LOOK = r"^(#.*, complete to .*) = -?[0-9]+ *\n+(.+)\n+(?: *-+(?: +-+)+ *\n)?"


def read(page: Page) -> Table | None:
    top = re.search(_LOOK, page.head, re.MULTILINE)
    if not top or Page(page.text[: top.start()], None).top.first:
        return None
    words = re.findall(WORD, top[2])
    captions = [f" by {', '.join(words[:count])}, complete to {words[0]}" for count in range(1, len(words))]
    variables = next((count for count, end in enumerate(captions, 1) if top[1].endswith(end)), 0)
    table = delimited.read(page.after(top.end())) if variables else None
    if not table or len(table.rows[0]) != len(words):
        return None
    try:
        return replace(table, names=[from_word(word) for word in words], variables=variables, exact=True)
    except ValueError:  # a name was edited, and is no longer a JSON string
        return None
