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
        series: how many series a signature has, with all of the sweep's `copies`.
    """

    def __init__(self, sweep: "Sweep", payloads: Sequence[Payload]) -> None:
        self._sweep, self.observables = sweep, sweep.premises.observables
        self._sizes = range(sweep.premises.limit + 1)
        if len(self.observables.initial) > 1:
            visited = (site for row in range(sweep.last_row + 1) for site in sweep.sites_in(row))
            self.observables = Observables(payloads, sweep.premises.model.rule, dict.fromkeys(visited))
        self.series = len(self.observables.initial) * sweep.copies

    def places_in(self, row: int) -> Sequence[tuple[int, ...]]:
        """Return the arguments of `moves` for a row. `SiteStep.moves` is an index into them."""
        return self._sweep.sites_in(row)

    def moves(self, *site: int) -> list[Sparse]:
        """Return two matrices for each kind of move at a site: for leaving it empty, and for occupying it."""
        return [matrix for matrix in map(self._on_each, self.observables.moves(*site)) for _ in (False, True)]

    def shifted(self, dx: int, dy: int) -> list[Sparse]:
        """Return, for each size, the matrix that translates a partial object."""
        return [self._on_each(self.observables.translation(dx, dy, n)) for n in self._sizes]

    def folded(self, dx: int, dy: int) -> list[Sparse]:
        """Return, for each size, the matrix that reflects a partial object and then translates it."""
        return [self._on_each(self._fold(dx, dy, n)) for n in self._sizes]

    def _fold(self, dx: int, dy: int, n: int) -> Sparse:
        reflection = self.observables.reflection(self._sweep.fold_by, n)
        return then(reflection, self.observables.translation(dx, dy, n))

    def _on_each(self, matrix: Sparse, sources: Sequence[int | None] | None = None) -> Sparse:
        """Return the matrix that fills each copy through `matrix`, from its source or else from itself."""
        size = len(self.observables.initial)
        whole = matrix | {(i, i): matrix.get((i, i), 0) + 1 for i in range(size)}
        found = {(i, i): -1 for i in range(self.series)}
        for copy, source in enumerate(sources or range(self._sweep.copies)):
            if source is not None:
                for (row, column), value in whole.items():
                    place = copy * size + row, source * size + column
                    found[place] = found.get(place, 0) + value
        return {place: value for place, value in found.items() if value}
