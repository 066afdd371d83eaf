"""Which counts the cut method is sound for, its sweeps, and their totals joined."""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from tmframe._engine.encoding.layout import PLAIN
from tmframe._engine.methods.base import Method, Sums
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.cuts.flat import Flat
from tmframe._engine.sweeps.cuts.pieces import First, Setting, first_site, starts_of
from tmframe._engine.sweeps.cuts.tall import Tall
from tmframe._engine.table import Table
from tmframe._engine.table.dominoes import is_reversible
from tmframe._rules.letters import ISOLATED


class Cuts(Method):
    """The cut method counts flat objects and tall pieces, and stacks them into whole objects.

    It imports its algebra only where that is used, since most small counts only ask for `obstacle`.
    """

    def __init__(self, premises: Premises) -> None:
        from tmframe._engine.methods.heights import Heights

        self._premises, reflections = premises, _reflections(premises)
        self._heights = heights = Heights(premises, reflections)
        self.height = premises.technique.cut_height or self.usual_height(premises, premises.limit)
        self._first_site = first_site(premises.table)
        first_size, turns = min(self._first_site)[0], "transpose" in reflections
        folds = turns and premises.lattice.sweeping.pitch == 2  # the transpose then maps a strip onto itself
        self._setting = Setting(self.height, turns, folds, heights.payloads, first_size, heights.first_values)
        firsts = [[*First]] if premises.technique.one_tall_sweep else [[first] for first in First]
        self.sweeps = [Flat(premises, self._setting), *(Tall(premises, self._setting, f) for f in firsts)]

    @staticmethod
    def obstacle(premises: Premises) -> str | None:
        if option := premises.domain.option:
            return f"{option} needs the sweep in columns"
        if reason := _not_a_product(premises.table):
            return f"Cuts need a weight that is a product over pieces, and {premises.model.name} {reason}"
        for reflection in premises.lattice.sweeping.cut_reflections:
            if reason := premises.lacking(reflection, with_series=False):
                return f"Cuts sweep flat objects sideways, and {reason}"
        if len(premises.observables.initial) > 1:
            if premises.lattice.basis_size > 1:
                return f"Cuts keep no payload's series on the {premises.lattice} lattice"
            from tmframe._engine.methods.heights import Heights, NoHeights

            try:
                Heights(premises, _reflections(premises))
            except NoHeights as reason:
                return f"Cuts know a payload by heights alone, and {reason}"
        return None

    @staticmethod
    def stride(premises: Premises) -> int:
        """Return the step in n with which the best height grows by about two."""
        return premises.lattice.sweeping.cut_stride * premises.table.site_cost

    @staticmethod
    def usual_height(premises: Premises, n: int) -> int:
        return 2 * n // Cuts.stride(premises) + 1

    def formulas(self) -> list[Any]:
        moments, divisors = self._heights.moments, self._heights.divisors
        series = [sorted((*map(int, key), int(c.p), int(c.q)) for key, c in s.terms()) for s in moments.basis]
        columns = [[int(c.p) for c in row] for row in moments.read.values()]
        return [series, columns, divisors] if divisors else []

    def join(self, sums: Sums, primes: Sequence[int]) -> Sums:
        from tmframe._engine.methods.stacking import Stacker

        premises, first_size, joined = self._premises, self._setting.first_size, Sums()
        if first_size > premises.limit:
            return joined
        starts = {(size - first_size, *adds): ways for (size, *adds), ways in self._first_site.items()}
        shape = premises.limit + 1, len(primes), len(premises.columns)
        for index, prime in enumerate(primes):
            stacker = Stacker(self._heights, self._setting, premises, prime)
            for column, terms in enumerate(stacker.columns(sums, index, starts)):
                for powers, value in terms.items():
                    n, *values = map(int, powers)
                    if tuple(values) not in joined:
                        joined[tuple(values)] = 0, np.zeros(shape, np.int64)
                    joined[tuple(values)][1][first_size + n, index, column] = value
        return joined

    def read_out(self, n: int) -> list[dict[int, int]]:
        return [{column: 1} for column in range(len(self._premises.columns))]


def _reflections(premises: Premises) -> list[str]:
    """Return the reflections of the model and its variables. A formula tells those of the series."""
    return [name for name in ("mirror", "transpose") if not premises.lacking(name, with_series=False)]


def _not_a_product(table: Table) -> str | None:
    """Say why the signature above a cut may differ from that of an object's first site, if it may."""
    if any(table.states):
        return "has a state"
    if table.hides:
        return "has tags or a state"
    if table.gap_bit:
        return "reads the corner"
    if any(slot.letter.tag for slot in table.slots) and table.stride > PLAIN:
        return "has tags"
    if table.retires or any(move.entry.retires for move in table.starts):
        return "retires sites"
    if not table.site_cost:
        return "can add sites without adding to the size"
    return _uneven_steps(table) or _uneven_steps(table.in_rows)


def _uneven_steps(table: Table) -> str | None:
    """Say why the steps of a plain table may weigh two pieces otherwise than the whole, if they may."""
    if any(amount < 0 for move in table.transitions + table.starts for amount in move.adds):
        return "subtracts from a variable"
    empty = [move for move in table.transitions if not move.entry.occupied]
    if any(move.entry.size or any(move.adds) for move in empty):
        return "adds to the size or to a variable at empty sites"
    ways = Counter(move.source for move in empty)
    for source in product(table.slots, repeat=len(empty[0].source)):
        alone = any(slot.letter.role == ISOLATED for slot in source[-2:][: table.replaces])
        cut_off = alone and sum(slot.letter.live for slot in source) > 1
        if ways[source] != 1 and not cut_off:
            return "does not have exactly one way to leave each site empty"
    if table.replaces > 1 and not is_reversible(table.transitions):
        return "does not weigh A and B alike"
    return None if starts_of(table) else "does not weigh its first site apart from the second"
