"""From many approximants to one estimate, in ways that a few wild ones cannot move."""

import math
import statistics
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, ctx

from tmframe.analysis._equations import Equation, approximants, complex_roots
from tmframe.analysis._results import Estimate, Point

MAD_TO_DEVIATION = 1.4826  # takes a normal distribution's median absolute deviation to its standard one

_PRECISION = 128
_CLIP = 3
_MOST_UNUSED = 8
FEWEST_APPROXIMANTS = 5
_SHARP = 0.02
_LOOSE = 0.1
_CANDIDATES_FROM = 25  # approximants
_BRANCH_CUT = 0.03  # roots this close, relatively, model one singularity
_DISTINCT = 20  # scatters between a root and a sharper one, below which it may only mark that one's cut

Roots = list[tuple[complex, float | None]]
"""Each root of one approximant's Q_K comes with the real part of its exponent if it is simple."""


class Shared(NamedTuple):
    z: complex  # in the variable x; of a complex pair, the upper one
    scatter: float  # how far from `z`, relatively, the median approximant has its nearest root
    points: list[Point]

    @property
    def sharp(self) -> bool:
        return self.scatter < _SHARP


def middle(values: Iterable[float]) -> Estimate:
    """Take the median, and the spread about it as a standard deviation."""
    values = list(values)
    median = statistics.median(values)
    deviation = statistics.median(abs(value - median) for value in values)
    return Estimate(median, math.inf, spread=MAD_TO_DEVIATION * deviation)


@lru_cache(maxsize=64)  # so that a second analysis of a series, with an assumption, is quick
def family(
    values: tuple[int, ...],
    order: int,
    degree: int,
    euler: Fraction | int = 0,
    unused: int = _MOST_UNUSED,
    slack: int = 2,
) -> list[Roots]:
    """Find the roots, in x, of the approximants of one degree L in the variable x / (1 + euler x)."""
    moved = _euler_transform(values, euler) if euler else values
    return [_roots_of(equation, euler) for equation in approximants(moved, order, degree, unused, slack)]


def _euler_transform(values: Sequence[int], euler: Fraction | int) -> list[int]:
    """Expand a multiple of the same function as a series in z, where x = z / (1 - euler z)."""
    p, q, last = euler.numerator, euler.denominator, len(values) - 1
    later = [
        sum(values[k] * math.comb(n - 1, k - 1) * p ** (n - k) * q ** (last - n + k) for k in range(1, n + 1))
        for n in range(1, last + 1)
    ]
    return [values[0] * q**last, *later]


def _roots_of(equation: Equation, euler: Fraction | int) -> Roots:
    *_, lower, top = equation.q
    found: Roots = []
    with ctx.workprec(_PRECISION):
        slope, below = acb_poly(top.derivative()), acb_poly(lower)
        for z, multiplicity in complex_roots(top):
            theta = float((acb(len(equation.q) - 2) - below(z) / (z * slope(z))).real)
            x = complex(z / (1 - z * euler.numerator / euler.denominator))
            found.append((x, theta if multiplicity == 1 and math.isfinite(theta) else None))
    return [(x, exponent) for x, exponent in found if 0 < abs(x) < math.inf]


def points_near(approximants: Iterable[Roots], z: complex) -> list[Point]:
    """Take each approximant's root nearest to `z`, if it is simple, as real as `z` and on its side of 0."""
    nearest = (min(roots, key=lambda root: abs(root[0] - z)) for roots in approximants if roots)
    return [
        Point(root, theta)
        for root, theta in nearest
        if theta is not None and bool(root.imag) == bool(z.imag) and (root / z).real > 0
    ]


def clipped(points: Sequence[Point]) -> list[Point]:
    x, exponent = middle(p.x for p in points), middle(p.exponent for p in points)
    return [
        p
        for p in points
        if abs(p.x - x.value) <= _CLIP * x.spread
        and abs(p.exponent - exponent.value) <= _CLIP * exponent.spread
    ]


def biased(pairs: Sequence[tuple[float, float]], assumed: float) -> Estimate:
    """Read off the second coordinate of the line through `pairs`, where the first is `assumed`.

    The spread adds the scatter about the line and the line's own standard error there.
    """
    xs, ys = zip(*pairs, strict=True)
    if len(pairs) < 3 or len(set(xs)) == 1:
        return middle(ys)
    slope, intercept = statistics.linear_regression(xs, ys)
    scatter = math.sqrt(sum((y - intercept - slope * x) ** 2 for x, y in pairs) / (len(pairs) - 2))
    lever = (assumed - statistics.fmean(xs)) ** 2 / statistics.pvariance(xs)
    return Estimate(
        intercept + slope * assumed, math.inf, spread=scatter * math.sqrt(1 + (1 + lever) / len(pairs))
    )


def shared_roots(approximants: Sequence[Roots]) -> list[Shared]:
    """Find one root for each place where the approximants crowd, from the origin outwards."""
    sample = approximants[:: max(1, len(approximants) // _CANDIDATES_FROM)]
    candidates = [z for roots in sample for z, theta in roots if theta is not None and z.imag >= 0]
    table = np.full((len(approximants), 1 + max(map(len, approximants), default=0)), math.inf, complex)
    for row, roots in zip(table, approximants, strict=True):
        row[: len(roots)] = [root for root, _ in roots]
    scored = [(float(np.median(abs(table - z).min(axis=1))) / abs(z), z) for z in candidates]
    found: list[Shared] = []
    for scatter, z in sorted(scored, key=lambda pair: pair[0]):
        if scatter >= _LOOSE:
            break
        others = [*(root.z for root in found), *([z.conjugate()] if z.imag else [])]
        gap = min((abs(z - other) / max(abs(z), abs(other)) for other in others), default=math.inf)
        if gap > max(_BRANCH_CUT, _DISTINCT * scatter):
            points = points_near(approximants, z)
            if len(points) >= FEWEST_APPROXIMANTS:
                found.append(Shared(z, scatter, points))
    return sorted(found, key=lambda root: abs(root.z))
