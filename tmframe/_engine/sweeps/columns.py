"""The paper's sweep: a fixed strip for each width, a column at a time. It alone knows bounding boxes.

The engine's rows are the lattice's columns x. The kink runs down from the last slot to slot 0, as y
grows. A margin is one more site, always empty, at each side of the strip.
"""

from collections.abc import Iterator

from tmframe._engine.encoding.job import CANONICAL, EITHER, EMPTY
from tmframe._engine.encoding.layout import FIRST_SIDE, LAST_SIDE, MAX_SLOTS, ROW
from tmframe._engine.encoding.places import Part, Phase, Place
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.base import DOUBLING, FOLDING, Sweep, WholeSweep
from tmframe._engine.sweeps.steps import Ending, Row, Seed, SiteStep
from tmframe._lattices import Site


class FixedStrip(Sweep):
    """This kind of sweep takes strips that keep their width, a column at a time."""

    fold_by = "mirror"

    def __init__(self, premises: Premises, widths: range, rows: int, length: int | None) -> None:
        Sweep.__init__(self, premises, premises.observables.payloads, widths, rows, length)
        self.bound = self.lattice.sweeping.column_bound
        self.openings, self.margin_slots = widths, self.table.margin

    def slots(self, width: int) -> int:
        return width + 2 * self.table.margin

    def steps(self, width: int, first: int) -> int:
        return self.slots(width)

    def gaps(self, kink: int) -> list[int]:
        return [line for slot in range(MAX_SLOTS) for line in self.lattice.sweeping.column_gap(slot, kink)]

    def changing(self, width: int, first: int, start: int, stop: int) -> range:
        return super().changing(width, first, self.slots(width) - stop, self.slots(width) - start)


class Columns(FixedStrip, WholeSweep):
    name = "columns"
    sides = FIRST_SIDE | LAST_SIDE
    lead = 0  # if it doubles, the least that an object's length exceeds its width

    def __init__(self, premises: Premises, may_fold: bool = True, may_double: bool = True) -> None:
        sweeping, extent, observables = premises.lattice.sweeping, premises.extent, premises.observables
        width, self._length = premises.domain.sides
        mirrors = may_fold and sweeping.mirrors_strips and premises.respects("mirror", FOLDING)
        self.folds = mirrors and observables.translates
        self.doubles = may_double and width is None and premises.respects("transpose", DOUBLING)
        if width and self._length and self._length < width and not premises.lacking("transpose"):
            width, self._length = self._length, width
        widest = min((premises.span + 1 - self.lead) // 2, extent) if self.doubles else extent
        widths = range(width, min(width, extent) + 1) if width else range(1, widest + 1)
        super().__init__(premises, widths, extent, self._length)

    def sites_in(self, row: int) -> list[Site]:
        return [(row, y) for y in range(-1, self.widest + 1)]

    def row(self, row: int, width: int, first: int) -> Row:
        margin, steps = self.table.margin, []
        last_row = (self._length or self._least_length(width)) - 1
        for y in range(-margin, width + margin):
            index = width - 1 - y
            allowed = EITHER if 0 <= y < width else EMPTY
            flags = ROW | (FIRST_SIDE if index == 0 else 0) | (LAST_SIDE if y == 0 else 0)
            steps.append(SiteStep(index + margin, width, max(index, 0), last_row, y + 1, allowed, flags))
        ending = Ending(width, self.slots(width))
        return Row(steps, [ending._replace(turns=CANONICAL, shift=(0, width - 1)) if self.folds else ending])

    def place_after(self, row: int, width: int, first: int, slot: int) -> Place:
        return Place(row, width, self.slots(width) - slot, Phase.READY, first)

    def seeds(self, width: int) -> Iterator[Seed]:
        """An object may start at any site of a strip's first row."""
        for step in range(self.table.margin, self.table.margin + width):
            yield Seed(Place(0, width, step, Phase.SEED, 0), step + 1, self.matrices.observables.initial)

    def shapes(self, part: Part, key: int) -> list[tuple[int, ...]]:
        domain, length = self.premises.domain, part.row + (key & ROW)
        if ~key & self.sides or self._length not in (None, length) or length < self._least_length(part.width):
            return []
        boxes = [(domain.sides[0] or part.width, domain.sides[1] or length)]
        if self.doubles and length > part.width:
            boxes.append((length, part.width))
        return [box if domain.by_box else () for box in boxes]

    def _least_length(self, width: int) -> int:
        return max(width + self.lead if self.doubles else 0, self.premises.domain.least_span + 1 - width)
