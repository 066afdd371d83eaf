"""Strips along the diagonal, each exactly as wide as its objects are so far.

Rows are the lines x + y. Step t decides column `first + pitch * t` into slot t. The columns are x - y,
two to a slot, and rows start in a strip's outermost column and in the next by turns; a margin is one more
column on the left. On the triangular lattice the columns are the lines y.
"""

from abc import abstractmethod
from collections.abc import Sequence

from tmframe._engine.encoding.job import ALWAYS, CANONICAL, EITHER, EMPTY, NEVER, OCCUPIED
from tmframe._engine.encoding.layout import MAX_SLOTS, ROW
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.base import Sweep
from tmframe._engine.sweeps.steps import Ending, Row, Shift, SiteStep, Wider
from tmframe._model.payload import Payload


class Growing(Sweep):
    bound = "diagonal"
    entry, can_fill = ROW, True

    def __init__(self, premises: Premises, payloads: Sequence[Payload], widths: range, rows: int) -> None:
        self.pitch = self.further_sites = premises.lattice.sweeping.pitch
        Sweep.__init__(self, premises, payloads, widths, rows)

    @abstractmethod
    def moves_at(self, width: int, column: int) -> int:
        """Return `SiteStep.moves` for a column. One of `width` or more widens the strip."""

    @abstractmethod
    def fold_at(self, row: int, width: int, first: int) -> Shift: ...

    @abstractmethod
    def shift_at(self, row: int, first: int, columns: int) -> Shift: ...

    def late_moves_at(self, width: int) -> int:
        """Return `SiteStep.moves` in column 0, for the objects which that site has just made so wide."""
        return self.moves_at(width, 0)

    def walls(self, width: int, first: int, column: int) -> int:
        """Return `SiteStep.walls`, in a strip that is this wide once the site is decided."""
        return 0

    def slots(self, width: int) -> int:
        return self.steps(width, -self.table.margin) + 1

    def steps(self, width: int, first: int) -> int:
        return -((first - width) // self.pitch)

    def gaps(self, kink: int) -> list[int]:
        """Return the lines doubled, and with 1 added to a gap that lies past the kink."""
        ends = ((slot, self.lattice.sweeping.row_gap(slot, kink)) for slot in range(MAX_SLOTS))
        return [
            twice
            for slot, (end, *starts) in ends
            for twice in (2 * end, *(max(2 * start - (slot > kink), 0) for start in starts))
        ]

    def wider(self, width: int, first: int) -> range:
        return range(width + self.pitch * (first >= 0) - first, self.widest + 1, self.pitch)

    def next_first(self, first: int, width: int) -> int:
        outermost = -self.table.margin
        return outermost + (first == outermost or (self.folds and width % 2 == 0)) % self.pitch

    def row(self, row: int, width: int, first: int) -> Row:
        def step(slot: int, after: int, allowed: int) -> SiteStep:
            column = first + pitch * slot
            return self._step(slot, after, first, self.moves_at(width, column), allowed, after > width)

        pitch, count = self.pitch, self.steps(width, first)
        steps = [step(slot, width, EITHER if first + pitch * slot >= 0 else EMPTY) for slot in range(count)]
        late = self._step(0, width, first, self.late_moves_at(width), OCCUPIED)
        closing = [step(count, width, EMPTY)] if pitch == 2 and first + 2 * count == width else []
        endings = [self._ending(row, width, first, count + self.table.margin * len(closing))]
        beyond = []
        for slot, after in enumerate(range(first + pitch * count + 1, self.widest + 1, pitch), count):
            beyond.append(step(slot, after, OCCUPIED))
            endings.append(self._ending(row, after, first, slot + 1))
        lefts = []
        for gained, after in enumerate(self.wider(width, first), int(first >= 0)):
            shift = self.shift_at(row, first, after - width)
            lefts.append(Wider(after, gained, self._step(0, after, 0, 0, OCCUPIED), shift))
        return Row(steps, endings, [late], closing, beyond, lefts)

    def _step(self, slot: int, width: int, first: int, moves: int, allowed: int, widens: int = 0) -> SiteStep:
        last_row = width - 1 if self.doubles else -1
        walls = self.walls(width, first, first + self.pitch * slot)
        slots = self.steps(width, first) + 1
        return SiteStep(slot, slots, slot, last_row, moves, allowed, ROW, widens, walls)

    def _ending(self, row: int, width: int, first: int, slots: int) -> Ending:
        """A row that starts one column in needs a blank before it, as the next row's first lower.

        In a strip of even width the mirror swaps such rows with the others: keep the others.
        """
        indented = first + self.table.margin == 1
        turns = NEVER if not self.folds else CANONICAL if width % 2 else ALWAYS if indented else NEVER
        shift = self.fold_at(row, width, first) if turns != NEVER else None
        return Ending(width, slots, indented and turns != ALWAYS, turns, shift)
