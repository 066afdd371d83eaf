"""The singularities of a series that satisfies an exact equation."""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, ctx, fmpq, fmpz_poly

from tmframe.analysis._equations import Equation, complex_roots
from tmframe.analysis._terms import direction

PRECISION = 256

_EXTENDED_LENGTH = 2048
_WINDOW = 60  # a common period, so that oscillating terms are compared like with like
_EXPONENT_TOLERANCE = 0.3  # a logarithm moves the measured exponent by 1 / log(n), about 0.14


class Root(NamedTuple):
    z: acb
    factor: fmpz_poly
    multiplicity: int

    @property
    def modulus(self) -> float:
        return float(abs(self.z))

    @property
    def sign(self) -> int:
        """The sign of a root that is not real is 0."""
        return 0 if self.z.imag != 0 else 1 if self.z.real > 0 else -1


class SingularPoint(NamedTuple):
    root: Root
    exponent: Fraction | float | None  # None if the singularity is not a power


def _roots(polynomial: fmpz_poly) -> list[Root]:
    """Find all the roots but those at 0."""
    return [
        Root(z, factor, multiplicity)
        for factor, multiplicity in polynomial.factor()[1]
        if factor[0] != 0
        for z, _ in complex_roots(factor)
    ]


def _same(a: complex, b: complex) -> bool:
    return abs(a - b) <= 1e-14 * abs(a)


def poles(denominator: fmpz_poly) -> list[SingularPoint]:
    with ctx.workprec(PRECISION):
        return [SingularPoint(root, Fraction(-root.multiplicity)) for root in _roots(denominator)]


def nearest_poles(poles: Sequence[SingularPoint]) -> list[SingularPoint]:
    """Pick the strongest of the poles that are nearest the origin."""
    least = min(pole.root.modulus for pole in poles)
    nearest = [pole for pole in poles if _same(pole.root.modulus, least)]
    strongest = max(pole.root.multiplicity for pole in nearest)
    return [pole for pole in nearest if pole.root.multiplicity == strongest]


def singular_points(
    equation: Equation, values: Sequence[int], beyond: Sequence[SingularPoint]
) -> list[SingularPoint]:
    """Find the roots of Q_K that are no nearer than those in `beyond`, each with its strongest exponent.

    Roots at which every solution is analytic, as far as the exponents show, are left out.
    """
    order, right = len(equation.q) - 1, equation.left_side(values[: equation.degree + 1])
    found = []
    with ctx.workprec(PRECISION):
        for root in _roots(equation.q[-1]):
            known = any(_same(complex(root.z), complex(point.root.z)) for point in beyond)
            if known or root.modulus < beyond[0].root.modulus * (1 - 1e-14):
                continue
            exponents = list(_local_exponents(equation, root))
            if exponents and not (right % root.factor).is_zero():  # then a solution must balance P
                exponents.append(Fraction(order - root.multiplicity))
            powers = [theta for theta in exponents if theta < 0 or theta % 1]
            logarithms = [theta for theta in exponents if exponents.count(theta) > 1]
            if powers or logarithms or len(exponents) < order:
                found.append(SingularPoint(root, min(powers + logarithms, default=None)))
    return found


def nearest_singularities(equation: Equation, values: Sequence[int]) -> list[SingularPoint]:
    """Find the roots of Q_K, and the exponents there, that the growth of the series itself shows.

    A root may be an apparent singularity, or one that only other solutions have. So extend the series
    by its recurrence and keep what matches the growth of the terms.
    """
    more = max(0, _EXTENDED_LENGTH - len(values))
    extended = [*map(fmpq, values), *itertools.islice(equation.continuation(values), more)]
    if len(extended) < _EXTENDED_LENGTH:
        return []
    sign = direction([int(value.p) for value in extended])
    with ctx.workprec(PRECISION):
        roots = _roots(equation.q[-1])
        matches = []
        for root in roots:
            measured = _measured_exponent(extended, root.modulus)
            if measured is None or (sign and root.sign != sign):
                continue
            exponents = list(_local_exponents(equation, root))
            exponent = min(exponents, key=lambda theta: abs(theta - measured), default=math.inf)
            # P can add a pole, which the homogeneous equation knows nothing of.
            pole = round(measured)
            if -root.multiplicity <= pole < 0 and abs(pole - measured) < min(0.02, abs(exponent - measured)):
                exponent = Fraction(pole)
            if abs(exponent - measured) < _EXPONENT_TOLERANCE:
                matches.append(SingularPoint(root, exponent))
    return matches


def _measured_exponent(values: Sequence[fmpq], radius: float) -> float | None:
    """Measure the theta for which |values[n]| ~ radius^-n n^(-theta-1), from two late windows."""
    logs = []
    for end in (len(values) // 2, len(values)):
        window = {n: values[n] for n in range(end - _WINDOW, end) if values[n]}
        if not window:
            return None
        scaled = [
            math.log(abs(int(a.p))) - math.log(int(a.q)) + n * math.log(radius) for n, a in window.items()
        ]
        logs.append(np.logaddexp.reduce(scaled))
    middles = [end - _WINDOW / 2 for end in (len(values) // 2, len(values))]
    return -1 - float(logs[1] - logs[0]) / math.log(middles[1] / middles[0])


def _local_exponents(equation: Equation, root: Root) -> Iterator[Fraction | float]:
    """Yield the real roots of the indicial equation, if the singularity is regular."""
    order = len(equation.q) - 1
    indicial = acb_poly([])
    for k, q in enumerate(equation.q):
        vanishing = root.multiplicity - (order - k)
        if vanishing < 0:
            continue
        if not (q % root.factor**vanishing).is_zero():
            return
        for _ in range(vanishing):
            q = q.derivative()
        falling = math.prod((fmpz_poly([-i, 1]) for i in range(k)), start=fmpz_poly([1]))
        indicial += acb_poly(falling) * (acb_poly(q)(root.z) * root.z**k / math.factorial(vanishing))
    coefficients = indicial.coeffs()
    for theta in np.roots([complex(c / coefficients[-1]) for c in reversed(coefficients)]):
        simple = Fraction(float(theta.real)).limit_denominator(1000)
        if indicial(acb(simple.numerator) / simple.denominator).contains(0):
            yield simple
        elif abs(theta.imag) < 1e-9:
            yield float(theta.real)
