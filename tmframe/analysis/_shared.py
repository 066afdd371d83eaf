"""The roots that most approximants have in common."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from tmframe.analysis._estimates import Roots, points_near
from tmframe.analysis._results import Point

FEWEST_APPROXIMANTS = 5

_SHARP = 0.02
_LOOSE = 0.1
_CANDIDATES_FROM = 25  # approximants
_BRANCH_CUT = 0.03  # roots this close, relatively, model one singularity
_DISTINCT = 20  # scatters between a root and a sharper one, below which it may only mark that one's cut


class Shared(NamedTuple):
    z: complex
    """In the variable x. Of a complex pair, the upper one."""
    scatter: float
    """How far from `z`, relatively, the median approximant has its nearest root."""
    points: list[Point]

    @property
    def sharp(self) -> bool:
        return self.scatter < _SHARP


def shared_roots(approximants: Sequence[Roots]) -> list[Shared]:
    """One root for each place where the approximants crowd, from the origin outwards."""
    sample = approximants[:: max(1, len(approximants) // _CANDIDATES_FROM)]
    candidates = [z for roots in sample for z, theta in roots if theta is not None and z.imag >= 0]
    scored = [(_scatter(approximants, z), z) for z in candidates]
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


def _scatter(approximants: Sequence[Roots], z: complex) -> float:
    distances = (min((abs(root - z) for root, _ in roots), default=math.inf) for roots in approximants)
    return statistics.median(distances) / abs(z)
