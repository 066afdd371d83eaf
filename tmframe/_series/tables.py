"""What a form finds in a file, and what the user says about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from tmframe._oeis import Oeis
from tmframe._series.cells import Cell
from tmframe._series.source import Unreadable


@dataclass
class Grid:
    """Rows of equally many cells. A list is a table of one column."""

    rows: list[list[Cell]]
    names: list[str] = field(default_factory=list)
    variables: int = 0
    """How many leading columns are variables, if the form says; otherwise 0."""
    decimal_comma: bool = False
    exact: bool = False
    """Whether the terms are known not to have been rounded."""
    oeis: Oeis | None = None
    fault: Unreadable | None = None
    """What is wrong with the line after the last row, which matters only if that line is wanted."""

    @staticmethod
    def of_terms(terms: Sequence[Cell], first: int | None = None) -> "Grid":
        """A list of terms, which start at n = `first` if the file says so."""
        if first is None:
            return Grid([[term] for term in terms])
        rows = [[Cell(term.line, str(n)), term] for n, term in enumerate(terms, first)]
        return Grid(rows, ["n", "value"], variables=1)


@dataclass(frozen=True)
class Choices:
    """What the user said about a file."""

    column: str | int | None = None
    start: int | None = None
    terms: int | None = None
    column_if_several: bool = False
    """Ignore `column` for a file that has only one value column."""

    def pick(self, names: Sequence[str], values: Sequence[int]) -> int | None:
        """The position of the chosen column, which must be one of `values`."""
        if self.column is None or (self.column_if_several and len(values) == 1):
            return None
        wanted = str(self.column).strip()
        for found in (
            [at for at in values if names[at] == wanted],
            [at for at in values if names[at].casefold() == wanted.casefold()],
            [at for at in values if str(at + 1) == wanted],
        ):
            if len(found) == 1:
                return found[0]
        raise Unreadable(f"{wanted!r} is not one of its value columns; give --column {menu(names, values)}")


def menu(names: Sequence[str], positions: Sequence[int]) -> str:
    return " or ".join(f"{at + 1} ({names[at]!r})" if names[at] else str(at + 1) for at in positions[:12])
