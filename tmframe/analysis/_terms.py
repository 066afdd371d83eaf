"""A series as the coefficients of one power series, with its zeros taken out."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import SupportsIndex

from flint import fmpq

from tmframe._errors import InputError
from tmframe._series import Series, Term

SeriesLike = Series | Mapping[int, SupportsIndex | Fraction] | Iterable[SupportsIndex | Fraction]

COUNT = "count"  # the column in which a result has the numbers of objects
CONCATENATION = "concatenation"  # the key under which its provenance lists the arguments for a bound


@dataclass(frozen=True)
class Terms:
    """These terms stand for F(u) = u^first * sum of values[i] * x^i / denominator, where x = u^step.

    A common factor moves no singularity, so most of the analysis sees only the integers `values`.
    """

    values: tuple[int, ...]
    first: int
    step: int
    denominator: int

    def size(self, position: int) -> int:
        """Return the n of values[position]."""
        return self.first + self.step * position

    @property
    def sizes(self) -> range:
        return range(self.first, self.size(len(self.values)), self.step)

    @property
    def period(self) -> int:
        """Zeros come back with this period in the later terms. It is 1 if they do not."""
        zeros = [not value for value in self.values[len(self.values) // 3 :]]
        return next((p for p in range(1, len(zeros) // 2 + 1) if zeros[p:] == zeros[:-p]), 1)

    def head(self, count: int) -> "Terms":
        """Take the first terms, over their own least denominator."""
        common = math.gcd(self.denominator, *self.values[:count])
        values = tuple(value // common for value in self.values[:count])
        return replace(self, values=values, denominator=self.denominator // common)


def as_series(series: SeriesLike) -> Series:
    """Make a Series of terms that carry their indices, or else of plain terms from n = 1."""
    return series if isinstance(series, Series) else Series(series)


def one_variable(series: SeriesLike) -> Series:
    series = as_series(series)
    if len(series.variables) > 1:
        raise InputError(
            f"This series has the variables {', '.join(map(repr, series.variables))};"
            " give one that depends on n alone. 'evaluate --at NAME=VALUE' makes one."
        )
    return series


def counts_of(series: Series) -> Series:
    """Return the column that counts objects, which is the one so named or else the last."""
    return series.column(COUNT if COUNT in series.columns else series.columns[-1])


def terms_of(series: SeriesLike) -> Terms:
    """Take the last column of `series`, and refuse it if it has visibly ended."""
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
    terms = [series[n] for n in range(sizes[0], series.limit + 1, step)]
    common = math.lcm(*(term.denominator for term in terms))
    return Terms(tuple(t.numerator * (common // t.denominator) for t in terms), sizes[0], step, common)


def refuse_if_dying_out(terms: Terms) -> None:
    """Integers cannot shrink for ever, so those that fall as never before belong to a polynomial."""
    sizes = [abs(value) for value in terms.values]
    peak = sizes.index(max(sizes))
    fall = sizes[peak:]
    steady = len(fall) > 3 and fall[-1] * 2 < fall[0] and all(a >= b for a, b in itertools.pairwise(fall))
    # In a series that oscillates, or has periodic zeros, the terms also fell so after the peak before.
    before = itertools.groupby(a >= b for a, b in itertools.pairwise(sizes[peak // 3 : peak]))
    longest = max((1 + len(list(run)) for falling, run in before if falling), default=0)
    if steady and len(fall) > longest and terms.denominator == 1:
        raise InputError(
            f"The terms fall steadily after n = {terms.size(peak)}, so the series looks finite, and a"
            " polynomial has no critical point; give a series that grows."
        )


def direction(values: Sequence[int]) -> int:
    """Give the sign of the nearest singularity: 1 if late signs settle, -1 if they alternate, or else 0."""
    late = [(at, value > 0) for at, value in enumerate(values) if value and at >= len(values) // 2]
    if len({positive for _, positive in late}) <= 1:
        return 1
    return -1 if len({positive == (at % 2 == 0) for at, positive in late}) == 1 else 0


def to_term(value: fmpq) -> Term:
    return int(value.p) if value.q == 1 else Fraction(int(value.p), int(value.q))


def to_fmpq(value: Term) -> fmpq:
    return fmpq(value.numerator, value.denominator)
