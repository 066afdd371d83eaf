"""What follows from a request whichever sweep serves it: the result's shape, and how large objects get."""

from collections.abc import Callable
from math import prod

from tmframe._engine.carry import Carry, check_distinct
from tmframe._engine.layout import MAX_SIZE
from tmframe._engine.request import Request
from tmframe._engine.table import Table
from tmframe._errors import InputError, ModelError
from tmframe._faults import blamed
from tmframe._fitting import fitted
from tmframe._model import claimed


class Scope:
    """Attributes:
    carry, table: with moves classed at the sample sites only. A sweep classes them at its own.
    sites, span, extent: the most sites that an object can have, its greatest w + l - 1, and w or l.
    notes: what the user may want to know about the choices made.
    unproven: the reflections that are declared and were asked for, but cannot be used.
    """

    primes: tuple[int, ...]  # a `Plan` sets them once its sweeps are known to be within their limits

    def __init__(self, request: Request) -> None:
        self.request = request
        model = self.model = request.model
        self.lattice = model.lattice
        self.carry = Carry([fitted(payload, model) for payload in request.payloads], model.rule)
        self.table = Table(model, self.carry, request.minimise)
        self.variables = (*model.rule.variables, *self.carry.variables)
        self.all_variables = ("n", *"wl" * request.by_box, *self.variables)
        self.columns = ("count", *self.carry.columns)
        check_distinct(self.all_variables + self.columns)
        self.limit = self._fullest_box() if request.limit is None else request.limit
        self.sites, self.span = self._extent(model.span)
        self.extent = min(self.span, self.lattice.most_extent(self.sites))
        self.notes: list[str] = []
        self.unproven: set[str] = set()

    def lacking(self, reflection: str, with_series: bool = True) -> str | None:
        """Why a count cannot use this symmetry, if it cannot."""
        payloads = [payload for payload in self.carry.payloads if with_series or payload.variables]
        if reflection not in claimed(self.model.symmetry):
            return f"{self.model.name} declares no {reflection} symmetry"
        for payload in payloads:
            if not getattr(payload, reflection):
                return f"{payload.name} declares no {reflection} symmetry"
        if self.model.origin.shipped and all(each.origin.shipped or not each.variables for each in payloads):
            return None
        from tmframe._engine.proofs import proves

        if proves(self.model, self.carry, reflection):
            return None
        self.unproven.add(reflection)
        return f"the table of {self.model.name} does not prove its {reflection} symmetry"

    def respects(self, reflection: str, benefit: str) -> bool:
        if reason := self.lacking(reflection):
            self.notes.append(f"This count cannot {benefit}, because {reason}.")
        return not reason

    def bounds_by_column(self) -> list[int]:
        """Proven bounds on the count and on each payload column.

        The lattice bounds the connected sets of at most V sites. Each arises once for each choice of
        outcomes at its sites, and at the empty ones that follow one of them: `reach` at most for each.
        """
        sites = self.sites
        if self.model.count_bound is not None:
            with blamed(f"The count_bound of {self.model.name}"):
                count = int(self.model.count_bound(self.limit))
        else:
            sets = self.model.lattice.most_sets(sites)
            if self.request.box:
                sets = min(sets, 2 ** (prod(self.request.box) * self.lattice.cell_sites))
            count = (
                sets
                * self.table.most(occupied=True) ** sites
                * self.table.most(occupied=False) ** (self.table.reach * sites)
            )
        return [max(count, 1) * factor for factor in [1, *self.carry.factors(sites)]]

    @property
    def relies_on_span(self) -> bool:
        """Whether the model's span is less than what the rule and the request prove."""
        if self.model.span is None:
            return False
        return not (self.table.site_cost or self.request.box) or self._extent(None)[1] > self.span

    def _fullest_box(self) -> int:
        assert self.request.box is not None
        width, length = self.request.box
        entries = [cell.entry for cell in self.table.cells + self.table.starts]
        beside = max((entry.size for entry in entries if not entry.occupied), default=0)
        size = max(entry.size for entry in entries) * width * length
        size += beside * (self.table.reach - 1) * (width + length)
        if size > MAX_SIZE:
            raise InputError(f"That box holds sizes up to {size}, past the limit of {MAX_SIZE}: give -n.")
        return max(size, 1)

    def _extent(self, claim: Callable[[int], int] | None) -> tuple[int, int]:
        sites, spans = [], []
        if self.table.site_cost:
            sites.append((self.limit + self.table.join_cost) // self.table.site_cost)
        if claim is not None:
            with blamed(f"The span of {self.model.name}"):
                spans.append(max(int(claim(self.limit)), 0))
        if box := self.request.box:
            sites.append(prod(box) * self.lattice.cell_sites)
            spans.append(box[0] + box[1] - 1)
        if not sites + spans:
            raise ModelError(
                f"The rule of {self.model.name} can add sites without adding to the size, so nothing "
                "would end the count: give the model a `span`."
            )
        span = min([*map(self.lattice.most_span, sites), *spans])
        return min([*sites, (span + 1) ** 2 // 4 * self.lattice.cell_sites]), span
