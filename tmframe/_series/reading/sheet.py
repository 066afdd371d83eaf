"""The fields that a form finds in a file, before they are read as numbers."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from tmframe._oeis import Oeis
from tmframe._series.reading.source import Excerpt, Unreadable


@dataclass
class Sheet:
    """A sheet has rows of equally many fields. A list is a sheet of one column."""

    rows: list[list[Excerpt]]
    names: list[str] = field(default_factory=list)
    variables: int = 0  # the number of leading columns that are variables, if the form says
    decimal_comma: bool = False
    exact: bool = False  # the terms are known not to have been rounded
    oeis: Oeis | None = None
    provenance: dict[str, str] = field(default_factory=dict)
    limit: int | None = None  # the file is whole and says that rows missing up to here are 0
    fault: Unreadable | None = None  # of the line after the last row; it matters if that line is wanted

    @staticmethod
    def of_terms(terms: Iterable[Excerpt], first: int | None = None) -> "Sheet":
        """Make a sheet of a list of terms, which start at n = `first` if the file says so."""
        if first is None:
            return Sheet([[term] for term in terms])
        rows = [[Excerpt(term.line, str(n)), term] for n, term in enumerate(terms, first)]
        return Sheet(rows, ["n", "value"], variables=1)
