"""Tall pieces: more than so many rows, each of two or more sites but perhaps the first and the last.

There is no strip. A finished row is moved so that its last site is in one slot, and a signature enters
the next row at the first step at which it can afford a site.
"""

from tmframe._engine import places
from tmframe._engine.cuts.pieces import Kind, Setting
from tmframe._engine.job import IF_LESS, NEVER, OCCUPIED
from tmframe._engine.layout import ENTRY, LIVE, ROW
from tmframe._engine.places import Phase, Place
from tmframe._engine.scope import Scope
from tmframe._engine.sweeps.base import Seed, Sweep
from tmframe._engine.sweeps.gaps import along_diagonal
from tmframe._engine.sweeps.rows import Ending, Row, Step, Wider

TAILS = (11, 5, 0)  # the steps that are left after each part of a large row


class Tall(Sweep):
    name = bound = rows = "tall"
    entry = ENTRY
    powers = (6, 6)  # the rows, and where its legs and their few spare sites are

    def __init__(self, scope: Scope, setting: Setting, single_start: bool) -> None:
        self._setting, self._single_start, self.folds = setting, single_start, setting.turns
        # The slots of the widest row. A path along it has a site in each column x - y. On the triangular
        # lattice it has one for each slot and one for each other row that it visits, as every row needs.
        self._last = (
            max(scope.sites - setting.height + 1, 1) if scope.lattice.slanted else (scope.sites + 1) // 2
        )
        if not single_start and setting.turns:  # the other sweep's top caps serve as bottom caps
            self.last_sites = 2
        super().__init__(scope, setting.payloads, range(1, 2), scope.sites)

    @property
    def fills(self) -> bool:
        return self.table.fills

    @property
    def across(self) -> int:
        return self.slots(1)

    def sites_in(self, row: int) -> list[tuple[int, int]]:
        return [(row, 0)]

    def slots(self, width: int) -> int:
        return self._last + 3

    def steps(self, width: int, first: int) -> int:
        return self._last + 1

    def gaps(self, kink: int) -> list[int]:
        return [end for ends in along_diagonal(self.scope.lattice, kink) for end in ends]

    def row(self, row: int, width: int, first: int) -> Row:
        *steps, lone = (
            Step(slot, self.slots(1), slot, self._setting.height) for slot in range(self._last + 2)
        )
        ending = Ending(1, self._last + 1, turns=IF_LESS if self.folds else NEVER)
        return Row(steps, [ending], steps, (), [lone._replace(allowed=OCCUPIED)], [Wider(1, 0, steps[0])])

    def seeds(self, width: int) -> list[Seed]:
        """A first row that is to be thick has yet to end. One that is not is over."""
        key, steps, setting = self.keys.in_slots(LIVE, [self._last]), self.steps(1, 0), self._setting
        place = Place(1, 1, 0, Phase.READY, 0) if self._single_start else Place(0, 1, steps, Phase.READY, 0)
        return [Seed(place, steps, setting.first_values, key | ROW * (not place.row), setting.first_size)]

    def shapes(self, row: int, width: int, key: int) -> list[tuple[int, ...]]:
        """A piece that ends with a single site does so at that row's end, and any other in the next row."""
        single_end = key & ROW
        kind = [[Kind.WHOLE, Kind.BOTTOM], [Kind.TOP, Kind.LINK]][self._single_start][single_end]
        wanted = row + single_end > self._setting.height and self.last_sites + single_end < 3
        return [(kind, row + single_end)] * wanted

    def stop(self, start: int, steps: int, weight: int, coarseness: int) -> int:
        """Signatures differ most in their last slots, so the parts are short there."""
        if weight <= places.SMALL:
            return steps
        return next(steps - tail for tail in TAILS if steps - tail > start)
