"""The cut method's sweep of tall pieces, whose rows have two or more sites, but perhaps the first and last.

A piece's future does not depend on how it started, so each series is kept twice: for the pieces that start
with a single site, and for those that start with more.

There is no strip. A finished row is moved so that its last site is in the last step, and a signature enters
the next row at the first step at which it can afford a site.

On the honeycomb the rows are armchair rows, and a step takes the two slots of a domino.
"""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import product

from tmframe._engine.encoding import places
from tmframe._engine.encoding.job import CANONICAL, NEVER, OCCUPIED
from tmframe._engine.encoding.layout import ENTRY, MAX_SLOTS, ROW
from tmframe._engine.encoding.places import Part, Phase, Place
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.base import Sweep
from tmframe._engine.sweeps.cuts.pieces import First, Kind, Setting, starts_of
from tmframe._engine.sweeps.partition import Partition
from tmframe._engine.sweeps.steps import Ending, Row, Seed, SiteStep, Wider
from tmframe._engine.table import Table
from tmframe._lattices import Site

TAIL = 10  # slots, in the second part of a large row


class _ByTail(Partition):
    powers = (5, 5)  # the rows, and where its legs and their few spare sites are

    def stop(self, start: int, steps: int, weight: int, coarseness: int) -> int:
        """Signatures differ most in their last slots, so those make a part of their own."""
        tail = steps - TAIL // self._sweep.table.replaces
        return tail if weight > places.SMALL and tail > start else steps


class Tall(Sweep):
    name = row_ends = "tall"
    entry, can_fill, Parts = ENTRY, True, _ByTail

    def __init__(self, premises: Premises, setting: Setting, firsts: Sequence[First]) -> None:
        """Its pieces start in row 0, in one of these ways."""
        table, sweeping = premises.table.in_rows, premises.lattice.sweeping
        self._setting, self._firsts, self.bound = setting, firsts, sweeping.tall_bound
        self.folds, self.copies = setting.turns, len(firsts)
        self._steps = sweeping.widest_row(premises.sites, setting.height) // table.replaces + 1
        super().__init__(premises, setting.payloads, range(1, 2), premises.sites)

    def table_from(self, table: Table) -> Table:
        return table.in_rows

    def across(self) -> int:
        return self.slots(1)

    def sites_in(self, row: int) -> list[Site]:
        return [(row, 0)]

    def slots(self, width: int) -> int:
        return self.table.replaces * self._steps + 2

    def steps(self, width: int, first: int) -> int:
        return self._steps

    def gaps(self, kink: int) -> list[int]:
        return [line for slot in range(MAX_SLOTS) for line in self.lattice.sweeping.tall_gap(slot, kink)]

    def far_gaps(self) -> list[int]:
        """Nothing that a piece can still afford crosses such a gap, so any wider one has the same future."""
        gap, site_cost = self.lattice.sweeping.tall_gap, self.costs[0]
        bridges = [
            min(gap(start + slots, 2 * MAX_SLOTS)[0] - gap(start, 2 * MAX_SLOTS)[2] for start in (0, 1))
            for slots in range(MAX_SLOTS)
        ]
        sizes = [site_cost * sites for sites in bridges]
        return [bisect_right(sizes, self.limit - size, lo=2) for size in range(self.limit + 1)]

    def row(self, row: int, width: int, first: int) -> Row:
        each, slots = self.table.replaces, self.slots(1)
        *steps, lone = (
            SiteStep(slot, slots, slot + each - 1, self._setting.height) for slot in range(0, slots - 1, each)
        )
        ending = Ending(1, slots - 2, turns=CANONICAL if self.folds else NEVER)
        return Row(steps, [ending], steps, (), [lone._replace(allowed=OCCUPIED)], [Wider(1, 0, steps[0])])

    def seeds(self, width: int) -> list[Seed]:
        """A first row that is to have more sites has yet to end. One that has a single site is over."""
        slot, seeds = self.table.replaces * (self._steps - 1), []
        for first, start in product(self._firsts, starts_of(self.table)):
            over = first == First.SINGLE
            place = Place(1, 1, 0, Phase.READY, 0) if over else Place(0, 1, self._steps, Phase.READY, 0)
            if start.sites == 1 or not over:
                seed = self._setting.seed(self, start, place, self._steps, slot, 0 if over else ROW)
                seeds.append(seed.in_copies([each == first for each in self._firsts]))
        return seeds

    def shapes(self, part: Part, key: int) -> list[tuple[int, ...]]:
        """A piece ends with its row, at a single site, or else within the next, in which it has no site."""
        single_end = key & ROW
        kind = (Kind.LINK if single_end else Kind.TOP).starting(self._firsts[0])
        return [(kind, part.row + single_end)] if part.row + single_end > self._setting.height else []
