"""Counting in regions: the direction in which to sweep them, and which of them can share a sweep."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product

import numpy as np

from tmframe._engine.encoding.layout import MAX_SLOTS
from tmframe._engine.methods.base import Method, Sums
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.region import Column, Fillings, RegionStrip, RegionSweep
from tmframe._errors import InputError
from tmframe._problem.regions import Region, Regions
from tmframe._rules import tabulated

ALL, TOO_SMALL = 0, 1  # the labels of totals: of every object, and of those below the model's least size


class InRegions(Method):
    """This method sweeps each region in columns.

    A sum over sizes keeps no polynomial, so it takes in objects that are too small for the model, such as
    a lone site among bond animals. A second sweep, which ends at their size, counts those to be taken off."""

    def __init__(self, premises: Premises) -> None:
        domain = premises.domain
        assert isinstance(domain, Regions)
        self._premises = premises
        has_kinds = any(region.kinds for region in domain.members.values())
        # A proof covers the sites without a kind, and the quick check a payload on connected objects.
        ours = all(each.origin.shipped or not each.series for each in premises.observables.payloads)
        reflects = (premises.model.origin.shipped or not has_kinds) and (ours or premises.table.connected)
        ways = [_strips(premises, domain.members)]
        if reflects and not premises.lacking("transpose"):
            turned = {index: each.transposed() for index, each in domain.members.items()}
            ways.append(_strips(premises, turned))
        strips = min(ways, key=lambda way: sum(3 ** len(each.columns[0]) * len(each.columns) for each in way))
        strips = [_narrowed(strip, domain.narrowed) for strip in strips]
        self.scale = max(len(strip.columns[0]) for strip in strips)
        mirrors = (
            reflects
            and not has_kinds
            and premises.lattice.sweeping.mirrors_strips
            and premises.observables.translates
            and not premises.lacking("mirror")
        )
        limits: list[int | None] = [None if premises.sums_sizes else premises.limit]
        if premises.sums_sizes and premises.model.least_size > premises.table.least_size:
            limits.append(premises.model.least_size - 1)
        self.sweeps: Sequence[RegionSweep] = [
            RegionSweep(premises, strip, limit, label, mirrors)
            for strip in strips
            for label, limit in enumerate(limits)
        ]

    @staticmethod
    def stride(premises: Premises) -> int:
        return 2

    def count_bound(self) -> int:
        return max(sweep.count_bound() for sweep in self.sweeps)

    def join(self, sums: Sums, primes: Sequence[int]) -> Sums:
        joined = {key[1:]: terms for key, terms in sums.items() if key[0] == ALL}
        if not self._premises.sums_sizes:
            return joined
        for key, (_, residues) in joined.items():
            for term in sums.get((TOO_SMALL, *key), (0, residues[:0]))[1]:
                residues = (residues - term) % np.array(primes)[:, None]
            joined[key] = self._premises.model.least_size, residues
        return joined


def _strips(premises: Premises, members: Mapping[int, Region]) -> list[RegionStrip]:
    """Lay regions out in columns. One that is the beginning of a longer one shares its strip."""
    lattice, table = premises.lattice, tabulated(premises.model.rule)

    @cache
    def fillings(*sites: tuple[str, bool, bool]) -> Fillings:
        """Each site comes as its kind, whether it is in the region, and whether it is required."""
        choices = []
        for kind, within, required in sites:
            allowed = {False: not required and table.may_be_empty(kind), True: within}
            choices.append([(kind, occupied) for occupied in allowed if allowed[occupied]])
        return frozenset(product(*choices))

    def unit_cell(region: Region, x: int, y: int) -> Fillings:
        sites = lattice.sites(x, y)
        return fillings(*[(region.kinds.get(s, ""), s in region.sites, s in region.required) for s in sites])

    strips: list[RegionStrip] = []
    ends: list[dict[int, list[int]]] = []
    for index, region in sorted(members.items(), key=lambda pair: -len(pair[1].sites)):
        xs, ys = region.frame(lattice)
        if len(xs) * len(ys) > max(MAX_SLOTS * 16_000, 4 * len(region.sites)):
            raise InputError(f"The region's sites lie too far apart, in a box of {len(ys)}x{len(xs)}.")
        columns: list[Column] = [tuple([unit_cell(region, x, y) for y in ys]) for x in xs]
        start = (xs[0], ys[0]), columns
        begun = (at for at, each in enumerate(strips) if (each.origin, each.columns[: len(xs)]) == start)
        if (at := next(begun, len(strips))) == len(strips):
            ends.append({})
            strips.append(RegionStrip(columns, (xs[0], ys[0]), ends[-1]))
        ends[at].setdefault(len(xs), []).append(index)
    return strips[::-1]


def _narrowed(strip: RegionStrip, lines: int) -> RegionStrip:
    """Take some lines out of the middle of a strip, for a pilot. Those with a kind of site go last."""
    width = len(strip.columns[0])
    if not lines:
        return strip

    def worth(y: int) -> tuple[bool, int]:
        has_kind = any(kind for column in strip.columns for filling in column[y] for kind, _ in filling)
        return has_kind, abs(2 * y + 1 - width)

    kept = sorted(sorted(range(width), key=worth)[min(lines, width - 1) :])
    return strip._replace(columns=[tuple(column[y] for y in kept) for column in strip.columns])
