"""The cut method's sweep of tall pieces, whose rows have two or more sites, but perhaps the first and last.

There is no strip. A finished row is moved so that its last site is in one slot, and a signature enters
the next row at the first step at which it can afford a site.
"""

from tmframe._engine.encoding import places
from tmframe._engine.encoding.job import IF_LESS, NEVER, OCCUPIED
from tmframe._engine.encoding.layout import ENTRY, LIVE, MAX_SLOTS, ROW
from tmframe._engine.encoding.places import Part, Phase, Place
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.base import Sweep
from tmframe._engine.sweeps.partition import Partition
from tmframe._engine.sweeps.pieces import Kind, Setting
from tmframe._engine.sweeps.steps import Ending, Row, Seed, SiteStep, Wider
from tmframe._lattices import Site

TAILS = (11, 5, 0)  # the steps that are left after each part of a large row


class _ByTails(Partition):
    powers = (6, 6)  # the rows, and where its legs and their few spare sites are

    def stop(self, start: int, steps: int, weight: int, coarseness: int) -> int:
        """Signatures differ most in their last slots, so the parts are short there."""
        if weight <= places.SMALL:
            return steps
        return next(steps - tail for tail in TAILS if steps - tail > start)


class Tall(Sweep):
    name = bound = row_ends = "tall"
    entry, can_fill, Parts = ENTRY, True, _ByTails

    def __init__(self, premises: Premises, setting: Setting, single_start: bool) -> None:
        self._setting, self._single_start, self.folds = setting, single_start, setting.turns
        self._last = premises.lattice.sweeping.widest_row(premises.sites, setting.height)
        if not single_start and setting.turns:  # the other sweep's top caps serve as bottom caps
            self.last_sites = 2
        super().__init__(premises, setting.payloads, range(1, 2), premises.sites)

    def across(self) -> int:
        return self.slots(1)

    def sites_in(self, row: int) -> list[Site]:
        return [(row, 0)]

    def slots(self, width: int) -> int:
        return self._last + 3

    def steps(self, width: int, first: int) -> int:
        return self._last + 1

    def gaps(self, kink: int) -> list[int]:
        return [line for slot in range(MAX_SLOTS) for line in self.lattice.sweeping.row_gap(slot, kink)]

    def row(self, row: int, width: int, first: int) -> Row:
        height = self._setting.height
        *steps, lone = (SiteStep(slot, self.slots(1), slot, height) for slot in range(self._last + 2))
        ending = Ending(1, self._last + 1, turns=IF_LESS if self.folds else NEVER)
        return Row(steps, [ending], steps, (), [lone._replace(allowed=OCCUPIED)], [Wider(1, 0, steps[0])])

    def seeds(self, width: int) -> list[Seed]:
        """A first row that is to be thick has yet to end. One that has a single site is over."""
        key, steps, setting = self.keys.in_slots(LIVE, [self._last]), self.steps(1, 0), self._setting
        place = Place(1, 1, 0, Phase.READY, 0) if self._single_start else Place(0, 1, steps, Phase.READY, 0)
        return [Seed(place, steps, setting.first_values, key if place.row else key | ROW, setting.first_size)]

    def shapes(self, part: Part, key: int) -> list[tuple[int, ...]]:
        """A piece that ends with a single site does so at that row's end, and any other in the next row."""
        single_end = key & ROW
        kind = [[Kind.WHOLE, Kind.BOTTOM], [Kind.TOP, Kind.LINK]][self._single_start][single_end]
        if part.row + single_end > self._setting.height and self.last_sites + single_end < 3:
            return [(kind, part.row + single_end)]
        return []
