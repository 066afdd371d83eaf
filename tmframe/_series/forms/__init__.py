"""The forms that a series comes in, a module for each.

A form's `read` takes a page. It gives None if the page does not have its look, and otherwise the table
that it finds there or, if the form is only a wrapper, the page within.
"""

import re
from collections.abc import Callable

from tmframe._series.forms import (
    across,
    bracketed,
    delimited,
    labelled,
    latex,
    oeis_entry,
    oeis_json,
    oeis_stripped,
    own_csv,
    own_table,
    plain_list,
    power_series,
    r_vector,
    series_data,
    session,
    side_by_side,
)
from tmframe._series.page import Page
from tmframe._series.source import Unreadable
from tmframe._series.tables import Grid

# From the most particular look to the least.
_FORMS: tuple[Callable[[Page], Grid | Page | None], ...] = (
    own_table.read,
    own_csv.read,
    latex.read,
    oeis_entry.read,
    oeis_json.read,
    oeis_stripped.read,
    session.read,
    labelled.read,
    series_data.read,
    power_series.read,
    r_vector.read,
    bracketed.read,
    across.read,
    plain_list.read,
    side_by_side.read,
    delimited.read,
)
_FIX = "give a list of integers, or one line 'n a(n)' for each term"


def read(text: str, most: int | None) -> Grid:
    """The table in `text`, or at least its first `most` rows. It has a row."""
    page = Page(text, most)
    for form in _FORMS:
        found = form(page)
        if isinstance(found, Grid):
            if not found.rows:
                raise found.fault or Unreadable(f"it holds no terms; {_FIX}")
            return found
        page = found or page
    for line in page.top.preamble:
        if re.match(r"\W*[0-9]", line.text):
            raise line.refuse(f"is not a row of integers; {_FIX}")
    raise Unreadable(f"it holds no terms; {_FIX}")
