"""Which counts the cut method is sound for, its sweeps, and their totals joined."""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from tmframe._engine.cuts.pieces import Setting
from tmframe._engine.layout import PLAIN
from tmframe._engine.scope import Scope
from tmframe._engine.sweeps.base import Method, Sums
from tmframe._engine.sweeps.flat import Flat
from tmframe._engine.sweeps.tall import Tall
from tmframe._engine.table import Table
from tmframe._rules.letters import ISOLATED


class Cuts(Method):
    """python-flint is imported only where it is used, since most small counts only ask for `obstacle`."""

    def __init__(self, scope: Scope) -> None:
        from tmframe._engine.cuts.heights import Heights

        self._scope, reflections = scope, _reflections(scope)
        self._heights = heights = Heights(scope, reflections)
        self.height = scope.request.cut_height or self.usual_height(scope, scope.limit)
        first_size = min(cell.entry.size for cell in scope.table.starts)
        turns = "transpose" in reflections
        setting = self._setting = Setting(
            self.height, turns, heights.payloads, first_size, heights.first_values
        )
        self.sweeps = [Flat(scope, setting), Tall(scope, setting, True), Tall(scope, setting, False)]

    @staticmethod
    def obstacle(scope: Scope) -> str | None:
        if option := scope.request.box_option:
            return f"{option} needs the sweep in columns"
        if scope.lattice.cell_sites > 1:
            return f"Cuts need rows that are all alike, and those of the {scope.lattice} lattice are not"
        if reason := _not_a_product(scope.table):
            return f"Cuts need a weight that is a product over pieces, and {scope.model.name} {reason}"
        for reflection in ["mirror", "transpose"][: 1 + scope.lattice.slanted]:
            if reason := scope.lacking(reflection, with_series=False):
                return f"Cuts sweep flat objects sideways, and {reason}"
        if len(scope.carry.initial) > 1:
            from tmframe._engine.cuts.heights import Heights, NoHeights

            try:
                Heights(scope, _reflections(scope))
            except NoHeights as reason:
                return f"Cuts carry a payload by heights alone, and {reason}"
        return None

    @staticmethod
    def stride(scope: Scope) -> int:
        """The best height grows by about two."""
        return (6 if scope.lattice.slanted else 5) * scope.table.site_cost

    @staticmethod
    def usual_height(scope: Scope, n: int) -> int:
        return 2 * n // Cuts.stride(scope) + 1

    def formulas(self) -> list[Any]:
        moments, divisors = self._heights.moments, self._heights.divisors
        series = [sorted((*map(int, key), int(c.p), int(c.q)) for key, c in s.terms()) for s in moments.basis]
        return [series, [[int(c.p) for c in row] for row in moments.read.values()], divisors] * bool(divisors)

    def join(self, sums: Sums, primes: Sequence[int]) -> Sums:
        from tmframe._engine.cuts.stacking import Stacker

        scope, first_size, joined = self._scope, self._setting.first_size, Sums()
        if first_size > scope.limit:
            return joined
        starts = Counter((cell.entry.size - first_size, *cell.adds) for cell in scope.table.starts)
        shape = scope.limit + 1, len(primes), len(scope.columns)
        for index, prime in enumerate(primes):
            stacker = Stacker(self._heights, self._setting, scope.limit, len(scope.variables), prime)
            for column, terms in enumerate(stacker.columns(sums, index, dict(starts))):
                for powers, value in terms.items():
                    n, *values = map(int, powers)
                    if tuple(values) not in joined:
                        joined[tuple(values)] = 0, np.zeros(shape, np.int64)
                    joined[tuple(values)][1][first_size + n, index, column] = value
        return joined

    def read_out(self, n: int) -> list[dict[int, int]]:
        return [{column: 1} for column in range(len(self._scope.columns))]


def _reflections(scope: Scope) -> list[str]:
    """Those of the model and its variables. What a payload's series respect follows from its formula."""
    return [name for name in ("mirror", "transpose") if not scope.lacking(name, with_series=False)]


def _not_a_product(table: Table) -> str | None:
    """Above a cut, the signature must be that of an object's first site, whatever lies below."""
    if any(table.states):
        return "has a state"
    if table.gap_bit:
        return "reads the corner"
    if any(amount < 0 for cell in table.cells + table.starts for amount in cell.adds):
        return "subtracts from a variable"
    if any(slot.letter.tag for slot in table.slots) and table.stride > PLAIN:
        return "has tags"
    if table.retires or any(cell.entry.retires for cell in table.starts):
        return "retires sites"
    if not table.site_cost:
        return "can add sites without adding to the size"
    empty = [cell for cell in table.cells if not cell.entry.occupied]
    if any(cell.entry.size or any(cell.adds) for cell in empty):
        return "adds to the size or to a variable at empty sites"
    ways = Counter(cell.source for cell in empty)
    for source in product(table.slots, repeat=len(empty[0].source)):
        cut_off = source[-2].letter.role == ISOLATED and sum(slot.letter.live for slot in source) > 1
        if ways[source] != 1 and not cut_off:
            return "does not have exactly one way to leave each site empty"
    return None
