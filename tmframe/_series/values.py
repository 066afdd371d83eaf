"""Series as values: making one from plain terms, combining two, and taking a part of a table."""

import operator
from collections.abc import Callable, Iterable, Mapping, Set
from fractions import Fraction
from typing import Any

from tmframe._errors import InputError
from tmframe._series.digits import Term, as_term

Terms = dict[tuple[int, ...], Term]


def indexed(terms: Any, start: int) -> Terms:
    """Read terms that carry their indices, as in a mapping or a pandas Series, or else run from `start`."""
    from tmframe._series.reading.damage import check_indices
    from tmframe._series.reading.source import Unreadable

    rows: Terms = {}
    for index, term in _pairs(terms, start):
        try:
            key = tuple(map(operator.index, index if isinstance(index, tuple) else (index,)))
        except TypeError:
            raise InputError(f"The index {index!r} is no integer; index the terms by n.") from None
        if key in rows:
            raise InputError(f"The index {index!r} has two terms; give one for each n.")
        try:
            rows[key] = as_term(term)
        except TypeError:
            raise InputError(f"Term {index} is {term!r}; give exact integers or fractions.") from None
    try:
        check_indices(sorted(rows), range(len(rows)))
    except Unreadable as gap:
        raise InputError(f"{str(gap).partition(';')[0]}; give a term for every n.") from None
    return rows


def termwise(combine: Callable[[Any, Any], Any], first: Terms, second: Terms, limit: int) -> Terms:
    keys = (key for key in first.keys() | second.keys() if key[0] <= limit)
    try:
        return {key: combine(first.get(key, 0), second.get(key, 0)) for key in keys}
    except ZeroDivisionError:
        key = min(key for key in first if first[key] and not second.get(key))
        raise InputError(f"The ratio at {', '.join(map(str, key))} divides by 0: slice that off.") from None


def ratio(above: Term, below: Term) -> Term:
    """Where neither series has an object, their ratio has none."""
    return Fraction(above) / below if above else 0


def convolved(first: Terms, second: Terms, limits: tuple[int, int]) -> tuple[Terms, int]:
    """Return the product of two generating functions, and the size to which it is complete."""
    least = [min((key[0] for key in each if each[key]), default=0) for each in (first, second)]
    limit = min(limits[0] + least[1], limits[1] + least[0])
    product: Terms = {}
    for one, a in first.items():
        for other, b in second.items():
            if (key := tuple(map(operator.add, one, other)))[0] <= limit:
                product[key] = product.get(key, 0) + a * b
    return product, limit


def selected(rows: Mapping[tuple[int, ...], Any], fixed: Mapping[int, int]) -> dict[tuple[int, ...], Any]:
    """Return the rows whose variables at some places have these values, without those variables."""
    return {
        tuple(value for place, value in enumerate(key) if place not in fixed): values
        for key, values in rows.items()
        if all(key[place] == value for place, value in fixed.items())
    }


def _pairs(terms: Any, start: int) -> Iterable[tuple[Any, Any]]:
    if isinstance(terms, str | bytes | Set) or not isinstance(terms, Iterable):
        raise InputError("Give a Series or a list of integers; tmframe.read_series reads a file.")
    given: Any = terms
    if hasattr(given, "columns"):
        raise InputError('Give one column of the data frame, as frame.set_index("n")["count"].')
    if hasattr(given, "coords"):
        given = given.to_series()
    index: Any = getattr(given, "index", None)
    if getattr(index, "step", None) == 1 and index.name is None and index.start != 1:
        raise InputError(
            'The index may be n or just row numbers; if it is n, say so with .rename_axis("n"),'
            " or else give list(terms), which start at n = 1."
        )
    return given.items() if hasattr(given, "items") else enumerate(given, start)
