"""The methods whose sweeps build whole objects."""

from collections.abc import Sequence

import numpy as np

from tmframe._engine.methods.base import Method, Sums
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.columns import Columns
from tmframe._engine.sweeps.diagonal import Diagonal
from tmframe._engine.sweeps.wall import wall_sweeps
from tmframe._problem.walls import Wall


class OnDiagonal(Method):
    obstacle = staticmethod(Diagonal.obstacle)

    def __init__(self, premises: Premises) -> None:
        self.sweeps = [Diagonal(premises)]


class InColumns(Method):
    """The paper's method serves the plane, a strip, a box and a wall."""

    def __init__(self, premises: Premises) -> None:
        self._premises, domain = premises, premises.domain
        self.sweeps = wall_sweeps(premises) if isinstance(domain, Wall) else [Columns(premises)]
        self._start = premises.model.start if isinstance(domain, Wall) and domain.start else None

    def count_bound(self) -> int | None:
        return self._start and self._premises.count_bound() * 2 * self._premises.sites

    def join(self, sums: Sums, primes: Sequence[int]) -> Sums:
        """An object that must start on the wall counts once for each site there at which it can."""
        if not self._start:
            return sums
        moduli, joined = np.array(primes, object)[:, None], {}
        inverse = np.array([pow(self._start[1], -1, prime) for prime in primes], object)[:, None]
        for key, (lo, residues) in sums.items():
            joined[key] = lo, (residues.astype(object) * key[-1] * inverse % moduli).astype(np.int64)
        return joined
