"""From many approximants to one estimate, in ways that a few wild ones cannot move."""

import math
import statistics
from collections.abc import Iterable, Sequence

from flint import acb, acb_poly, ctx

from tmframe.analysis._algebra import complex_roots
from tmframe.analysis._equations import Equation
from tmframe.analysis._results import Estimate, Point

MAD_TO_DEVIATION = 1.4826
"""The median absolute deviation of a normal distribution, times this, is its standard deviation."""

_PRECISION = 128
_CLIP = 3
_RECURS = 0.02  # the relative distance within which most approximants must have a root
_CANDIDATES_FROM = 25  # approximants
_BRANCH_CUT = 0.03  # roots this close, relatively, model one singularity

Roots = list[tuple[complex, float | None]]
"""The roots of one approximant's Q_K, each with its exponent if it is real and simple."""


def middle(values: Iterable[float]) -> Estimate:
    """The median, and the spread about it as a standard deviation."""
    values = list(values)
    median = statistics.median(values)
    return Estimate(median, MAD_TO_DEVIATION * statistics.median(abs(value - median) for value in values))


def roots_of(equation: Equation) -> Roots:
    *_, lower, top = equation.q
    found: Roots = []
    with ctx.workprec(_PRECISION):
        slope, below = acb_poly(top.derivative()), acb_poly(lower)
        for z, multiplicity in complex_roots(top):
            exponent = None
            if z.imag == 0 and multiplicity == 1:
                theta = float((acb(len(equation.q) - 2) - below(z) / (z * slope(z))).real)
                exponent = theta if math.isfinite(theta) else None
            found.append((complex(z), exponent))
    return [(z, exponent) for z, exponent in found if 0 < abs(z) < math.inf]


def _sample(approximants: Sequence[Roots]) -> Roots:
    return [
        root for roots in approximants[:: max(1, len(approximants) // _CANDIDATES_FROM)] for root in roots
    ]


def _typical_distance(approximants: Sequence[Roots], z: complex) -> float:
    """How far from `z`, relatively, the median approximant has its nearest root."""
    distances = (min((abs(root - z) for root, _ in roots), default=math.inf) for roots in approximants)
    return statistics.median(distances) / abs(z)


def has_nearer_root(approximants: Sequence[Roots], x: float) -> bool:
    """Whether the approximants share a root, in some other direction, that is clearly nearer than `x`."""
    return any(
        _typical_distance(approximants, z) < min(_RECURS, 1 - abs(z / x)) / 5
        for z, _ in _sample(approximants)
        if abs(z) < abs(x) and abs(z / x - 1) > 10 * _BRANCH_CUT
    )


def recurring_root(approximants: Sequence[Roots], sign: int) -> float | None:
    """The real root of this sign that is nearest the origin among those that most approximants have."""
    candidates = [z.real for z, theta in _sample(approximants) if theta is not None and z.real * sign > 0]
    scores = {x: _typical_distance(approximants, x) for x in candidates}
    recurring = [x for x in candidates if scores[x] < _RECURS]
    if not recurring:
        return None
    best = min(recurring, key=scores.__getitem__)
    # A farther singularity, such as a pole, may be the sharper one.
    while nearer := [x for x in recurring if x / best < 1 - _BRANCH_CUT and scores[x] < (1 - x / best) / 20]:
        best = min(nearer, key=scores.__getitem__)
    return best


def points_near(approximants: Iterable[Roots], x: float) -> list[Point]:
    """Each approximant's root nearest to `x`, where that is real and on the same side of the origin."""
    nearest = (min(roots, key=lambda root: abs(root[0] - x)) for roots in approximants if roots)
    return [Point(z.real, theta) for z, theta in nearest if theta is not None and z.real * x > 0]


def clipped(points: Sequence[Point]) -> list[Point]:
    x, exponent = middle(p.x for p in points), middle(p.exponent for p in points)
    return [
        p
        for p in points
        if abs(p.x - x.value) <= _CLIP * x.error
        and abs(p.exponent - exponent.value) <= _CLIP * exponent.error
    ]


def biased(points: Sequence[Point], exponent: float) -> Estimate:
    """Where the line through the approximants' (exponent, x) reaches `exponent`.

    The error adds the scatter about the line and the line's own standard error there.
    """
    kept = clipped(points)
    thetas, xs = [p.exponent for p in kept], [p.x for p in kept]
    if len(kept) < 3 or len(set(thetas)) == 1:
        return middle(p.x for p in points)
    slope, intercept = statistics.linear_regression(thetas, xs)
    scatter = math.sqrt(sum((p.x - intercept - slope * p.exponent) ** 2 for p in kept) / (len(kept) - 2))
    lever = (exponent - statistics.fmean(thetas)) ** 2 / statistics.pvariance(thetas)
    return Estimate(intercept + slope * exponent, scatter * math.sqrt(1 + (1 + lever) / len(kept)))
