"""The error of an estimate from approximants, judged by how the estimate moves.

Approximants of one order to the same terms share their systematic errors, so their spread is no error. We
also ask approximants of another order, and approximants to fewer terms. The weights of the parts were tuned
with `benchmarks/error_bars.py`, which must be run again after any change to them or to the approximants.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from tmframe.analysis._approximants.roots import FEWEST_APPROXIMANTS, family, points_near
from tmframe.analysis._equations import DEGREES
from tmframe.analysis._results import Estimate, Evidence, Point

_EARLIER = (0.85, 0.7, 0.55)  # the parts of the series from which the estimate is made again
_UNUSED = 2
_FLOAT_NOISE = 1e-14


class Weights(NamedTuple):
    """These multiply the parts of an error."""

    spread: float
    order: float
    drift: float


OF_A_PLACE = Weights(2, 3, 0.2)
OF_AN_EXPONENT = Weights(5.8, 4.5, 0.8)  # corrections to scaling move an exponent more, and more slowly


def other_order(order: int) -> int:
    return 3 if order in (2, 4) else 2


def with_second_opinions(evidence: Evidence) -> Evidence:
    """Add the same singularity as approximants of another order see it, and as those to fewer terms do."""
    values = evidence.terms.values

    def points(length: int, order: int, slack: int) -> list[Point]:
        families = (family(values[:length], order, L, evidence.euler, _UNUSED, slack) for L in DEGREES)
        return points_near((roots for members in families for roots in members), evidence.root)

    earlier = {part: points(round(part * len(values)), evidence.order, 1) for part in _EARLIER}
    return replace(
        evidence,
        other_order=points(len(values), other_order(evidence.order), 1),
        earlier={part: found for part, found in earlier.items() if len(found) >= FEWEST_APPROXIMANTS},
    )


def with_error(evidence: Evidence, measure: Callable[[Sequence[Point]], Estimate], by: Weights) -> Estimate:
    """Measure the approximants' points, and give the result an error if there are second opinions."""
    estimate = measure(evidence.pooled)
    if not evidence.other_order:
        return estimate
    other = measure(evidence.other_order)
    drift = 0.0  # for each factor e in the number of terms, where it stands out from the spread
    for part, points in evidence.earlier.items():
        before = measure(points)
        drift = max(drift, (abs(before.value - estimate.value) - 2 * before.spread) / -math.log(part))
    error = (
        estimate.spread / 2
        + by.spread * min(other.spread, 3 * estimate.spread)
        + by.order * abs(other.value - estimate.value)
        + by.drift * drift
    )
    noise = _FLOAT_NOISE * (100 if by is OF_AN_EXPONENT else abs(estimate.value))
    return replace(estimate, error=max(error, noise))
