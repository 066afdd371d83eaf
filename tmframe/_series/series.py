"""The one result type."""

from __future__ import annotations

import html
import operator
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, NoReturn

from tmframe._errors import InputError
from tmframe._series import formats
from tmframe._series.digits import abridge, as_term, to_text

_Term = int | Any
"""An int or a Fraction. Counts are integers, so type checkers should not make callers allow for both."""

_ROWS_IN_NOTEBOOK = 100


@dataclass(frozen=True)
class Oeis:
    """How the OEIS lists the last column of a series.

    The b-file index is n / `index_divisor`. `initial` holds the (b-file index, value) pairs that the
    OEIS lists before the first counted term.
    """

    id: str
    index_divisor: int = 1
    initial: tuple[tuple[int, int], ...] = ()

    def __post_init__(self) -> None:
        if operator.index(self.index_divisor) < 1:
            raise InputError(f"The index divisor of {self.id} is {self.index_divisor}; make it 1 or more.")
        pairs = tuple((operator.index(index), operator.index(value)) for index, value in self.initial)
        object.__setattr__(self, "initial", pairs)


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """Exact integers or fractions by size n and any further variables, complete to n = `limit`.

    `rows` maps the values of `variables` to the values of `columns`, in sorted order. `s[30]`, or
    `s[n, w, l]`, is the entry of the *last* column, as in every file and command; `s.column(name)` picks
    another. A row missing within the limit is 0, and an index past the limit raises IndexError.

    Two series are equal when their limits and numbers are, whatever their names and provenance.
    """

    variables: tuple[str, ...]
    columns: tuple[str, ...]
    rows: Mapping[tuple[int, ...], tuple[_Term, ...]]
    limit: int
    provenance: Mapping[str, str] = field(default_factory=dict)
    oeis: Oeis | None = None

    def __post_init__(self) -> None:
        names = (*self.variables, *self.columns)
        if not self.variables or not self.columns or len(set(names)) < len(names):
            raise InputError(f"A series needs a variable and a column, all named differently, not {names}.")
        try:
            limit = operator.index(self.limit)
            rows = sorted(
                (tuple(map(operator.index, key)), tuple(map(as_term, values)))
                for key, values in self.rows.items()
            )
        except TypeError as error:
            raise InputError(
                f"The rows of a series map tuples of integers to tuples of integers or fractions: {error}."
            ) from None
        for key, values in rows:
            if (len(key), len(values)) != (len(self.variables), len(self.columns)):
                raise InputError(f"Row {key} does not have one entry for each of {names}.")
            if key[0] > limit:
                raise InputError(f"Row {key} lies past the limit {limit}; drop it or raise the limit.")
        provenance = {str(key): str(value) for key, value in self.provenance.items()}
        object.__setattr__(self, "variables", tuple(self.variables))
        object.__setattr__(self, "columns", tuple(self.columns))
        object.__setattr__(self, "rows", MappingProxyType(dict(rows)))
        object.__setattr__(self, "limit", limit)
        object.__setattr__(self, "provenance", MappingProxyType(provenance))

    def __getitem__(self, index: int | tuple[int, ...]) -> _Term:
        key = tuple(map(operator.index, index if isinstance(index, tuple) else (index,)))
        if len(key) != len(self.variables):
            raise IndexError(f"Index this series as [{', '.join(self.variables)}].")
        if key in self.rows:
            return self.rows[key][-1]
        name, n = self.variables[0], key[0]
        if n > self.limit:
            raise IndexError(f"{name} = {n} is past the limit: this series is complete to {self.limit}.")
        if n < 0 and not any(first <= n for first, *_ in self.rows):
            raise IndexError(f"{name} = {n} is negative: a series is indexed by size, not from its end.")
        return 0

    def __iter__(self) -> NoReturn:
        # Otherwise Python would iterate through __getitem__, from an n = 0 that was never counted.
        raise TypeError("Iterate over series.rows.items(), or index the series by n.")

    def column(self, name: str) -> Series:
        """The series of one value column."""
        if name not in self.columns:
            raise InputError(f"There is no column {name!r}; choose from {_listed(self.columns)}.")
        at = self.columns.index(name)
        return replace(
            self,
            columns=(name,),
            rows={key: (values[at],) for key, values in self.rows.items()},
            oeis=self.oeis if name == self.columns[-1] else None,
        )

    def render(self, format: str = "rows") -> str:
        """The text of this series as `table`, `rows`, `csv`, `json` or `bfile`."""
        return formats.render(self, format)

    def _numbers(self) -> tuple[object, ...]:
        nonzero = tuple((key, values) for key, values in self.rows.items() if any(values))
        return len(self.variables), len(self.columns), self.limit, nonzero

    def __eq__(self, other: object) -> bool:
        return self._numbers() == other._numbers() if isinstance(other, Series) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._numbers())

    def __reduce__(self) -> tuple[Any, ...]:
        rows, provenance = dict(self.rows), dict(self.provenance)  # read-only views do not pickle
        return Series, (self.variables, self.columns, rows, self.limit, provenance, self.oeis)

    def __str__(self) -> str:
        return self.render("table").rstrip("\n")

    def __repr__(self) -> str:
        last = [values[-1] for values in self.rows.values()]
        shown = [abridge(to_text(value)) for value in (last if len(last) <= 7 else [*last[:6], last[-1]])]
        if len(last) > 7:
            shown.insert(-1, "...")
        return (
            f"<Series {', '.join(self.columns)} by {', '.join(self.variables)}"
            f" to {self.variables[0]} = {self.limit}: {', '.join(shown) or 'no rows'}>"
        )

    def _repr_html_(self) -> str:
        def line(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        names = [*self.variables, *self.columns]
        rows = [(*key, *values) for key, values in self.rows.items()]
        half, hidden = _ROWS_IN_NOTEBOOK // 2, len(rows) - _ROWS_IN_NOTEBOOK
        if hidden > 0:
            del rows[half:-half]
        body = [line("td", [to_text(cell) for cell in row]) for row in rows]
        if hidden > 0:
            body.insert(half, f'<tr><td colspan="{len(names)}">{hidden} more rows</td></tr>')
        return (
            f'<table class="tex2jax_ignore mathjax_ignore">'
            f"<caption>{html.escape(formats.caption(self))}</caption>"
            f"<thead>{line('th', names)}</thead><tbody>{''.join(body)}</tbody></table>"
        )


def _listed(names: tuple[str, ...]) -> str:
    return ", ".join(map(repr, names))
