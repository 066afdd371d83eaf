"""The diagonal sweep: whole objects in strips that grow.

The site in row u and column v is x = (u + v - p) / 2, y = (u - v + p) / 2, where p is the parity of
u + v in its strip.
"""

from tmframe._engine.layout import ROW
from tmframe._engine.places import Phase, Place
from tmframe._engine.scope import Scope
from tmframe._engine.sweeps.base import DOUBLING, FOLDING, Method, Seed
from tmframe._engine.sweeps.growing import Growing
from tmframe._engine.sweeps.rows import Recipe


class Diagonal(Growing, Method):
    name = "diagonal"
    period = 2

    def __init__(self, scope: Scope) -> None:
        self.folds = scope.respects("transpose", FOLDING)
        self.doubles = scope.respects("mirror", DOUBLING)
        super().__init__(scope, scope.carry.payloads, range(1, scope.span + 1), scope.span)
        self.sweeps = [self]

    @staticmethod
    def obstacle(scope: Scope) -> str | None:
        if scope.lattice.slanted:
            return f"The diagonal sweep needs axes at right angles, which the {scope.lattice} lattice lacks"
        fixed = (p for p in scope.carry.payloads if p.series and not p.translate)
        cause = scope.request.box_option or next(
            (f"{p.name}, which has no translation," for p in fixed), None
        )
        return cause and f"{cause} needs the sweep in columns"

    def sites_in(self, row: int) -> list[tuple[int, int]]:
        return [((row + v) // 2, (row - v + 1) // 2) for v in range(-2, self.widest + 2)]

    def moves_at(self, width: int, column: int) -> int:
        return column + 2

    def fold_at(self, row: int, width: int, first: int) -> Recipe:
        parity = (row + first) % 2
        shift = (width - 1 - parity - (parity + width - 1) % 2) // 2
        return self.folded, shift, -shift

    def shift_at(self, row: int, first: int, columns: int) -> Recipe:
        shift = (columns + (row + first) % 2 - row % 2) // 2
        return self.shifted, shift, -shift

    def place_after(self, row: int, width: int, first: int, slot: int) -> Place:
        return Place(row, max(width, first + self.pitch * slot + 1), slot + 1, Phase.READY, first)

    def seeds(self, width: int) -> list[Seed]:
        return [Seed(Place(0, 1, 0, Phase.SEED, 0), 1, self.carry.initial)]

    def shapes(self, row: int, width: int, key: int) -> list[tuple[int, ...]]:
        longer = row + (key & ROW) - width - self.keys.widens(key)
        return [()] * ((longer >= 0) + (longer > 0) if self.doubles else 1)
