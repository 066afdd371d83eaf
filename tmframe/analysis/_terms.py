"""A series as the coefficients of one power series, with its zeros taken out."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import SupportsIndex

from tmframe._errors import InputError
from tmframe._series import Series

SeriesLike = Series | Iterable[SupportsIndex]


@dataclass(frozen=True)
class Terms:
    """F(u) = u^first * sum of values[i] * x^i, in the variable x = u^step."""

    values: tuple[int, ...]
    first: int
    step: int

    def size(self, position: int) -> int:
        """The n of values[position]."""
        return self.first + self.step * position


def as_series(series: SeriesLike) -> Series:
    """`series` itself, or plain integers as the terms from n = 1."""
    if isinstance(series, Series):
        return series
    if isinstance(series, str | bytes | dict | set) or not isinstance(series, Iterable):
        raise InputError("Give a Series or a list of integers; tmframe.read_series reads a file.")
    rows: dict[tuple[int, ...], tuple[int, ...]] = {}
    for n, term in enumerate(series, 1):
        if not isinstance(term, SupportsIndex):
            raise InputError(f"Term {n} is a {type(term).__name__}; give exact integers.")
        rows[n,] = (term.__index__(),)
    return Series(("n",), ("value",), rows, len(rows))


def one_variable(series: SeriesLike) -> Series:
    series = as_series(series)
    if len(series.variables) > 1:
        raise InputError(
            f"This series has the variables {', '.join(map(repr, series.variables))};"
            " give one that depends on n alone."
        )
    return series


def terms_of(series: SeriesLike) -> Terms:
    """The last column of `series`. Raises InputError if it has visibly ended."""
    series = one_variable(series)
    sizes = [n for (n,), values in series.rows.items() if values[-1]]
    if not sizes:
        raise InputError("The series has no term other than 0; give a longer one.")
    gaps = [after - before for before, after in itertools.pairwise(sizes)]
    if series.limit - sizes[-1] > 2 * max(gaps, default=1):
        raise InputError(
            f"Every term after n = {sizes[-1]} is 0, so the series looks finite, and a polynomial has no"
            " critical point; if the zeros are padding, cut them off with --terms."
        )
    step = math.gcd(*gaps) or 1
    return Terms(tuple(series[n] for n in range(sizes[0], series.limit + 1, step)), sizes[0], step)


def refuse_if_dying_out(terms: Terms) -> None:
    """Integers cannot shrink for ever, so terms that fall steadily belong to a polynomial."""
    sizes = [abs(value) for value in terms.values]
    peak = sizes.index(max(sizes))
    fall = sizes[peak:]
    if len(fall) > 3 and fall[-1] * 2 < fall[0] and all(a >= b for a, b in itertools.pairwise(fall)):
        raise InputError(
            f"The terms fall steadily after n = {terms.size(peak)}, so the series looks finite, and a"
            " polynomial has no critical point; give a series that grows."
        )


def direction(values: Sequence[int]) -> int:
    """The sign of the nearest singularity: 1 if the late signs settle, -1 if they alternate, else 0."""
    late = [(at, value > 0) for at, value in enumerate(values) if value and at >= len(values) // 2]
    if len({positive for _, positive in late}) <= 1:
        return 1
    return -1 if len({positive == (at % 2 == 0) for at, positive in late}) == 1 else 0
