"""The sweeps at a wall. They are those in columns, with variables that count only on the wall.

An object that is longer along the wall than it is high has the wall as one side of its strip. Any other is
transposed, so that its strip is again the narrow way round and the wall is its first column.
"""

from collections.abc import Hashable, Sequence

from tmframe._engine.encoding.places import Part
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.base import DOUBLING
from tmframe._engine.sweeps.columns import Columns
from tmframe._engine.sweeps.steps import Row
from tmframe._engine.table import Transition
from tmframe._rules import tabulated


class AlongWall(Columns):
    """The wall is the line y = 0 of each strip. A step's `share` says whether it lies on the wall."""

    def __init__(self, premises: Premises, lead: int | None, may_fold: bool = False) -> None:
        """Without a `lead` it builds the objects of every shape."""
        self.lead = lead or 0
        super().__init__(premises, may_fold, may_double=lead is not None)
        self._own = sum(len(payload.variables) for payload in premises.domain.payloads())

    def row(self, row: int, width: int, first: int) -> Row:
        plain = super().row(row, width, first)
        steps = enumerate(plain.steps, -self.table.margin)
        return plain._replace(steps=[step._replace(share=self._is_wall(row, y)) for y, step in steps])

    def transitions(self, share: Hashable, seeds: bool = False) -> Sequence[Transition]:
        moves, zeros = super().transitions(share, seeds), (0,) * self._own
        return moves if share else [move._replace(adds=move.adds[: -self._own] + zeros) for move in moves]

    def shapes(self, part: Part, key: int) -> list[tuple[int, ...]]:
        return super().shapes(part, key)[:1]

    def _is_wall(self, row: int, y: int) -> bool:
        return y == 0


class FromWall(AlongWall):
    """The wall is the first column."""

    def like_row(self, row: int, first: int) -> int:
        return min(row, 1)

    def shapes(self, part: Part, key: int) -> list[tuple[int, ...]]:
        return [box[::-1] for box in super().shapes(part, key)]

    def _is_wall(self, row: int, y: int) -> bool:
        return row == 0


def wall_sweeps(premises: Premises) -> list[AlongWall]:
    """One sweep serves if a mark can come a column late, or if a bound is watched, which takes one."""
    model = premises.model
    is_late = any(lower_mark for _, lower_mark in tabulated(model.rule).markings)
    is_watched = Columns.name in model.bounds and not model.origin.shipped
    if is_late or is_watched or not premises.respects("transpose", DOUBLING):
        return [AlongWall(premises, None)]
    return [AlongWall(premises, lead=1), FromWall(premises, lead=0, may_fold=True)]
