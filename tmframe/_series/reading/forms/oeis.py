"""The forms in which the OEIS gives a sequence, apart from its b-files."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace

from tmframe._oeis import Oeis
from tmframe._series.reading.fields import read_index
from tmframe._series.reading.forms.lists import items
from tmframe._series.reading.page import Page
from tmframe._series.reading.sheet import Sheet
from tmframe._series.reading.source import Excerpt, Unreadable, wanted

_STRIPPED = r"(A[0-9]{6,})(?: ,|:? +)(?=-?[0-9]+,)"


def internal_format(page: Page) -> Sheet | None:
    """Read an entry whose terms are on the lines %S, %T and %U, and whose first n is on the line %O."""
    entry = re.search(r"^%S (A[0-9]{6,}) ", page.head, re.MULTILINE)
    if not entry or page.top.first:  # above rows it is a comment
        return None
    lines: dict[str, Excerpt] = {}
    for number, text in enumerate(page.text.split("\n"), 1):
        if line := re.match(r"%([OS-X]) (A[0-9]+) (.*)", text):
            if line[2] != entry[1] or line[1] in lines:
                raise Unreadable("a second OEIS entry starts here; keep one in a file", number)
            lines[line[1]] = Excerpt(number, line[3].strip())
    letters = "VWX" if "V" in lines else "STU"  # older entries give the signed terms apart
    if letters[2] in lines and letters[1] not in lines:
        raise Unreadable(f"the line %{letters[1]} is missing; copy the entry again", lines[letters[2]].line)
    return _sheet(entry[1], [lines[key] for key in letters if key in lines], lines.get("O"), page.most)


def search_result(page: Page) -> Sheet | None:
    """Read an entry as a search with fmt=json gives it: alone, in a list, or under "results"."""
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
    return _sheet(id, [Excerpt(0, str(data))], None if offset is None else Excerpt(0, str(offset)), page.most)


def stripped(page: Page) -> Sheet | None:
    """Read a line of the file `stripped`, which gives no offset: `A001411 ,1,4,12,36,`."""
    if not page.top.first or not (name := re.match(_STRIPPED, page.top.first.text)):
        return None
    first, *rest = page.body
    if rest and re.match(_STRIPPED, rest[0].text):
        raise Unreadable("a second OEIS sequence starts here; pick one line with grep", rest[0].line)
    return _sheet(name[1], [Excerpt(first.line, first.text[name.end() :]), *rest], None, page.most)


def _sheet(id: str, data: Sequence[Excerpt], offset: Excerpt | None, most: int | None) -> Sheet:
    """Make the sheet of an entry. Without an offset its n is unknown, so it gets no record."""
    first = read_index(Excerpt(offset.line, offset.text.partition(",")[0])) if offset else None
    sheet = Sheet.of_terms(wanted(items(data, ","), most), first)
    return replace(sheet, exact=True, oeis=Oeis(id) if offset else None)
