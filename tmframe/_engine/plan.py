"""From a problem to a plan: the method, its sweeps, and the primes."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from tmframe._engine.encoding.layout import KEY_WORDS
from tmframe._engine.encoding.residues import choose_primes
from tmframe._engine.methods.base import Method
from tmframe._engine.methods.cuts import Cuts
from tmframe._engine.methods.regions import InRegions
from tmframe._engine.methods.whole import InColumns, OnDiagonal
from tmframe._engine.premises import Premises
from tmframe._errors import InputError
from tmframe._problem.problem import Problem
from tmframe._problem.technique import DEFAULT_TECHNIQUE, Technique

METHODS: dict[str, type[Method]] = {  # by the name that --sweep takes
    "diagonal": OnDiagonal,
    "cuts": Cuts,
    "columns": InColumns,
    "region": InRegions,
}


class Plan(Premises):
    """A plan holds all that the engine decides before it counts. Making one may raise InputError.

    The primes are chosen to suffice for the result, unless some are given.

    Attributes:
        sweep, method: the name of its method, and the method.
        sweeps: those that the method makes, in order.
        scale: the number with which its work grows: the limit on the size, or the width of a region.
        bounds: a proven bound on each column of the result.
    """

    def __init__(
        self, problem: Problem, technique: Technique = DEFAULT_TECHNIQUE, primes: Sequence[int] = ()
    ) -> None:
        super().__init__(problem, technique)
        if technique.sweep not in (None, *METHODS):
            raise InputError(
                f"There is no sweep called {technique.sweep!r}: use one of {', '.join(METHODS)}."
            )
        self.sweep = technique.sweep or self.choices()[0]
        if obstacle := self._obstacle(self.sweep):
            option = "--cut-height" if technique.cut_height else f"--sweep {self.sweep}"
            raise InputError(f"{obstacle}: drop {option}.")
        self.method = METHODS[self.sweep](self)
        self.sweeps, self.scale = self.method.sweeps, self.method.scale or self.limit
        most = max(self.method.count_bound() or self.count_bound(), 1)
        self.bounds = [most * factor for factor in [1, *self.observables.factors(self.sites)]]
        self.primes = tuple(primes) or choose_primes(max(self.bounds), technique.prime_bits)

    def varied(self, primes: Sequence[int] = (), **changes: Any) -> "Plan":
        """Return the plan with other values for some fields of its problem and its technique."""
        how = {each.name: changes.pop(each.name) for each in fields(Technique) if each.name in changes}
        return Plan(replace(self.problem, **changes), replace(self.technique, **how), primes)

    def choices(self) -> list[str]:
        """Return the methods worth comparing. Columns that cannot merge mirror images are never cheaper."""
        able = [name for name in METHODS if not self._obstacle(name)]
        if self.model.sweep in able:
            return [self.model.sweep]
        return able if self.lattice.sweeping.mirrors_strips else able[:1]

    def _obstacle(self, name: str) -> str | None:
        if self.domain.methods:
            return None if name in self.domain.methods else f"{self.domain.option} has a sweep of its own"
        if name not in (known := self.lattice.sweeping.methods):
            return f"The {self.lattice} lattice has no sweep but {' and '.join(known)}"
        if self.observables.enclosed and name != "columns":
            return f"{self.observables.enclosed[0]} needs the sweep in columns"
        return METHODS[name].obstacle(self)

    @property
    def watches_bound(self) -> bool:
        """Whether the count prunes by a bound that is not ours, and so must sample what that discards."""
        return self.technique.prune and self.sweep in self.model.bounds and not self.model.origin.shipped

    @property
    def kernels(self) -> list[int]:
        """The sizes of key, in words, for which this count may need a kernel."""
        most = max(sweep.keys.kernel_words(sweep.widest) for sweep in self.sweeps)
        return [words for words in KEY_WORDS if words <= most]
