"""The payloads of a count in terms of heights alone, which is all that stacking pieces keeps track of.

Summed over all objects, a column equals its mean over the model's symmetries. So any formula in the
height x + y that has the same mean serves in its place.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import product
from math import lcm
from typing import Any

from flint import fmpq_mat

from tmframe._engine.premises import Premises
from tmframe._lattices.groups import generated
from tmframe._model import formulas
from tmframe._model.formulas import Change, Polynomial, X, Y, adding, by_degree, columns_of, groups_in, moving
from tmframe._model.moments import Moments
from tmframe._model.payload import Payload


class NoHeights(Exception):
    """A payload cannot be put in terms of heights. The argument says why."""


class Heights:
    """This restates the payloads in terms of heights. Making one raises NoHeights if they cannot be.

    Attributes:
        moments: the series, with a site's height for its x.
        divisors: by which each of their columns is too large.
        payloads: those that the sweeps use: those series, and the count's own variables.
        rise, flip, first_site: the matrices that raise an object by a row, turn it upside down, and add a
            site at height 0.
        first_values: the series of that site alone.
    """

    def __init__(self, premises: Premises, reflections: Sequence[str]) -> None:
        group = generated(premises.lattice.reflections[name] for name in reflections)
        symmetries, columns = list(map(formulas.mapping, group)), {}
        for payload in (payload for payload in premises.observables.payloads if payload.series):
            if payload.formula is None:
                raise NoHeights(f"{payload.name} has no formula to say how it stacks")
            formula = columns_of(payload, premises.model)
            if any(groups_in(formula.values())):
                raise NoHeights(f"the formula of {payload.name} sums over marked sites")
            assert payload.read is not None
            for name in payload.read(1):
                if name not in formula:
                    raise NoHeights(f"the formula of {payload.name} lacks the column {name}")
                parts = by_degree(formula[name]).values()
                columns[name] = sum((_in_heights(part, symmetries, payload) for part in parts), 0 * X)
                if moving(X + 1, Y)(columns[name]) != columns[name]:
                    raise NoHeights(f"the formula of {payload.name} changes when an object is moved")
        self.divisors = [lcm(*(int(c.q) for c in column.coeffs())) for column in columns.values()]
        whole = {name: columns[name] * divisor for name, divisor in zip(columns, self.divisors, strict=True)}
        changes = moving(X + 1, Y), moving(-X, Y), adding(0, 0)
        self.moments = Moments("heights", whole, changes)
        self.rise, self.flip, self.first_site = map(self.moments.matrix, changes)

        empty = fmpq_mat([[int(value)] for value in self.moments.initial])
        self.first_values = [int(value.p) for value in (self.first_site * empty).entries()]
        self.actions = cache(self._actions)

        unread: dict[str, Any] = {"series": {}} | dict.fromkeys(("update", "read", "factor", "formula"))
        self.payloads = [replace(p, **unread) for p in premises.observables.payloads if p.variables]
        if len(self.moments.basis) > 1:
            like = Payload("heights", formula=lambda *_: {}, factor=lambda sites: 1)
            self.payloads.append(self.moments.payload(like, premises.model, transpose=changes[1]))

    @cached_property
    def _unions(self) -> list[Any]:
        return [self.first_site.inv() * union for union in self.moments.union_matrices()]

    def _actions(self, rows: int) -> dict[tuple[int, int], list[Any]]:
        """Return each entry of the matrix by which objects of so many rows act, as a sum of their series."""
        rise, size = self.rise ** (rows - 1), range(len(self.moments.basis))
        matrices = [union * rise for union in self._unions]
        return {place: [matrix[place] for matrix in matrices] for place in product(size, size)}


def _in_heights(part: Polynomial, symmetries: Sequence[Change], payload: Payload) -> Polynomial:
    """Restate a part of one degree in heights, by trying it on objects pressed onto either axis."""
    mean = sum(symmetry(part) for symmetry in symmetries)
    if not mean:
        return mean
    for pressed in (moving(X, 0 * Y)(part), moving(0 * Y, X)(part)):
        if other := sum(symmetry(moving(X + Y, Y)(pressed)) for symmetry in symmetries):
            scale = mean.leading_coefficient() / other.leading_coefficient()
            if other * scale == mean:
                return pressed * scale
    raise NoHeights(f"the symmetries do not reduce the formula of {payload.name} to one in x + y")
