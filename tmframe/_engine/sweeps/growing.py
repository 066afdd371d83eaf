"""Strips along the diagonal, each exactly as wide as its objects are so far.

Rows are the lines x + y, and columns x - y. Step t decides column `first + 2 t` into slot t, and rows
start in a strip's outermost column and in the next by turns. A margin is one more column on the left.
"""

from abc import abstractmethod

from tmframe._engine.job import ALWAYS, EITHER, EMPTY, IF_LESS, NEVER, OCCUPIED
from tmframe._engine.layout import ROW
from tmframe._engine.sweeps.base import Sweep
from tmframe._engine.sweeps.gaps import gap_ends
from tmframe._engine.sweeps.rows import Ending, Recipe, Row, Step, Wider


class Growing(Sweep):
    bound = "diagonal"
    entry = ROW
    pitch = 2

    @abstractmethod
    def moves_at(self, row: int, width: int, first: int, column: int) -> Recipe:
        """A column of `width` or more widens the strip."""

    @abstractmethod
    def fold_at(self, row: int, width: int, first: int) -> Recipe: ...

    @abstractmethod
    def shift_at(self, row: int, first: int, columns: int) -> Recipe: ...

    def late_moves_at(self, row: int, width: int) -> Recipe:
        """Of the site in column 0, for the objects that it has just made so wide."""
        return self.moves_at(row, width, 0, 0)

    @property
    def fills(self) -> bool:
        return self.table.fills

    def slots(self, width: int) -> int:
        return (width + 1 + self.table.margin) // 2 + 1

    def steps(self, width: int, first: int) -> int:
        return (width - first + 1) // 2

    def gaps(self, kink: int) -> list[int]:
        """Doubled, and with 1 added to a gap that lies past the kink."""
        ends = enumerate(gap_ends(kink))
        return [twice for slot, (end, start) in ends for twice in (2 * end, 2 * start - (slot > kink))]

    def wider(self, width: int, first: int) -> range:
        return range(width + 2 * (first >= 0) - first, self.widest + 1, 2)

    def next_first(self, first: int, width: int) -> int:
        outermost = -self.table.margin
        return outermost + (first == outermost or (self.folds and width % 2 == 0))

    def row(self, row: int, width: int, first: int) -> Row:
        def step(slot: int, after: int, allowed: int) -> Step:
            moves = self.moves_at(row, width, first, first + 2 * slot)
            return self._step(slot, after, first, moves)._replace(allowed=allowed, widens=after > width)

        count = self.steps(width, first)
        steps = [step(slot, width, EITHER if first + 2 * slot >= 0 else EMPTY) for slot in range(count)]
        late = [s._replace(allowed=OCCUPIED, moves=self.late_moves_at(row, width)) for s in steps[:1]]
        closing = [step(count, width, EMPTY)] if first + 2 * count == width else []
        endings = [self._ending(row, width, first, count + self.table.margin * len(closing))]
        beyond = []
        for slot, after in enumerate(range(first + 2 * count + 1, self.widest + 1, 2), count):
            beyond.append(step(slot, after, OCCUPIED))
            endings.append(self._ending(row, after, first, slot + 1))
        lefts = [
            Wider(after, gained, self._step(0, after, 0, ()), self.shift_at(row, first, after - width))
            for gained, after in enumerate(self.wider(width, first), int(first >= 0))
        ]
        return Row(steps, endings, late, closing, beyond, lefts)

    def _step(self, slot: int, width: int, first: int, moves: Recipe) -> Step:
        return Step(slot, (width + 1 - first) // 2 + 1, slot, width - 1 if self.doubles else -1, moves)

    def _ending(self, row: int, width: int, first: int, slots: int) -> Ending:
        """A row that starts one column in needs a blank before it, as the next row's first lower.

        In a strip of even width the mirror swaps such rows with the others: keep the others.
        """
        indented = first + self.table.margin == 1
        turns = NEVER if not self.folds else IF_LESS if width % 2 else ALWAYS if indented else NEVER
        mirror = self.fold_at(row, width, first) if turns != NEVER else None
        return Ending(width, slots, indented and turns != ALWAYS, turns, mirror)
