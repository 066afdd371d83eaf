"""The cut method's sweep of flat objects. They are swept sideways, so their rows are a strip's columns.

Each series is kept four times, once for each end condition: which of the strip's sides must hold a single
site. An object's length is not wanted, so a signature waits by its size, and the engine's rows are times.
"""

from collections.abc import Hashable, Sequence
from math import gcd

from tmframe._engine.encoding.layout import FIRST_SIDE, LAST_SIDE, ROW
from tmframe._engine.encoding.places import Part, Phase, Place
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.cuts.pieces import (
    END_CONDITIONS,
    FIRST_SINGLE,
    LAST_SINGLE,
    TURNED,
    Kind,
    Setting,
    starts_of,
)
from tmframe._engine.sweeps.growing import Growing
from tmframe._engine.sweeps.partition import Partition
from tmframe._engine.sweeps.payload_matrices import PayloadMatrices
from tmframe._engine.sweeps.steps import Seed, Shift
from tmframe._engine.table import Transition
from tmframe._engine.table.observables import Sparse
from tmframe._lattices import Site

WITHIN, ON, BEYOND = range(3)  # a unit cell is short of a side's column, in it, or makes a new one
BATCH = 4  # sizes that move together
LONG_TERM = 12  # words; longer terms move in half batches, which saves a quarter of the memory
FEW_GROWN = 2000  # signatures with lone sites, that are made sooner than merged
LONGEST_PART = 11  # steps
TINY = 30  # the weight of a signature set that is not worth sorting by size


class _ByEndCondition(PayloadMatrices):
    """The matrices act on each end condition's copy of the series, and move series between the copies."""

    def places_in(self, row: int) -> Sequence[tuple[int, ...]]:
        """First comes a late site. Then each column comes within the strip, on its last side and beyond."""
        return [(0, BEYOND, WITHIN)] + [
            (column, WITHIN if column else ON, last)
            for column in range(self._sweep.widest + 1)
            for last in (WITHIN, ON, BEYOND)
        ]

    def moves(self, *site: int) -> list[Sparse]:
        """A site on a side ends the objects in which that side is single. One beyond it makes it single.

        On the honeycomb two sites may come at once, and that is a kind of move of its own.
        """
        column, first, last = site
        on, beyond = (FIRST_SINGLE * (first == at) | LAST_SINGLE * (last == at) for at in (ON, BEYOND))
        thickened = [on, on | beyond][: self._sweep.lattice.basis_size]
        changes = [
            [None if ends & sides else ends & ~beyond for ends in range(END_CONDITIONS)]
            for sides in thickened
        ]
        return [
            self._on_each(matrix, sources)
            for matrix in self.observables.moves(column, 0)
            for occupied in changes
            for sources in (None, occupied)
        ]

    def folded(self, dx: int, dy: int) -> list[Sparse]:
        return [self._on_each(self._fold(dx, dy, 0), TURNED)]

    def shifted(self, dx: int, dy: int) -> list[Sparse]:
        return [self._on_each(self.observables.translation(dx, dy, 0))]


class _BySize(Partition):
    powers = (0, 0)

    def needs_merging(self, weight: int) -> bool:
        return weight > TINY

    def longest(self, weight: int) -> int:
        """The few signatures that move between two batches can afford any sites, and so multiply fast."""
        return LONGEST_PART if weight > TINY else super().longest(weight)

    def onward(self, width: int, first: int, weight: int) -> int:
        """Strips of all widths would add the same lone sites to the same signatures, so they merge first."""
        pitch = self._sweep.lattice.sweeping.pitch
        wider = first + pitch * self._sweep.steps(width, first) + 1
        return wider if weight << max(self._sweep.widest - wider, 0) // pitch > FEW_GROWN else 0


class Flat(Growing):
    name, copies = "flat", END_CONDITIONS
    Matrices, Parts = _ByEndCondition, _BySize

    def __init__(self, premises: Premises, setting: Setting) -> None:
        self._setting, self.folds = setting, setting.flat_folds
        widths = range(1, min(setting.height, premises.sites) + 1)
        super().__init__(premises, setting.payloads, widths, premises.limit + 2)

    def transitions(self, share: Hashable, seeds: bool = False) -> Sequence[Transition]:
        most = self.lattice.basis_size
        return [m._replace(kind=most * m.kind + max(sum(m.sites) - 1, 0)) for m in self.table.transitions]

    def sites_in(self, row: int) -> list[Site]:
        return [(column, 0) for column in range(self.widest + 1)]

    def seeds(self, width: int) -> list[Seed]:
        place = Place(0, 1, 1, Phase.READY, 0)
        return [
            self._setting.seed(self, start, place, 1, 0, ROW).in_copies(
                [start.sites == 1 or not ends for ends in range(END_CONDITIONS)]
            )
            for start in starts_of(self.table)
        ]

    def shapes(self, part: Part, key: int) -> list[tuple[int, ...]]:
        return [(Kind.FLAT, part.width + self.keys.widens(key))]

    def next_rows(self, row: int) -> Sequence[tuple[int, range]]:
        """A term waits for the roundest time that is still to come and no later than its size.

        Every row adds to the size, so a term is never due before the time after this one.
        """
        rows, time, least, batch = [], row + 1, 0, self._batch(row)
        while True:
            beat = gcd(time - self.premises.limit, batch)
            rows.append((time, range(least, time + beat)))
            least = time = time + beat
            if beat == batch:
                return rows

    def _batch(self, row: int) -> int:
        """Counts gain about two bits with each size, until they need a word for each prime."""
        primes = self.premises.primes
        copies = len(primes) if 2 * row > min(primes).bit_length() else 1
        return BATCH // 2 if self.matrices.series * copies > LONG_TERM else BATCH

    def costs_in(self, row: int) -> tuple[int, int]:
        """Bridges cost about a site for each column at most, so early on the bound would prune nothing."""
        return self.costs if row + BATCH + self.costs[0] * self.widest > self.limit else (0, 0)

    def walls(self, width: int, first: int, column: int) -> int:
        if width < self.widest or column == first:
            return 0
        return (0 if first else FIRST_SIDE) | (LAST_SIDE if column == width - 1 and self.pitch == 2 else 0)

    def moves_at(self, width: int, column: int) -> int:
        return 1 + 3 * column + (column >= width - 1) + (column >= width)

    def late_moves_at(self, width: int) -> int:
        return 0

    def fold_at(self, row: int, width: int, first: int) -> Shift:
        return width - 1, 0

    def shift_at(self, row: int, first: int, columns: int) -> Shift:
        return columns, 0
