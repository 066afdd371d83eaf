"""The counts of finished objects, and the series that they make."""

from itertools import accumulate

import numpy as np

from tmframe._engine.arithmetic import Remainders
from tmframe._engine.job import FIRST_SIDE, LAST_SIDE, ROW
from tmframe._engine.plan import Plan
from tmframe._engine.program import Array
from tmframe._errors import ModelError

Rows = dict[tuple[int, ...], tuple[int, ...]]


class Totals:
    """`sums[variables]` is (lo, residues[n - lo, prime, series]), for the variables after n."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._primes = np.array(plan.primes)[:, None]
        shifts = accumulate(plan.variable_bits, initial=plan.flag_bits)
        self._fields = list(zip(shifts, plan.variable_bits, strict=False))
        self.sums: dict[tuple[int, ...], tuple[int, Array]] = {}

    def add(self, row: int, width: int, key: int, lo: int, residues: Array) -> None:
        """Count the objects that became complete in a row of a strip, as often as their shape says."""
        plan, length = self._plan, row + (key & ROW)
        width += key >> plan.base
        spans = plan.diagonal or key & (FIRST_SIDE | LAST_SIDE) == FIRST_SIDE | LAST_SIDE
        if not spans or plan.length not in (None, length) or (plan.doubles and length < width):
            return
        boxes = [(width, length), (length, width)][: 2 if plan.doubles and length > width else 1]
        values = tuple(key >> shift & (1 << bits) - 1 for shift, bits in self._fields)
        for box in boxes:
            shape = (plan.request.box or box) if plan.request.by_box else ()
            self._add((*shape, *values), lo, residues)

    def _add(self, variables: tuple[int, ...], lo: int, residues: Array) -> None:
        start, held = self.sums.get(variables, (lo, residues[:0]))
        before, after = max(start - lo, 0), max(lo + len(residues) - start - len(held), 0)
        if before or after:
            start, held = start - before, np.pad(held, [(before, after), (0, 0), (0, 0)])
            self.sums[variables] = start, held
        terms = held[lo - start : lo - start + len(residues)]
        terms += residues
        terms %= self._primes

    def rows(self) -> Rows:
        """The result. With n as its only variable it has a row for every size that the model has."""
        plan, model = self._plan, self._plan.model
        remainders, names = Remainders(plan.primes), plan.columns
        read_outs: dict[int, list[dict[int, int]]] = {}
        rows: Rows = {}
        for variables, (lo, held) in self.sums.items():
            for n, residues in enumerate(held.transpose(0, 2, 1).tolist(), lo):
                if n < model.least_size or not any(map(any, residues)):
                    continue
                if n not in read_outs:
                    read_outs[n] = [{0: 1}, *plan.carry.read_out(n)]
                series = [remainders.combine(lanes) for lanes in residues]
                rows[n, *variables] = tuple(
                    remainders.lift(
                        sum(c * series[k] for k, c in column.items()), bound, f"The {name} at n = {n}"
                    )
                    for name, column, bound in zip(names, read_outs[n], plan.bounds, strict=True)
                )
                if (n - model.least_size) % model.size_step:
                    raise ModelError(
                        f"{model.name} has objects of size {n}: correct its least_size or size_step."
                    )
        if len(plan.all_variables) > 1:
            return rows
        sizes = [n for n, *_ in rows]
        first = (
            min(sizes, default=plan.limit + 1) if plan.request.box or plan.request.width else model.least_size
        )
        last = max(sizes, default=0) if plan.request.box else plan.limit
        return {(n,): (0,) * len(names) for n in range(first, last + 1, model.size_step)} | rows
