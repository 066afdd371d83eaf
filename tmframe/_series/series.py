"""The type of every result and of every series that is read."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, overload

from tmframe._errors import InputError
from tmframe._oeis import Oeis
from tmframe._series.digits import abridge, as_term, to_text
from tmframe._series.spelling import one_line
from tmframe._series.writing import exports, formats

_Term = int | Any
"""A term may be a Fraction, but counts are integers, so callers should not have to allow for both."""


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """A series holds exact terms by size n and any further variables, and is complete to n = `limit`.

    `rows` maps the values of `variables` to the values of `columns`, in sorted order. `s[30]`, or
    `s[n, w, l]`, is the entry of the *last* column, as in every file and command; `s.column(name)` picks
    another. A row missing within the limit is 0, and an index past the limit raises IndexError.

    Iterating gives the last column, a term for each row; `items()` gives the indices too. `s[5:21]` is
    the series of the rows with 5 <= n < 21.

    Two series are equal when their limits and numbers are, whatever their names and provenance.

    >>> polygons = Series(("n",), ("count",), {(4,): (1,), (6,): (2,), (8,): (7,)}, limit=9)
    >>> polygons[8], polygons[9], list(polygons[:7])
    (7, 0, [1, 2])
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
        vars(self).update(variables=tuple(self.variables), columns=tuple(self.columns), limit=limit)
        vars(self).update(rows=MappingProxyType(dict(rows)), provenance=MappingProxyType(provenance))

    @overload
    def __getitem__(self, index: int | tuple[int, ...]) -> _Term: ...

    @overload
    def __getitem__(self, index: slice) -> Series: ...

    def __getitem__(self, index: int | tuple[int, ...] | slice) -> _Term | Series:
        if isinstance(index, slice):
            return self._sliced(index)
        key = tuple(map(operator.index, index if isinstance(index, tuple) else (index,)))
        if len(key) != len(self.variables):
            raise IndexError(f"Index this series as [{', '.join(self.variables)}].")
        if key in self.rows:
            return self.rows[key][-1]
        name, n = self.variables[0], key[0]
        if n > self.limit:
            raise IndexError(f"{name} = {n} is past the limit: this series is complete to {self.limit}.")
        self._check_not_from_end(n)
        return 0

    def _check_not_from_end(self, n: int) -> None:
        if n < 0 and not any(first <= n for first, *_ in self.rows):
            name = self.variables[0]
            raise IndexError(f"{name} = {n} is negative: a series is indexed by size, not from its end.")

    def _sliced(self, sizes: slice) -> Series:
        start, stop, step = (
            n if n is None else operator.index(n) for n in (sizes.start, sizes.stop, sizes.step)
        )
        if step is not None and step < 1:
            raise IndexError("A slice of a series needs a step of 1 or more; reversed() goes backwards.")
        for n in (start, stop):
            self._check_not_from_end(n or 0)
        limit = self.limit if stop is None else min(self.limit, stop - 1)
        head = {key: values for key, values in self.rows.items() if key[0] <= limit}
        rows = {
            key: values
            for key, values in head.items()
            if (start is None or key[0] >= start) and (key[0] - (start or 0)) % (step or 1) == 0
        }
        # With rows left out it is no longer the OEIS's sequence, whose b-file would give 0 for them.
        return replace(self, rows=rows, limit=limit, oeis=self.oeis if len(rows) == len(head) else None)

    def __iter__(self) -> Iterator[_Term]:
        return (values[-1] for values in self.rows.values())

    def __reversed__(self) -> Iterator[_Term]:
        return reversed(list(self))

    def __len__(self) -> int:
        return len(self.rows)

    def __bool__(self) -> bool:
        return True  # a series without rows still says that there is nothing up to its limit

    def items(self) -> Iterator[tuple[Any, _Term]]:
        """Pair each row's index, which is n or a tuple such as (n, w, l), with its last column."""
        return ((key if len(key) > 1 else key[0], values[-1]) for key, values in self.rows.items())

    def column(self, name: str) -> Series:
        """Return the series of one value column."""
        if name not in self.columns:
            raise InputError(
                f"There is no column {name!r}; choose from {', '.join(map(repr, self.columns))}."
            )
        at = self.columns.index(name)
        rows = {key: (values[at],) for key, values in self.rows.items()}
        return replace(self, columns=(name,), rows=rows, oeis=self.oeis if name == self.columns[-1] else None)

    def render(self, format: str = "rows") -> str:
        """Return the text of this series in the format `table`, `rows`, `csv`, `json` or `bfile`."""
        return formats.render(self, format)

    def to_pandas(self) -> Any:
        """Return a data frame with a column for each variable and value. The values stay exact."""
        return exports.to_pandas(self)

    def to_sympy(self, *symbols: Any) -> Any:
        """Return the last column as an exact polynomial, such as the sum of term * u^n * contacts^k.

        `symbols` has a symbol or a name for each variable: by default u for n, then their own names.
        """
        return exports.to_sympy(self, symbols)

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
        return formats.aligned(self)

    def __repr__(self) -> str:
        last = list(self)
        shown = [abridge(to_text(value)) for value in (last if len(last) <= 7 else [*last[:6], last[-1]])]
        if len(last) > 7:
            shown.insert(-1, "...")
        variables, columns = (list(map(one_line, names)) for names in (self.variables, self.columns))
        return (
            f"<Series {', '.join(columns)} by {', '.join(variables)}"
            f" to {variables[0]} = {self.limit}: {', '.join(shown) or 'no rows'}>"
        )

    def _repr_html_(self) -> str:
        return exports.to_html(self)
