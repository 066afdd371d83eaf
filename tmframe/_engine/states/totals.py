"""The counts of finished objects, and the series that they make."""

from functools import cache
from operator import add

import numpy as np

from tmframe._engine.encoding.arrays import Array
from tmframe._engine.encoding.places import Part
from tmframe._engine.encoding.residues import Remainders
from tmframe._engine.methods.base import Sums
from tmframe._engine.plan import Plan
from tmframe._errors import ModelError

Rows = dict[tuple[int, ...], tuple[int, ...]]


class Totals:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._primes = np.array(plan.primes)[:, None]
        self.sums: Sums = {}

    def add(self, part: Part, key: int, lo: int, residues: Array) -> None:
        """Count the objects that became complete in a part, as often as their shape says."""
        sweep = self._plan.sweeps[part.stage]
        for shape in sweep.shapes(part, key):
            self._add((*shape, *sweep.keys.read_variables(key)), lo, residues)

    def _add(self, variables: tuple[int, ...], lo: int, residues: Array) -> None:
        start, held = self.sums.get(variables) or (lo, residues[:0])
        before, after = max(start - lo, 0), max(lo + len(residues) - start - len(held), 0)
        if before or after:
            longer = np.zeros((before + len(held) + after, *held.shape[1:]), held.dtype)
            longer[before : before + len(held)] = held
            start, held = self.sums[variables] = start - before, longer
        terms = held[lo - start : lo - start + len(residues)]
        terms += residues
        terms %= self._primes

    def rows(self) -> Rows:
        """Return the result. With n as its only variable, it has a row for each of the model's sizes."""
        plan, model = self._plan, self._plan.model
        remainders, names = Remainders(plan.primes), plan.columns
        read_out = cache(plan.method.read_out)
        rows: Rows = {}
        for variables, (lo, held) in plan.method.join(self.sums, plan.primes).items():
            for n, residues in enumerate(held.transpose(0, 2, 1).tolist(), lo):
                if n < model.least_size or not any(map(any, residues)):
                    continue
                series = [remainders.combine(each) for each in residues]
                sums = (sum(c * series[k] for k, c in column.items()) for column in read_out(n))
                subjects = (f"The {name} at n = {n}" for name in names)
                values = tuple(map(remainders.lift, sums, plan.bounds, subjects))
                key = plan.domain.arranged((n, *variables))
                rows[key] = tuple(map(add, rows[key], values)) if key in rows else values
                if (n - model.least_size) % model.size_step:
                    raise ModelError(
                        f"{model.name} has objects of size {n}: correct its least_size or size_step."
                    )
        if len(plan.all_variables) > 1:
            return rows
        sizes = range(model.least_size, plan.limit + 1, model.size_step)
        return {(n,): (0,) * len(names) for n in plan.domain.listed([n for n, *_ in rows], sizes)} | rows
