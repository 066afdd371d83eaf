"""An entry as the OEIS's search gives it with fmt=json: alone, in a list, or under "results".

[{"number": 1411, "data": "1,4,12,36", "offset": "0,2"}]
"""

import json
import re

from tmframe._series.forms.oeis_entry import table_of
from tmframe._series.lines import Line
from tmframe._series.page import Page
from tmframe._series.source import Unreadable
from tmframe._series.tables import Grid


def read(page: Page) -> Grid | None:
    if not re.match(r'\s*(?:\[\s*)?\{\s*"', page.head) or not re.search(r'"data"\s*:\s*"-?[0-9]', page.head):
        return None
    try:
        document = json.loads(page.text)
        entries = document.get("results", [document]) if isinstance(document, dict) else document
        if len(entries) > 1:
            raise Unreadable(f"it holds {len(entries)} OEIS entries; search for one, as id:A001411")
        id, data, offset = f"A{entries[0]['number']:06}", entries[0]["data"], entries[0].get("offset")
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
        raise Unreadable("it is not a whole OEIS entry in JSON; download it again") from None
    return table_of(id, [Line(0, str(data))], None if offset is None else Line(0, str(offset)), page.most)
