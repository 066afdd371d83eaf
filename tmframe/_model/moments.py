"""From a payload's formula to its series and matrices.

The series are a basis of the least module over the integers that holds the columns and is closed under
adding sites and moving the object, so every matrix is whole.
"""

import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

from flint import fmpq, fmpq_mat

from tmframe._errors import ModelError
from tmframe._lattices import Bond, Site
from tmframe._model import formulas
from tmframe._model.formulas import Change, Columns, Polynomial, X, Y, groups_in, moving, value_on
from tmframe._model.model import Bonds, Model
from tmframe._model.payload import COUNT, Matrix, Move, Payload
from tmframe._rules import tabulated


class Moments:
    """These are the series that determine some columns under some changes. The first is the count."""

    def __init__(self, name: str, columns: Columns, changes: Sequence[Change]) -> None:
        self._by_lead: dict[tuple[int, ...], Polynomial] = {}
        waiting = [formulas.ONE, *columns.values()]
        while waiting:
            if self._include(polynomial := waiting.pop()):
                waiting += [change(polynomial) for change in changes]
        self._leads = sorted(self._by_lead)
        self._reduce()
        self.basis = [self._by_lead[lead] for lead in self._leads]
        self.initial = [value_on(series) for series in self.basis]
        if abs(self.initial[0]) != 1 or any(value.denominator > 1 for value in self.initial):
            raise ModelError(f"The formula of {name} is not always a whole number: multiply it up.")
        self.basis[0] = self._by_lead[self._leads[0]] = formulas.ONE
        self.initial[0] = Fraction(1)
        self.read = {column: self._in_basis(polynomial) for column, polynomial in columns.items()}
        self._names = [COUNT, *(f"S{number}" for number in range(1, len(self.basis)))]

    def matrix(self, change: Change) -> Any:
        return fmpq_mat([self._in_basis(change(series)) for series in self.basis])

    def union_matrices(self) -> list[Any]:
        """Return matrices whose sum, weighted by the series of a set of sites, adds that set to an object."""
        rng, size = random.Random(0), len(self.basis)
        while True:  # any sets whose series are independent serve to find them
            sets = [cache(lambda *kind: rng.randrange(-99, 99)) for _ in range(size)]
            series = fmpq_mat([[formulas.evaluated(each, sums) for each in self.basis] for sums in sets])
            if series.det():
                break
        unions = [self.matrix(formulas.substitution(partial(formulas.with_sums, sums))) for sums in sets]
        return [
            sum((union * weight for union, weight in zip(unions, row, strict=True)), fmpq_mat(size, size))
            for row in series.inv().tolist()
        ]

    def payload(self, like: Payload, model: Model, **reflections: Change) -> Payload:
        """Return `like` with these series, a translation, and only the reflections that are given."""
        groups, used, lattice = formulas.mark_groups(model), groups_in(self.basis), model.lattice

        @cache
        def matrix(make: Callable[..., Change], *arguments: Any) -> Matrix:
            return self._named(make(*arguments))

        def update(move: Move) -> Matrix:
            x, y = site = move.x, move.y
            members = [(0, site)] if move.occupied else []
            if move.mark:
                members.append((groups[move.mark], site))
            if move.lower_mark:
                dx, dy = lattice.earlier[x % lattice.scale, y % lattice.scale][0]
                members.append((groups[move.lower_mark], (x + dx, y + dy)))
            counted = tuple(member for member in members if member[0] in used)
            return matrix(formulas.joining, counted) if counted else {}

        def shifting(dx: int, dy: int) -> Change:
            return moving(X + dx, Y + dy)

        images = {name: self._named(change) for name, change in reflections.items()}
        read = {column: self._row(row) for column, row in self.read.items()}
        fields: dict[str, Any] = {
            name: name in images and (lambda n, name=name: images[name]) for name in ("mirror", "transpose")
        }
        return replace(
            like,
            series=dict(zip(self._names[1:], map(int, self.initial[1:]), strict=True)) or {"S1": 0},
            update=update,
            read=lambda n: read,
            translate=lambda dx, dy, n: matrix(shifting, dx, dy),
            **fields,
        )

    def _named(self, change: Change) -> Matrix:
        rows = zip(self._names[1:], self.basis[1:], strict=True)
        return {name: self._row(self._in_basis(change(series))) for name, series in rows}

    def _row(self, coefficients: Sequence[Any]) -> dict[str, int]:
        assert all(coefficient.q == 1 for coefficient in coefficients)
        return {name: int(c.p) for name, c in zip(self._names, coefficients, strict=True) if c}

    def _include(self, polynomial: Polynomial) -> bool:
        """Add a polynomial by Euclid's algorithm on the leading terms. Say whether the module grew."""
        grew = False
        while polynomial:
            lead = polynomial.monomial(0)
            if (known := self._by_lead.get(lead)) is None:
                self._by_lead[lead] = polynomial
                return True
            polynomial = polynomial - known * (polynomial[lead] / known[lead]).floor()
            if polynomial[lead]:
                self._by_lead[lead], polynomial, grew = polynomial, known, True
        return grew

    def _reduce(self) -> None:
        """Bring the basis to Hermite's normal form, which is unique and has small coefficients."""
        for place, lead in enumerate(self._leads):
            series = self._by_lead[lead] * (1 if self._by_lead[lead][lead] > 0 else -1)
            for lower in reversed(self._leads[:place]):
                known = self._by_lead[lower]
                series -= known * (series[lower] / known[lower] + fmpq(1, 2)).floor()
            self._by_lead[lead] = series

    def _in_basis(self, polynomial: Polynomial) -> list[Any]:
        found = dict.fromkeys(self._leads, fmpq(0))
        while polynomial:
            lead = polynomial.monomial(0)
            found[lead] = polynomial[lead] / self._by_lead[lead][lead]
            polynomial = polynomial - self._by_lead[lead] * found[lead]
        return list(found.values())


def derived(payload: Payload, model: Model) -> Payload:
    """Give a payload that has only a formula its series, all its matrices and its definition."""
    columns, lattice, step = formulas.columns_of(payload, model), model.lattice, model.lattice.scale
    shifts = [moving(X + step, Y), moving(X, Y + step)]
    if any(shift(column) != column for shift in shifts for column in columns.values()):
        raise ModelError(
            f"The formula of {payload.name} changes when an object is moved: make it depend only on how "
            "the sites lie to one another."
        )
    reflections = {
        name: change
        for name, linear in lattice.reflections.items()
        for change in [formulas.mapping(linear)]
        if all(change(column) == column for column in columns.values())
        and (getattr(payload, name) or not payload.variables)
    }
    additions = [
        formulas.adding(*site, group) for site in lattice.sites(0, 0) for group in groups_in(columns.values())
    ]
    moments = Moments(payload.name, columns, [*additions, *shifts, *reflections.values()])
    factor = payload.factor or (lambda sites: max(_most(c, sites, step) for c in columns.values()))
    definition = _definition(columns, model) | dict(payload.definition)
    return moments.payload(replace(payload, factor=factor, definition=definition), model, **reflections)


def _definition(
    columns: Columns, model: Model
) -> dict[str, Callable[[frozenset[Site], frozenset[Bond]], int]]:
    """Return the definition of each column whose marks the model's definition has."""
    defined: Mapping[str, Callable[..., Iterable[Site]]] = getattr(model.definition, "marks", {})
    marks, of_bonds = tabulated(model.rule).marks, isinstance(model.definition, Bonds)
    known = {0, *(group for group, mark in enumerate(marks, 1) if mark in defined)}

    def value(column: Polynomial, sites: frozenset[Site], bonds: frozenset[Bond]) -> int:
        marked = (defined[mark](bonds if of_bonds else sites) if mark in defined else () for mark in marks)
        return int(value_on(column, sites, *marked))

    return {name: partial(value, column) for name, column in columns.items() if groups_in([column]) <= known}


def _most(column: Polynomial, sites: int, step: int) -> int:
    """Bound a column. No coordinate exceeds `step` times the sites, if one is in the unit cell (0, 0).

    A site may bear a mark twice: as the new site, and as lower.
    """
    absolute = formulas.RING.from_dict({powers: abs(coefficient) for powers, coefficient in column.terms()})
    most = formulas.evaluated(absolute, lambda g, a, b: (2 if g else 1) * sites * (step * sites) ** (a + b))
    return int(most.ceil())
