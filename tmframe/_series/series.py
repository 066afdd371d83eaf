"""The type of every result and of every series that is read."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from types import MappingProxyType
from typing import Any, overload

from tmframe._errors import InputError
from tmframe._oeis import Oeis
from tmframe._series import values as arithmetic
from tmframe._series.digits import abridge, as_term, to_text
from tmframe._series.spelling import one_line
from tmframe._series.writing import exports, formats

_Term = int | Any
"""A term may be a Fraction, but counts are integers, so callers should not have to allow for both."""


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Series:
    """A series holds exact terms by size n and any further variables, and is complete to n = `limit`.

    `rows` maps the values of `variables` to the values of `columns`, in sorted order. `s[30]`, or
    `s[n, w, l]`, is the entry of the *last* column, as in every file and command; `s.column(name)` picks
    another. A row missing within the limit is 0, and an index past the limit raises IndexError.

    Iterating gives the last column, a term for each row; `items()` gives the indices too. `s[5:21]` is
    the series of the rows with 5 <= n < 21.

    `Series([1, 2, 6])` has those terms from n = `start`, and a mapping or a pandas Series brings its own
    indices. `+`, `-`, `*` and `/` act term by term, up to the lesser limit. `table[:, 1]` is the series
    at one value of a further variable.

    Two series are equal when their limits and numbers are, whatever their names and provenance.

    >>> polygons = Series(("n",), ("count",), {(4,): (1,), (6,): (2,), (8,): (7,)}, limit=9)
    >>> polygons[8], polygons[9], list(polygons[:7])
    (7, 0, [1, 2])
    """

    variables: tuple[str, ...]
    columns: tuple[str, ...]
    rows: Mapping[tuple[int, ...], tuple[_Term, ...]]
    limit: int
    provenance: Mapping[str, str]
    oeis: Oeis | None

    __array_ufunc__ = None  # so that a numpy number leaves its product with a series to the series

    def __init__(
        self,
        variables: Any,
        columns: Any = None,
        rows: Any = None,
        limit: Any = None,
        provenance: Mapping[str, str] = MappingProxyType({}),
        oeis: Oeis | None = None,
        *,
        start: int = 1,
    ) -> None:
        if columns is None:
            terms = (
                variables._terms() if isinstance(variables, Series) else arithmetic.indexed(variables, start)
            )
            limit = variables.limit if isinstance(variables, Series) else max(terms, default=(0,))[0]
            variables = ["n", *(f"v{at}" for at in range(2, max(map(len, terms), default=1) + 1))]
            columns, rows = ["value"], {key: (term,) for key, term in terms.items()}
        names = (*variables, *columns)
        if not variables or not columns or len(set(names)) < len(names):
            raise InputError(f"A series needs a variable and a column, all named differently, not {names}.")
        try:
            limit = operator.index(limit)
            rows = sorted(
                (tuple(map(operator.index, key)), tuple(map(as_term, row))) for key, row in rows.items()
            )
        except (TypeError, AttributeError) as error:
            raise InputError(
                f"The rows of a series map tuples of integers to tuples of integers or fractions: {error}."
            ) from None
        for key, row in rows:
            if (len(key), len(row)) != (len(variables), len(columns)):
                raise InputError(f"Row {key} does not have one entry for each of {names}.")
            if key[0] > limit:
                raise InputError(f"Row {key} lies past the limit {limit}; drop it or raise the limit.")
        facts = MappingProxyType({str(key): str(value) for key, value in provenance.items()})
        vars(self).update(variables=tuple(variables), columns=tuple(columns), limit=limit, oeis=oeis)
        vars(self).update(rows=MappingProxyType(dict(rows)), provenance=facts)

    @overload
    def __getitem__(self, index: int | tuple[int, ...]) -> _Term: ...  # type: ignore[overload-overlap]

    @overload
    def __getitem__(self, index: slice | tuple[int | slice, ...]) -> Series: ...

    def __getitem__(self, index: int | slice | tuple[int | slice, ...]) -> _Term | Series:
        if isinstance(index, slice):
            return self._sliced(index)
        parts: tuple[Any, ...] = index if isinstance(index, tuple) else (index,)
        if len(parts) != len(self.variables):
            raise IndexError(f"Index this series as [{', '.join(self.variables)}].")
        if any(isinstance(part, slice) for part in parts):
            return self._part(parts)
        key = tuple(map(operator.index, parts))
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

    def _part(self, parts: tuple[Any, ...]) -> Series:
        if any(isinstance(part, slice) and part != slice(None) for part in parts[1:]):
            raise IndexError(f"Only {self.variables[0]} takes a range: give the others a value, or a colon.")
        fixed = {at: operator.index(part) for at, part in enumerate(parts) if not isinstance(part, slice)}
        if 0 in fixed:
            self[(fixed[0], *[0] * len(parts[1:]))]  # raises if that size is not known
        whole = self if 0 in fixed else self._sliced(parts[0])
        rows, names = (
            arithmetic.selected(whole.rows, fixed),
            [n for at, n in enumerate(self.variables) if at not in fixed],
        )
        if len(names) == 1 and 0 not in fixed:
            rows = {key[:1]: (0,) * len(self.columns) for key in whole.rows} | rows
        limit = max(rows, default=(0,))[0] if 0 in fixed else whole.limit
        return Series(names, self.columns, rows, limit)

    def __add__(self, other: Series) -> Series:
        return self._termwise(operator.add, other)

    def __sub__(self, other: Series) -> Series:
        return self._termwise(operator.sub, other)

    def __mul__(self, other: Series | _Term) -> Series:
        return self._termwise(operator.mul, self._constant(other))

    __rmul__ = __mul__

    def __truediv__(self, other: Series | _Term) -> Series:
        return self._termwise(arithmetic.ratio, self._constant(other))

    def __neg__(self) -> Series:
        return self * -1

    def ratios(self) -> Series:
        """Return each term over the one before it that is not 0."""
        if len(self.variables) > 1:
            raise InputError("Ratios of successive terms need a series in one variable.")
        terms = [pair for pair in self._terms().items() if pair[1]]
        return self._with(
            {key: arithmetic.ratio(term, before) for (_, before), (key, term) in pairwise(terms)}, self.limit
        )

    def convolve(self, other: Series) -> Series:
        """Return the product of the two generating functions."""
        return self._with(*arithmetic.convolved(self._terms(), self._alike(other), (self.limit, other.limit)))

    def _terms(self) -> arithmetic.Terms:
        return {key: row[-1] for key, row in self.rows.items()}

    def _with(self, terms: arithmetic.Terms, limit: int) -> Series:
        return Series(self.variables, ("value",), {key: (term,) for key, term in terms.items()}, limit)

    def _alike(self, other: object) -> arithmetic.Terms:
        if not isinstance(other, Series) or other.variables[1:] != self.variables[1:]:
            raise InputError(f"Combine this series with another Series in {', '.join(self.variables)}.")
        return other._terms()

    def _constant(self, number: Any) -> Any:
        try:
            return self._with(dict.fromkeys(self.rows, as_term(number)), self.limit)
        except TypeError:
            return number

    def _termwise(self, combine: Callable[[Any, Any], Any], other: Series) -> Series:
        terms, limit = self._alike(other), min(self.limit, getattr(other, "limit", 0))
        return self._with(arithmetic.termwise(combine, self._terms(), terms, limit), limit)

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
        """Return the text of this series in the format `table`, `rows`, `csv`, `json`, `bfile` or `oeis`."""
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
