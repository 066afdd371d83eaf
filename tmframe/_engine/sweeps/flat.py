"""Flat objects, of at most so many rows. They are swept sideways, so those rows are a strip's columns.

Each series is carried in four lanes, by which sides of the strip must hold a single site. Length is not
wanted, so a signature waits by its size: the engine's rows are times here.
"""

from collections.abc import Sequence
from math import gcd

from tmframe._engine.carry import Sparse
from tmframe._engine.cuts.pieces import FIRST_SINGLE, LANES, LAST_SINGLE, Kind, Setting
from tmframe._engine.layout import FIRST_SIDE, LAST_SIDE, LIVE, ROW
from tmframe._engine.places import Phase, Place
from tmframe._engine.scope import Scope
from tmframe._engine.sweeps.base import Seed
from tmframe._engine.sweeps.growing import Growing
from tmframe._engine.sweeps.rows import Recipe

BATCH = 4  # sizes that move together
LONG_TERM = 8  # words; longer terms move in half batches, which saves a quarter of the memory
TINY = 300  # the weight of a shelf that is not worth sorting by size


class Flat(Growing):
    name = "flat"
    powers = (0, 0)

    def __init__(self, scope: Scope, setting: Setting) -> None:
        self._setting, self.folds = setting, setting.turns and not scope.lattice.slanted
        widths = range(1, min(setting.height, scope.sites) + 1)
        super().__init__(scope, setting.payloads, widths, scope.limit + 2)
        self.series *= LANES

    def sites_in(self, row: int) -> list[tuple[int, int]]:
        return [(column, 0) for column in range(self.widest + 1)]

    def seeds(self, width: int) -> list[Seed]:
        key, setting = self.keys.in_slots(LIVE, [0]) | ROW, self._setting
        return [
            Seed(Place(0, 1, 1, Phase.READY, 0), 1, setting.first_values * LANES, key, setting.first_size)
        ]

    def shapes(self, row: int, width: int, key: int) -> list[tuple[int, ...]]:
        return [(Kind.FLAT, width)]

    def next_rows(self, row: int) -> Sequence[tuple[int, range]]:
        """A term waits for the roundest time that is still to come and no later than its size.

        Every row adds to the size, so a term is never due before the time after this one.
        """
        rows, time, least, batch = [], row + 1, 0, self._batch(row)
        while True:
            beat = gcd(time - self.scope.limit, batch)
            rows.append((time, range(least, time + beat)))
            least = time = time + beat
            if beat == batch:
                return rows

    def _batch(self, row: int) -> int:
        """Counts gain about two bits with each size, until they need a word for each prime."""
        primes = self.scope.primes
        copies = len(primes) if 2 * row > min(primes).bit_length() else 1
        return BATCH // 2 if self.series * copies > LONG_TERM else BATCH

    def needs_merging(self, weight: int) -> bool:
        return weight > TINY

    def walls(self, width: int, first: int, column: int) -> int:
        if width < self.widest or column == first:
            return 0
        return FIRST_SIDE * (first == 0) | LAST_SIDE * (column == width - 1 and self.pitch == 2)

    def moves_in(self, row: int) -> list[Recipe]:
        """First that of a late site. Then for each column: within the strip, on its last side, and beyond."""
        return [(self._moves, 0, 0, FIRST_SINGLE)] + [
            (self._moves, column, FIRST_SINGLE * (column == 0) | thickened, moved)
            for column in range(self.widest + 1)
            for thickened, moved in [(0, 0), (LAST_SINGLE, 0), (0, LAST_SINGLE)]
        ]

    def moves_at(self, width: int, column: int) -> int:
        return 1 + 3 * column + (column >= width - 1) + (column >= width)

    def late_moves_at(self, width: int) -> int:
        return 0

    def fold_at(self, row: int, width: int, first: int) -> Recipe:
        return self._folded, width

    def shift_at(self, row: int, first: int, columns: int) -> Recipe:
        return self._shifted, columns

    def _moves(self, column: int, thickened: int, moved: int) -> list[Sparse]:
        """A site on a side empties the lanes where that is single. One beyond a side makes it single."""
        occupied = [None if lane & thickened else lane & ~moved for lane in range(LANES)]
        return [
            self._in_lanes(matrix, sources)
            for matrix in self.carry.moves(column, 0)
            for sources in (range(LANES), occupied)
        ]

    def _folded(self, width: int) -> list[Sparse]:
        swapped = [0, LAST_SINGLE, FIRST_SINGLE, FIRST_SINGLE | LAST_SINGLE]
        return [self._in_lanes(self.fold(width - 1, 0, 0), swapped)]

    def _shifted(self, columns: int) -> list[Sparse]:
        return [self._in_lanes(self.carry.translation(columns, 0, 0), range(LANES))]

    def _in_lanes(self, matrix: Sparse, sources: Sequence[int | None]) -> Sparse:
        """The matrix that fills each lane from its source through `matrix`."""
        size = self.series // LANES
        whole = matrix | {(i, i): matrix.get((i, i), 0) + 1 for i in range(size)}
        found = {(i, i): -1 for i in range(self.series)}
        for lane, source in enumerate(sources):
            for (row, column), value in whole.items() if source is not None else ():
                place = lane * size + row, (source or 0) * size + column
                found[place] = found.get(place, 0) + value
        return {place: value for place, value in found.items() if value}
