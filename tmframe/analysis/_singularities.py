"""The nearest singularity of a series that satisfies an exact equation."""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, ctx, fmpz_poly

from tmframe.analysis._algebra import complex_roots
from tmframe.analysis._equations import Equation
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
        """0 if the root is not real."""
        return 0 if self.z.imag != 0 else 1 if self.z.real > 0 else -1


class Singularity(NamedTuple):
    root: Root
    exponent: Fraction | float
    alone: bool
    """Whether nothing else is as near and as strong, but for a complex conjugate."""


def _roots(polynomial: fmpz_poly) -> list[Root]:
    """All but those at 0."""
    return [
        Root(z, factor, multiplicity)
        for factor, multiplicity in polynomial.factor()[1]
        if factor[0] != 0
        for z, _ in complex_roots(factor)
    ]


def _on_circle(roots: Sequence[Root], modulus: float) -> list[Root]:
    return [root for root in roots if math.isclose(root.modulus, modulus, rel_tol=1e-14)]


def _preferred(tied: Sequence[tuple[Root, Fraction | float]]) -> Singularity:
    root, exponent = max(tied, key=lambda pair: (pair[0].sign == 1, pair[0].sign == -1))
    return Singularity(root, exponent, len(tied) == (1 if root.sign else 2))


def nearest_pole(denominator: fmpz_poly) -> Singularity:
    with ctx.workprec(PRECISION):
        roots = _roots(denominator)
        nearest = _on_circle(roots, min(root.modulus for root in roots))
    strongest = max(root.multiplicity for root in nearest)
    return _preferred([(root, Fraction(-strongest)) for root in nearest if root.multiplicity == strongest])


def nearest_singularity(equation: Equation, values: Sequence[int]) -> Singularity | None:
    """The root of Q_K, and the exponent there, that the series itself shows; None if there is none.

    A root may be an apparent singularity, or one that only other solutions have. So extend the series
    by its recurrence and keep what matches the growth of the terms.
    """
    more = max(0, _EXTENDED_LENGTH - len(values))
    extended = [*values, *itertools.islice(equation.continuation(values), more)]
    if len(extended) < _EXTENDED_LENGTH:
        return None
    sign = direction(extended)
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
                matches.append((root, exponent))
    return _preferred(matches) if matches else None


def _measured_exponent(values: Sequence[int], radius: float) -> float | None:
    """The theta for which |values[n]| ~ radius^-n n^(-theta-1), from two late windows."""
    logs = []
    for end in (len(values) // 2, len(values)):
        window = [n for n in range(end - _WINDOW, end) if values[n]]
        if not window:
            return None
        logs.append(np.logaddexp.reduce([math.log(abs(values[n])) + n * math.log(radius) for n in window]))
    middles = [end - _WINDOW / 2 for end in (len(values) // 2, len(values))]
    return -1 - float(logs[1] - logs[0]) / math.log(middles[1] / middles[0])


def _local_exponents(equation: Equation, root: Root) -> Iterator[Fraction | float]:
    """The real roots of the indicial equation, if the singularity is regular."""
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
