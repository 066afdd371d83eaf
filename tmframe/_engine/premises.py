"""What follows from a problem, whichever sweep serves it."""

from collections.abc import Callable

from tmframe._engine.encoding.layout import MAX_SIZE
from tmframe._engine.table import Table
from tmframe._engine.table.observables import Observables, check_distinct
from tmframe._errors import InputError, ModelError, blaming
from tmframe._model.binding import bind_payload
from tmframe._model.model import claimed
from tmframe._problem.problem import Problem
from tmframe._problem.regions import Regions
from tmframe._problem.technique import Technique


class Premises:
    """The premises of a problem are its table, the shape of its result, and how large objects can get.

    Attributes:
        observables, table: the payloads and the rule, with moves sorted into kinds at a few sample sites.
        variables, all_variables: those that a key holds, and those of the result, which start with n.
        sites, span, extent: the most sites that an object can have, its greatest w + l - 1, and w or l.
        sums_sizes: whether sizes are summed over as the count goes, so that it keeps no polynomial.
        notes: what the user may want to know about the choices that were made.
        unproven: the reflections that are declared and were asked for, but cannot be used.
    """

    primes: tuple[int, ...]  # a `Plan` sets them once its sweeps are known to be within their limits

    def __init__(self, problem: Problem, technique: Technique) -> None:
        model = self.model = problem.model
        self.problem, self.technique = problem, technique
        self.lattice, self.domain = model.lattice, problem.domain
        payloads = [bind_payload(each, model) for each in (*problem.payloads, *self.domain.payloads())]
        self.observables = Observables(payloads, model.rule)
        self.table = self.table_for(self.observables)
        self.variables = (*model.rule.variables, *self.observables.variables)
        self.all_variables = self.domain.arranged(("n", *self.domain.variables, *self.variables))
        self.columns = ("count", *self.observables.columns)
        check_distinct(self.all_variables + self.columns)
        total = isinstance(self.domain, Regions) and self.domain.total
        self.sums_sizes = total and problem.limit is None and len(self.observables.initial) == 1
        self.limit = problem.limit or (max(model.least_size, 1) if self.sums_sizes else self._fullest())
        self.sites, self.span = self._extent(model.span)
        self.extent = min(self.span, self.lattice.most_extent(self.sites))
        self.notes: list[str] = []
        self.unproven: set[str] = set()

    def table_for(self, observables: Observables) -> Table:
        return Table(self.model, observables, self.technique.minimise, isinstance(self.domain, Regions))

    def lacking(self, reflection: str, with_series: bool = True) -> str | None:
        """Say why a count cannot use this symmetry, if it cannot."""
        payloads = [payload for payload in self.observables.payloads if with_series or payload.variables]
        if reflection not in self.lattice.reflections:
            return f"the {self.lattice} lattice has no {reflection} symmetry"
        if reflection not in claimed(self.model.symmetry):
            return f"{self.model.name} declares no {reflection} symmetry"
        for payload in payloads:
            if not getattr(payload, reflection):
                return f"{payload.name} declares no {reflection} symmetry"
        if self.model.origin.shipped and all(each.origin.shipped or not each.variables for each in payloads):
            return None
        from tmframe._engine.proofs import proves

        if proves(self.model, self.observables, reflection):
            return None
        self.unproven.add(reflection)
        return f"the table of {self.model.name} does not prove its {reflection} symmetry"

    def respects(self, reflection: str, benefit: str) -> bool:
        if reason := self.lacking(reflection):
            self.notes.append(f"This count cannot {benefit}, because {reason}.")
        return not reason

    def count_bound(self) -> int:
        """Return a proven bound on each count of objects up to translation.

        The lattice bounds the connected sets of at most V sites. Each arises once for each choice of
        outcomes at its sites, and at the empty ones that follow one of them: `reach` at most for each.
        """
        if self.model.count_bound is not None:
            with blaming(f"The count_bound of {self.model.name}"):
                return int(self.model.count_bound(self.limit))
        sets = self.lattice.most_sets(self.sites)
        if self.domain.unit_cells:
            sets = min(sets, 2 ** (self.domain.unit_cells * self.lattice.basis_size))
        ways = self.table.most(occupied=True) * self.table.most(occupied=False) ** self.table.reach
        return int(sets * ways**self.sites)

    @property
    def relies_on_span(self) -> bool:
        """Whether the model's span is less than what the rule and the domain prove."""
        if self.model.span is None:
            return False
        return not (self.table.site_cost or self.domain.unit_cells) or self._extent(None)[1] > self.span

    def _fullest(self) -> int:
        """Return a bound on the size of an object in a finite domain."""
        width, length = self.domain.sides
        assert width and length and self.domain.unit_cells
        entries = [move.entry for move in self.table.transitions + self.table.starts]
        beside = max((entry.size for entry in entries if not entry.occupied), default=0)
        size = max(entry.size for entry in entries) * self.domain.unit_cells
        outside = width * length - self.domain.unit_cells + (self.table.reach - 1) * (width + length)
        if (size := size + beside * outside) > MAX_SIZE:
            raise InputError(
                f"{self.domain.option} allows sizes up to {size}, past the limit of {MAX_SIZE}: give -n."
            )
        return max(size, 1)

    def _extent(self, claim: Callable[[int], int] | None) -> tuple[int, int]:
        if isinstance(self.domain, Regions):  # a payload's factor is for sites that lie no further apart
            span = sum(self.domain.sides)
            apart = 0 if self.table.connected else 2 * span
            if not self.observables.translates:  # or no further from the origin
                apart += max(abs(c) for each in self.domain.members.values() for s in each.sites for c in s)
            return self.domain.unit_cells * self.lattice.basis_size + apart, span
        sites, spans = [], []
        if self.table.site_cost:
            sites.append((self.limit + self.table.join_cost) // self.table.site_cost)
        if claim is not None:
            with blaming(f"The span of {self.model.name}"):
                spans.append(max(int(claim(self.limit)), 0))
        if self.domain.unit_cells:
            sites.append(self.domain.unit_cells * self.lattice.basis_size)
            spans.append(sum(filter(None, self.domain.sides)) - 1)
        if not sites + spans:
            raise ModelError(
                f"The rule of {self.model.name} can add sites without adding to the size, so nothing "
                "would end the count: give the model a `span`."
            )
        span = min([*map(self.lattice.most_span, sites), *spans])
        return min([*sites, (span + 1) ** 2 // 4 * self.lattice.basis_size]), span
