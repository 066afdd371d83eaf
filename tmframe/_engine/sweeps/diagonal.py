"""The diagonal sweep: whole objects, in strips that grow with them.

The site in row u and column v is x = (u + v - p) / 2, y = (u - v + p) / 2, where p is the parity of
u + v in its strip.
"""

from tmframe._engine.encoding.layout import ROW
from tmframe._engine.encoding.places import Part, Phase, Place
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.base import DOUBLING, FOLDING, WholeSweep
from tmframe._engine.sweeps.growing import Growing
from tmframe._engine.sweeps.steps import Seed, Shift
from tmframe._lattices import Site


class Diagonal(Growing, WholeSweep):
    name = "diagonal"
    period = 2

    def __init__(self, premises: Premises) -> None:
        self.folds = premises.respects("transpose", FOLDING)
        self.doubles = premises.respects("mirror", DOUBLING)
        super().__init__(premises, premises.observables.payloads, range(1, premises.span + 1), premises.span)

    @staticmethod
    def obstacle(premises: Premises) -> str | None:
        if option := premises.domain.option:
            return f"{option} needs the sweep in columns"
        for payload in premises.observables.payloads:
            if payload.series and not payload.translate:
                return f"{payload.name}, which has no translation, needs the sweep in columns"
        return None

    def sites_in(self, row: int) -> list[Site]:
        return [((row + v) // 2, (row - v + 1) // 2) for v in range(-2, self.widest + 2)]

    def moves_at(self, width: int, column: int) -> int:
        return column + 2

    def fold_at(self, row: int, width: int, first: int) -> Shift:
        parity = (row + first) % 2
        shift = (width - 1 - parity - (parity + width - 1) % 2) // 2
        return shift, -shift

    def shift_at(self, row: int, first: int, columns: int) -> Shift:
        shift = (columns + (row + first) % 2 - row % 2) // 2
        return shift, -shift

    def place_after(self, row: int, width: int, first: int, slot: int) -> Place:
        return Place(row, max(width, first + self.pitch * slot + 1), slot + 1, Phase.READY, first)

    def seeds(self, width: int) -> list[Seed]:
        return [Seed(Place(0, 1, 0, Phase.SEED, 0), 1, self.matrices.observables.initial)]

    def shapes(self, part: Part, key: int) -> list[tuple[int, ...]]:
        longer = part.row + (key & ROW) - part.width - self.keys.widens(key)
        if not self.doubles or longer == 0:
            return [()]
        return [(), ()] if longer > 0 else []
