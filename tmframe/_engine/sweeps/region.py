"""The sweep of a region: one fixed strip in columns, in which each site has its own share of the table.

One signature starts, before the first site. After a region's last column comes a closing row of empty sites,
which is known by `first` = CLOSING. Several regions that differ only in their length share one sweep: a
copy of the signatures enters a closing row wherever one of them ends.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from functools import cache
from itertools import product
from math import prod
from typing import NamedTuple

from tmframe._engine.encoding.job import CANONICAL
from tmframe._engine.encoding.layout import FIRST_SIDE, LAST_SIDE
from tmframe._engine.encoding.places import Part, Phase, Place
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.columns import FixedStrip
from tmframe._engine.sweeps.steps import Ending, Row, Seed, SiteStep
from tmframe._engine.table.transitions import THE_END, Filling, Transition
from tmframe._lattices import Site

CLOSING = 1
Fillings = frozenset[Filling]  # the ways in which a unit cell may be filled
Column = tuple[Fillings, ...]  # in order of y


class RegionStrip(NamedTuple):
    """Columns of unit cells, the place where they begin, and the index of the region of each length."""

    columns: Sequence[Column]
    origin: Site
    ends: Mapping[int, Sequence[int]]


class _Share(NamedTuple):
    """The transitions that one step may take: by filling, by state, and whether they may end the object."""

    fillings: Fillings
    before: frozenset[int]
    after: frozenset[int]
    may_finish: bool


class RegionSweep(FixedStrip):
    """This sweep keeps the sizes up to `limit`, or without one sums over them. `label` names its totals."""

    name = "region"

    def __init__(
        self, premises: Premises, strip: RegionStrip, limit: int | None, label: int, mirrors: bool
    ) -> None:
        self._strip, self._label, self._sized = strip, label, limit is not None
        width, length = len(strip.columns[0]), len(strip.columns)
        self.folds = mirrors and all(column == column[::-1] for column in strip.columns)
        self._prunes = self._sized and (label > 0 or premises.problem.limit is not None)
        self.sides = FIRST_SIDE | LAST_SIDE if self._prunes else 0  # both count as touched
        super().__init__(premises, range(width, width + 1), length, length)
        self.limit, self.costs = limit or 0, self.costs if self._prunes else (0, 0)
        self._empty: Fillings = frozenset([(("", False),) * self.lattice.basis_size])
        self._moves, self.transitions = cache(self._state_moves), cache(self._transitions)  # type: ignore[method-assign]
        self._counted = self._counted_regions()
        self._shares = self._share_out()
        firsts: dict[Hashable, int] = {}
        self._alike = {
            row: firsts.setdefault((row[1], shares), row[0]) for row, shares in self._shares.items()
        }

    def most_sites(self, rows: int) -> int:
        return (self.widest + 2) * (rows + 2)

    def sites_in(self, row: int) -> list[Site]:
        x, y = self._strip.origin
        return [(x + row, y + across) for across in range(-1, self.widest + 1)]

    def steps(self, width: int, first: int) -> int:
        return self.slots(width) + (first == CLOSING and not self.table.connected)

    def like_row(self, row: int, first: int) -> int:
        return self._alike[row, first]

    def branches(self, row: int, first: int) -> list[int]:
        return [each for each in (0, CLOSING) if (row, each) in self._shares]

    def row(self, row: int, width: int, first: int) -> Row:
        margin, steps = self.table.margin, []
        for y, share in enumerate(self._shares[row, first], -margin):
            y = min(y, width + margin - 1)  # THE_END comes at the last slot once more
            index = width - 1 - y
            steps.append(SiteStep(index + margin, width, max(index, 0), -1, y + 1, flags=0, share=share))
        ending, axis = Ending(width, self.slots(width)), 2 * self._strip.origin[1] + width - 1
        return Row(steps, [ending._replace(turns=CANONICAL, shift=(0, axis)) if self.folds else ending])

    def seeds(self, width: int) -> list[Seed]:
        keys, state = self.keys, self.table.starts[0].entry.state
        key = self.sides | state << keys.state_shift | -keys.pack_variables(keys.least)
        return [Seed(Place(0, width, 0, Phase.READY, 0), 1, self.matrices.observables.initial, key)]

    def shapes(self, part: Part, key: int) -> list[tuple[int, ...]]:
        lengths = [part.row] if part.first == CLOSING else self._counted[part.row]
        return [(self._label, index) for length in lengths for index in self._strip.ends[length]]

    def count_bound(self) -> int:
        """An object is one choice among the outcomes at each step, so there are at most their product."""

        @cache
        def most(share: _Share) -> int:
            ways = Counter((move.source, move.state) for move in self.transitions(share))
            return max(ways.values(), default=1)

        rows = {row: prod(map(most, shares)) for row, shares in self._shares.items()}
        closing = max(ways for (_, first), ways in rows.items() if first == CLOSING)
        return closing * prod(ways for (_, first), ways in rows.items() if first != CLOSING)

    def _transitions(self, share: Hashable, seeds: bool = False) -> list[Transition]:
        """No step asks whether a site is occupied, so all outcomes say that it is not, and share layers."""
        assert isinstance(share, _Share)
        return [
            move._replace(
                entry=move.entry._replace(occupied=False, size=move.entry.size if self._sized else 0)
            )
            for move in self.table.transitions
            if move.filling in share.fillings and move.state in share.before
            if (share.may_finish if move.entry.closed else move.entry.state in share.after)
        ]

    def _state_moves(self, fillings: Fillings) -> set[tuple[int, int | None]]:
        """Return what a unit cell can do to the state. None stands for a complete object."""
        moves = (move for move in self.table.transitions if move.filling in fillings)
        return {(move.state, None if move.entry.closed else move.entry.state) for move in moves}

    def _counted_regions(self) -> list[list[int]]:
        """For each column, list the lengths of the regions that hold an object which is complete in it."""
        columns, found = self._strip.columns, list[list[int]]()
        lengths: list[int] = []
        for row in reversed(range(len(columns))):
            if row + 1 < len(columns) and not all(map(_may_be_empty, columns[row + 1])):
                lengths = []
            lengths = [row + 1, *lengths] if row + 1 in self._strip.ends else lengths
            found.append(lengths)
        return found[::-1]

    def _share_out(self) -> dict[tuple[int, int], tuple[_Share, ...]]:
        """Keep at each step the states that can be reached there, and from which an object can be finished.

        So a path whose far end is fixed takes no other end on its way, and is not followed in vain.
        """
        margin, length = (self._empty,) * self.table.margin, len(self._strip.columns)
        the_end = () if self.table.connected else (frozenset([THE_END]),)
        closing = (self._empty,) * self.slots(self.widest) + the_end
        along: dict[tuple[int, int], Sequence[Fillings]] = {}
        reached: dict[tuple[int, int], list[frozenset[int]]] = {}
        states = frozenset([self.table.starts[0].entry.state])
        for row, first in product(range(length + 1), (CLOSING, 0)):
            if row in self._strip.ends if first else row < length:
                along[row, first] = closing if first else margin + self._strip.columns[row] + margin
                found = reached[row, first] = [states]
                for fillings in along[row, first]:
                    moves = self._moves(fillings)
                    found.append(frozenset(b for a, b in moves if a in found[-1] and b is not None))
                states = states if first else found[-1]

        shares: dict[tuple[int, int], tuple[_Share, ...]] = {}
        for row, first in reversed(along):
            onward = () if first else (shares.get((row + 1, each)) for each in (0, CLOSING))
            after = frozenset[int]().union(*(some[0].before for some in onward if some))
            may_finish, found_shares = bool(first or self._counted[row]), []
            for fillings, states in zip(along[row, first][::-1], reached[row, first][-2::-1], strict=True):
                useful = (a for a, b in self._moves(fillings) if b in after or (b is None and may_finish))
                found_shares.append(_Share(fillings, states.intersection(useful), after, may_finish))
                after, may_finish = found_shares[-1].before, may_finish and _may_be_empty(fillings)
            shares[row, first] = tuple(found_shares[::-1])
        return shares


def _may_be_empty(fillings: Fillings) -> bool:
    return any(not any(occupied for _, occupied in filling) for filling in fillings)
