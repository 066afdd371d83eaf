"""What an analysis returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from tmframe.analysis._terms import Terms


@dataclass(frozen=True)
class Estimate:
    """A value and its spread among approximants, which is not a rigorous error.

    Where an equation fits every term the error is 0, and `exact` holds the value if it is rational.
    """

    value: float
    error: float
    exact: Fraction | None = None


@dataclass(frozen=True)
class TableRow:
    """The approximants whose inhomogeneous polynomial has degree L: one row of the paper's table."""

    degree: int
    critical_point: Estimate | None
    exponent: Estimate
    approximants: int


@dataclass(frozen=True)
class Rational:
    """F(u) = u^first * numerator / denominator, with coefficients from u^0 up and denominator[0] = 1.

    For n >= `valid_from`, a(n) = recurrence[0] a(n-1) + recurrence[1] a(n-2) + ...
    """

    first: int
    numerator: tuple[int, ...]
    denominator: tuple[int, ...]

    @property
    def order(self) -> int:
        return len(self.denominator) - 1

    @property
    def recurrence(self) -> tuple[int, ...]:
        return tuple(-coefficient for coefficient in self.denominator[1:])

    @property
    def valid_from(self) -> int:
        return self.first + max(len(self.numerator), self.order)


class Point(NamedTuple):
    """One approximant's singularity, in the variable x of `Terms`."""

    x: float
    exponent: float


class Evidence(NamedTuple):
    """What a plot draws."""

    terms: Terms
    order: int
    points: dict[int, list[Point]]
    """By degree L."""


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The singularity nearest the origin, F ~ (1 - u / critical_point)^exponent.

    `critical_point` is negative if the signs alternate, and None if it is not real. `growth_constant` is 1
    over its modulus. `sizes` are the n of the terms used. Read `warnings` before quoting a number.
    """

    method: Literal["approximants", "biased approximants", "rational", "differential equation"]
    critical_point: Estimate | None
    growth_constant: Estimate
    exponent: Estimate
    sizes: range
    nu: Estimate | None = None
    table: tuple[TableRow, ...] = ()
    rational: Rational | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _evidence: Evidence = field(repr=False, compare=False)
