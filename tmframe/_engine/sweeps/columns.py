"""The paper's sweep: a fixed strip for each width, a column at a time. It alone knows bounding boxes.

The engine's rows are the lattice's columns x. The kink runs down from the last slot to slot 0, as y
grows. A margin is one more site, always empty, at each side of the strip.
"""

from collections.abc import Iterator

from tmframe._engine.job import EITHER, EMPTY, IF_LESS
from tmframe._engine.layout import FIRST_SIDE, LAST_SIDE, ROW
from tmframe._engine.places import Phase, Place
from tmframe._engine.scope import Scope
from tmframe._engine.sweeps.base import DOUBLING, FOLDING, Method, Seed, Sweep
from tmframe._engine.sweeps.gaps import in_slanted_columns
from tmframe._engine.sweeps.rows import Ending, Row, Step


class Columns(Sweep, Method):
    name = "columns"
    sides = FIRST_SIDE | LAST_SIDE
    fold_by = "mirror"

    def __init__(self, scope: Scope) -> None:
        request, extent, slanted = scope.request, scope.extent, scope.lattice.slanted
        self.bound = "slanted" if slanted else "columns"
        width = request.box[0] if request.box else request.width
        self._length = request.box[1] if request.box else None
        self.folds = not slanted and scope.respects("mirror", FOLDING) and scope.carry.translates
        self.doubles = width is None and scope.respects("transpose", DOUBLING)
        if width and self._length and self._length < width and not scope.lacking("transpose"):
            width, self._length = self._length, width
        widest = min((scope.span + 1) // 2, extent) if self.doubles else extent
        widths = range(width, min(width, extent) + 1) if width else range(1, widest + 1)
        super().__init__(scope, scope.carry.payloads, widths, extent, self._length)
        self.openings, self.sweeps = widths, [self]

    def sites_in(self, row: int) -> list[tuple[int, int]]:
        return [(row, y) for y in range(-1, self.widest + 1)]

    @property
    def margin_slots(self) -> int:
        return self.table.margin

    def slots(self, width: int) -> int:
        return width + 2 * self.table.margin

    def steps(self, width: int, first: int) -> int:
        return self.slots(width)

    def gaps(self, kink: int) -> list[int]:
        return [end for ends in in_slanted_columns(self.scope.lattice, kink) for end in ends]

    def changing(self, width: int, first: int, start: int, stop: int) -> range:
        return super().changing(width, first, self.slots(width) - stop, self.slots(width) - start)

    def row(self, row: int, width: int, first: int) -> Row:
        margin, steps = self.table.margin, []
        last_row = (self._length or self._least_length(width)) - 1
        for y in range(-margin, width + margin):
            index = width - 1 - y
            allowed = EITHER if 0 <= y < width else EMPTY
            flags = ROW | FIRST_SIDE * (index == 0) | LAST_SIDE * (y == 0)
            steps.append(Step(index + margin, width, max(index, 0), last_row, y + 1, allowed, flags))
        ending = Ending(width, self.slots(width))
        if self.folds:
            ending = ending._replace(turns=IF_LESS, mirror=(self.folded, 0, width - 1))
        return Row(steps, [ending])

    def _least_length(self, width: int) -> int:
        return max(width if self.doubles else 0, self.scope.request.least_span + 1 - width)

    def place_after(self, row: int, width: int, first: int, slot: int) -> Place:
        return Place(row, width, self.slots(width) - slot, Phase.READY, first)

    def seeds(self, width: int) -> Iterator[Seed]:
        """An object may start at any site of a strip's first row."""
        for step in range(self.table.margin, self.table.margin + width):
            yield Seed(Place(0, width, step, Phase.SEED, 0), step + 1, self.carry.initial)

    def shapes(self, row: int, width: int, key: int) -> list[tuple[int, ...]]:
        request, length = self.scope.request, row + (key & ROW)
        if ~key & self.sides or self._length not in (None, length) or length < self._least_length(width):
            return []
        boxes = [(width, length), (length, width)][: 2 if self.doubles and length > width else 1]
        return [(request.box or box) if request.by_box else () for box in boxes]
