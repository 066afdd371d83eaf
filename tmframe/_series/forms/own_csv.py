"""Our format `csv`, where quotes in the first row or in the header tell the variables from the values.

n,holes,count        length,"odd name",count        n,"count","gyration"
"1","0",1            1,0,"1"                        1,1,0
"""

import re
from dataclasses import replace

from tmframe._series.forms import delimited
from tmframe._series.header import from_csv
from tmframe._series.indices import repeats
from tmframe._series.page import Page
from tmframe._series.source import Unreadable
from tmframe._series.tables import Grid

_NAME = r'"(?:[^"]++|"")*+"|[^\s",0-9#][^\s",]*'
_VALUE = r'"-?[0-9/]+"'
_HEADER = rf"((?:{_NAME})(?:,(?:{_NAME}))+)\n"
_QUOTED_VARIABLES = rf'{_HEADER}(?=((?:"-?[0-9]+",)+)[-0-9/,]+(?:\Z|\n(?!")))'
_QUOTED_VALUES = rf'{_HEADER}(?=((?:-?[0-9]+,)+){_VALUE}(?:,{_VALUE})*(?:\Z|\n(?!.*")))'
_QUOTED_HEADER = r'((?:\w+,)+)"[^"]*"(?:,"[^"]*")+'


def read(page: Page) -> Grid | None:
    top = re.fullmatch(rf'{_HEADER}([-0-9",]+)', page.head)
    if top and top[2].count(",") + 1 < len(re.findall(_NAME, top[1])):
        raise Unreadable("the file is cut short in its first row; copy it again", 2)
    return _by_first_row(page) or _by_header(page)


def _by_first_row(page: Page) -> Grid | None:
    top = re.match(_QUOTED_VARIABLES, page.text) or re.match(_QUOTED_VALUES, page.text)
    table = delimited.read(page.after(top.end())) if top else None
    if not top or not table:
        return None
    fields = re.findall(_NAME, top[1])
    names = [from_csv(field[1:-1].replace('""', '"') if field[0] == '"' else field) for field in fields]
    return (
        replace(table, names=names, variables=top[2].count(",")) if len(names) == len(table.rows[0]) else None
    )


def _by_header(page: Page) -> Grid | None:
    preamble = page.top.preamble if '","' in page.head else []
    header = re.fullmatch(_QUOTED_HEADER, preamble[0].text) if len(preamble) == 1 else None
    table = delimited.read(page) if header else None
    if not header or not table:
        return None
    table.variables = header[1].count(",")
    keys = [" ".join(cell.text for cell in row[: table.variables]) for row in table.rows]
    if "count" in table.names[table.variables :] and repeats(keys):  # a variable's name needed its quotes
        table.variables = table.names.index("count")
    return table
