"""What an analysis returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from tmframe._series import Term
from tmframe.analysis._terms import Terms


@dataclass(frozen=True)
class Estimate:
    """An estimate is a value with an error, within which the truth lies in at least 9 cases of 10.

    The error is infinite where the series cannot support one; the result's `warnings` then say why.
    `spread` is the scatter among the approximants, which is often far smaller than the error. Where an
    equation fits every term the error is 0, and `exact` holds the value if it is rational.
    """

    value: float
    error: float
    exact: Fraction | None = None
    spread: float = 0.0

    def mapped(self, value: float, slope: float) -> "Estimate":
        """Carry this estimate over to a function of it that has this value and slope."""
        return Estimate(value, self.error * abs(slope), spread=self.spread * abs(slope))


@dataclass(frozen=True)
class Singularity:
    """A singularity lies at u = `real`, or a pair of them lies at `real` +- i `imaginary`.

    For a pair, `exponent` is the real part of theirs. It is None where the singularity is not a power.
    From approximants these have a spread but no error; `analyse` with `near` gives a real one its error.
    """

    real: Estimate
    imaginary: Estimate
    modulus: Estimate
    exponent: Estimate | None

    @property
    def kind(self) -> Literal["positive", "negative", "complex pair"]:
        return "complex pair" if self.imaginary.value else "positive" if self.real.value > 0 else "negative"


@dataclass(frozen=True)
class TableRow:
    """A row of the paper's table sums up the approximants whose inhomogeneous polynomial has degree L."""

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
    numerator: tuple[Term, ...]
    denominator: tuple[Term, ...]

    @property
    def order(self) -> int:
        return len(self.denominator) - 1

    @property
    def recurrence(self) -> tuple[Term, ...]:
        return tuple(-coefficient for coefficient in self.denominator[1:])

    @property
    def valid_from(self) -> int:
        return self.first + max(len(self.numerator), self.order)


class Point(NamedTuple):
    """A point is one approximant's singularity, in the variable x of `Terms`."""

    z: complex
    exponent: float

    @property
    def x(self) -> float:
        return abs(self.z) if self.z.imag else self.z.real


@dataclass(frozen=True)
class Evidence:
    """The evidence is what a plot draws. Places are in the variable x of `Terms`."""

    terms: Terms
    order: int
    points: dict[int, list[Point]]  # the approximants' views of the singularity at `root`, by degree L
    root: complex
    euler: Fraction = Fraction(0)  # the approximants are in the variable x / (1 + euler x)
    roots: Sequence[complex] = ()  # of every approximant
    other_order: Sequence[Point] = ()  # empty if the series supports no error
    earlier: dict[float, list[Point]] = field(default_factory=dict)  # by the part of the terms used

    @property
    def pooled(self) -> list[Point]:
        return [point for family in self.points.values() for point in family]


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """An analysis says that, at the nearest singularity or the one asked for, F ~ (1 - u/u_c)^exponent.

    `critical_point` may be negative, and is None if it is not real. `growth_constant` is 1 over its modulus.
    `singularities` lists all that were found, without bias, from the origin outwards. `count_exponent` is
    the one that `nu` rests on. `sizes` are the n of the terms used. `warnings` say why an error is missing.
    """

    method: Literal["approximants", "biased approximants", "rational", "differential equation"]
    critical_point: Estimate | None
    growth_constant: Estimate
    exponent: Estimate
    sizes: range
    nu: Estimate | None = None
    count_exponent: Estimate | None = None
    assumed: Literal["exponent", "critical point"] | None = None
    singularities: tuple[Singularity, ...] = ()
    table: tuple[TableRow, ...] = ()
    rational: Rational | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _evidence: Evidence = field(repr=False, compare=False)


@dataclass(frozen=True)
class AmplitudeFit:
    """A fit gives the amplitude with these corrections, from the terms that end at `n`."""

    corrections: tuple[Fraction, ...]
    n: int
    amplitude: float


@dataclass(frozen=True, kw_only=True)
class Amplitude:
    """a(n) ~ amplitude * growth_constant^n * n^(-exponent-1), with relative corrections n^-e.

    `corrections` are the e of the fit that is quoted, and `table` shows how fits with them settle. The
    errors also cover the fits with other corrections.
    """

    amplitude: Estimate
    growth_constant: Estimate
    exponent: Fraction
    corrections: tuple[Fraction, ...]
    sizes: range
    table: tuple[AmplitudeFit, ...] = field(repr=False)
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
