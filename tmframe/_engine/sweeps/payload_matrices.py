"""What the payloads' series undergo along one sweep: at each site, and when a row is reflected or moved."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from tmframe._engine.table.observables import Observables, Sparse, then
from tmframe._model.payload import Payload

if TYPE_CHECKING:
    from tmframe._engine.sweeps.base import Sweep


class PayloadMatrices:
    """These are a sweep's matrices. They are asked for only if it has more series than the count.

    Attributes:
        observables: the payloads, with their moves sorted into kinds at every site that the sweep visits.
        series: how many series a signature has.
    """

    def __init__(self, sweep: "Sweep", payloads: Sequence[Payload]) -> None:
        self._sweep, self.observables = sweep, sweep.premises.observables
        if len(self.observables.initial) > 1:
            visited = (site for row in range(sweep.last_row + 1) for site in sweep.sites_in(row))
            self.observables = Observables(payloads, sweep.premises.model.rule, dict.fromkeys(visited))
        self.series = len(self.observables.initial)

    def places_in(self, row: int) -> Sequence[tuple[int, ...]]:
        """Return the arguments of `moves` for a row. `SiteStep.moves` is an index into them."""
        return self._sweep.sites_in(row)

    def moves(self, *site: int) -> list[Sparse]:
        """Return two matrices for each kind of move at a site: for leaving it empty, and for occupying it."""
        return [matrix for matrix in self.observables.moves(*site) for _ in (False, True)]

    def shifted(self, dx: int, dy: int) -> list[Sparse]:
        """Return, for each size, the matrix that translates a partial object."""
        return [self.observables.translation(dx, dy, n) for n in range(self._sweep.premises.limit + 1)]

    def folded(self, dx: int, dy: int) -> list[Sparse]:
        """Return, for each size, the matrix that reflects a partial object and then translates it."""
        return [self._fold(dx, dy, n) for n in range(self._sweep.premises.limit + 1)]

    def _fold(self, dx: int, dy: int, n: int) -> Sparse:
        reflection = self.observables.reflection(self._sweep.fold_by, n)
        return then(reflection, self.observables.translation(dx, dy, n))
