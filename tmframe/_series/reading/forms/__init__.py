"""The forms that a series comes in.

A form is a function of a page. It returns None if the page does not have its look. Otherwise it returns the
sheet that it finds there or, if the form is a wrapper, the page within.
"""

import re
from collections.abc import Callable

from tmframe._series.reading.forms import lists, oeis, own, power_series, tabular, wrappers
from tmframe._series.reading.page import Page
from tmframe._series.reading.sheet import Sheet
from tmframe._series.reading.source import Unreadable

# They go from the most particular look to the least.
_FORMS: tuple[Callable[[Page], Sheet | Page | None], ...] = (
    *(own.json_format, own.rows_format, own.table_format, own.csv_by_first_row, own.csv_by_header),
    wrappers.latex,
    *(oeis.internal_format, oeis.search_result, oeis.stripped),
    *(wrappers.session, wrappers.labelled),
    *(power_series.series_data, power_series.sum_of_powers),
    *(lists.r_vector, lists.bracketed, tabular.across, lists.plain),
    *(tabular.side_by_side, tabular.delimited),
)
_FIX = "give a list of integers, or one line 'n a(n)' for each term"
_AS_TEXT = "copy the terms into a plain text file"
_NEVER_READ = {
    r"(?i)<(?:!doctype html|html|table|body)\b": f"a web page in HTML; {_AS_TEXT}",
    r"\A\s*<(?:\?xml|Worksheet)": f"XML; {_AS_TEXT}",
    r"\A\{\\rtf": f"rich text (RTF); {_AS_TEXT}",
    r"^Notebook\[\{": f"a Mathematica notebook; {_AS_TEXT}",
    r'"cell_type"\s*:': f"a Jupyter notebook; {_AS_TEXT}",
    r'\A\s*\[\s*\{\s*"(?!number")': "a list of JSON records; give a list of terms, or export it as CSV",
    r'\A\s*\{\s*"(?!greeting"|number")[^"0-9]*"\s*:': f"JSON, but not a series; {_FIX}",
    r"\A(?:---\n)?(?:\w+:.*\n)*(?: *- [0-9]+\n){3}": "a YAML list; remove the dashes before the terms",
    r"^OFFSET\s+-?[0-9]+,[0-9]": "a page of the OEIS; give its b-file, or its internal format",
    r"^ {3,}[0-9]+(?: {2,}[0-9]+)+ *\n.*[0-9] [a-z] +[-+] ": (
        "a power series with its exponents on a line of their own; print it with lprint or InputForm"
    ),
    r"[0-9][ ,\n]+(?:\.\.\.|\u2026|\u22ee|<<[0-9]+>>|\[\+\+\+\])[ ,\n]+-?[0-9]": (
        "a printout with terms left out of its middle; print it in full"
    ),
    r"\A[^\n,]*[0-9a-z)] ?/ ?\(+-?[0-9]* ?[-+*]? ?[0-9]*[ *]?[a-z][^\n,]*\s*\Z": (
        "a generating function in closed form; expand it as a power series"
    ),
}


def read(text: str, most: int | None) -> Sheet:
    """Find the sheet in `text`, or at least its first `most` rows."""
    page = Page(text, most)
    for form in _FORMS:
        found = form(page)
        if isinstance(found, Sheet):
            if not found.rows and (found.fault or found.limit is None):
                raise found.fault or Unreadable(f"it holds no terms; {_FIX}")
            return found
        page = found or page
    for line in page.top.preamble:
        if re.match(r"\W*[0-9]", line.text):
            raise line.refuse(f"is not a row of integers; {_FIX}")
    raise Unreadable(f"it holds no terms; {_FIX}")


def never_read(text: str) -> Unreadable | None:
    """Name the form of a text that was refused, if it is one that we know and do not read."""
    for look, form in _NEVER_READ.items():
        if not own.is_json(text) and (found := re.search(look, text[:100_000], re.MULTILINE)):
            return Unreadable(f"it is {form}", text.count("\n", 0, found.start()) + 1)
    return None
