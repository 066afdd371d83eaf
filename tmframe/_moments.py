"""Payloads that are polynomials in sums over sites: from the formula to its series and matrices.

A generator of the ring below stands for the sum of x^a y^b over an object's sites. Adding a site and
moving the object are substitutions in it. The series are a basis of the least module over the integers
that holds the columns and is closed under those, so every matrix is whole.
"""

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import isqrt
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx

from tmframe._errors import ModelError
from tmframe._faults import blamed
from tmframe._lattices import Lattice, Site
from tmframe._payload import COUNT, Matrix, Payload

Polynomial = Any
Columns = dict[str, Polynomial]
Change = Callable[[Polynomial], Polynomial]

MOST_DEGREE = 4  # of what is summed
_POWERS = [(a, degree - a) for degree in range(MOST_DEGREE, -1, -1) for a in range(degree + 1)]
# x and y are a site's coordinates on the lattice, and p and q the square roots that lay it in the plane.
_RING = fmpq_mpoly_ctx.get(("x", "y", "p", "q", *(f"s{a}{b}" for a, b in _POWERS)), "lex")
X, Y, _P, _Q, *_SUMS = _RING.gens()
_ZERO = _RING.constant(0)
_ONE = _ZERO + 1


def _total(summand: Any) -> Polynomial:
    found = _ZERO
    for (a, b, *others), coefficient in (_ZERO + summand).terms():
        if a + b > MOST_DEGREE:
            raise ValueError(f"a sum has degree {a + b}, and the limit is {MOST_DEGREE}")
        found += _RING.term(coefficient, (0, 0, *others)) * _SUMS[_POWERS.index((a, b))]
    return found


def _substitution(sums: Iterable[Polynomial]) -> Change:
    images = X, Y, _P, _Q, *sums
    return lambda polynomial: polynomial.compose(*images)


def moving(x: Any, y: Any) -> Change:
    """Of every site, to the place that x and y give in terms of X and Y."""
    return _substitution(_total(x**a * y**b) for a, b in _POWERS)


def adding(x: int, y: int) -> Change:
    return _substitution(total + x**a * y**b for total, (a, b) in zip(_SUMS, _POWERS, strict=True))


def reflecting(lattice: Lattice, reflection: str) -> Change:
    (a, b), (c, d) = lattice.reflections[reflection]
    return moving(a * X + c * Y, b * X + d * Y)


def columns_of(payload: Payload, lattice: Lattice) -> Columns:
    """A payload's formula, in the lattice's own coordinates."""
    assert payload.formula is not None
    (xx, xy), (_, yy) = lattice.gram
    squares = xx, yy - xy * xy / xx
    p, q = (_root(square, symbol) for square, symbol in zip(squares, (_P, _Q), strict=True))
    with blamed(f"The formula of {payload.name}"):
        given = payload.formula(_total, p * (X + _exact(xy / xx) * Y), q * Y)
        columns = {name: _ZERO + column for name, column in given.items()}
    for name, column in columns.items():
        column = columns[name] = column % (_P**2 - _exact(squares[0])) % (_Q**2 - _exact(squares[1]))
        if max(column.degrees()[:2]) > 0:
            raise ModelError(f"The formula of {payload.name} has x or y outside a sum: put them in total().")
        if max(column.degrees()[2:4]) > 0:
            raise ModelError(
                f"On the {lattice} lattice the formula of {payload.name} makes {name} irrational."
            )
    return columns


def value_on(column: Polynomial, sites: Iterable[Site]) -> Fraction:
    points = list(sites)
    value = column(0, 0, 0, 0, *(sum(x**a * y**b for x, y in points) for a, b in _POWERS))
    return Fraction(int(value.p), int(value.q))


def by_degree(column: Polynomial) -> dict[int, Polynomial]:
    """Its parts, by their degree in the coordinates."""
    parts: dict[int, Polynomial] = {}
    for powers, coefficient in column.terms():
        degree = sum(power * (a + b) for power, (a, b) in zip(powers[4:], _POWERS, strict=True))
        parts[degree] = parts.get(degree, _ZERO) + _RING.term(coefficient, powers)
    return parts


class Moments:
    """The series that carry some columns through some changes. The first is the count."""

    def __init__(self, name: str, columns: Columns, changes: Sequence[Change]) -> None:
        self._by_lead: dict[tuple[int, ...], Polynomial] = {}
        waiting = [_ONE, *columns.values()]
        while waiting:
            if self._include(polynomial := waiting.pop()):
                waiting += [change(polynomial) for change in changes]
        self._leads = sorted(self._by_lead)
        self._reduce()
        self.basis = [self._by_lead[lead] for lead in self._leads]
        self.initial = [value_on(series, ()) for series in self.basis]
        if abs(self.initial[0]) != 1 or any(value.denominator > 1 for value in self.initial):
            raise ModelError(f"The formula of {name} is not always a whole number: multiply it up.")
        self.basis[0] = self._by_lead[self._leads[0]] = _ONE
        self.initial[0] = Fraction(1)
        self.read = {column: self._in_basis(polynomial) for column, polynomial in columns.items()}
        self._names = [COUNT, *(f"S{number}" for number in range(1, len(self.basis)))]

    def matrix(self, change: Change) -> Any:
        return fmpq_mat([self._in_basis(change(series)) for series in self.basis])

    def union_matrices(self) -> list[Any]:
        """Matrices whose sum, weighted by the series of a set of sites, adds that set to an object."""
        rng, size = random.Random(0), len(self.basis)
        while True:  # any sets whose series are independent serve to find them
            sets = [[rng.randrange(-99, 99) for _ in _SUMS] for _ in range(size)]
            series = fmpq_mat([[each(0, 0, 0, 0, *sums) for each in self.basis] for sums in sets])
            if series.det():
                break
        unions = [self.matrix(_substitution(map(sum, zip(_SUMS, sums, strict=True)))) for sums in sets]
        return [
            sum((union * weight for union, weight in zip(unions, row, strict=True)), fmpq_mat(size, size))
            for row in series.inv().tolist()
        ]

    def payload(self, like: Payload, **reflections: Change) -> Payload:
        """`like`, with these series. It has a translation, and only the reflections that are given."""

        @cache
        def matrix(make: Callable[..., Change], x: int, y: int) -> Matrix:
            return self._named(make(x, y))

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
            update=lambda move: matrix(adding, move.x, move.y) if move.occupied else {},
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
        """Euclid's algorithm on the leading terms. Says whether the module grew."""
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
        """To Hermite's normal form, which is unique, and without the huge coefficients that Euclid leaves."""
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


def derived(payload: Payload, lattice: Lattice) -> Payload:
    """A payload that has only a formula, with its series, all its matrices and its definition."""
    columns, step = columns_of(payload, lattice), lattice.scale
    shifts = [moving(X + step, Y), moving(X, Y + step)]
    if any(shift(column) != column for shift in shifts for column in columns.values()):
        raise ModelError(
            f"The formula of {payload.name} changes when an object is moved: make it depend only on how "
            "the sites lie to one another."
        )
    reflections = {
        name: change
        for name in lattice.reflections
        for change in [reflecting(lattice, name)]
        if all(change(column) == column for column in columns.values())
        and (getattr(payload, name) or not payload.variables)
    }
    additions = [adding(*site) for site in lattice.sites(0, 0)]
    moments = Moments(payload.name, columns, [*additions, *shifts, *reflections.values()])
    factor = payload.factor or (lambda sites: max(_most(c, sites, step) for c in columns.values()))
    return moments.payload(replace(payload, factor=factor), **reflections)


def _most(column: Polynomial, sites: int, step: int) -> int:
    """With one site in cell (0, 0), no coordinate of a connected set exceeds `step` times its sites."""
    sums = [sites * (step * sites) ** (a + b) for a, b in _POWERS]
    absolute = _RING.from_dict({powers: abs(coefficient) for powers, coefficient in column.terms()})
    return int(absolute(0, 0, 0, 0, *sums).ceil())


def _exact(number: Fraction) -> Any:
    return fmpq(number.numerator, number.denominator)


def _root(square: Fraction, symbol: Polynomial) -> Any:
    root = Fraction(isqrt(square.numerator), isqrt(square.denominator))
    return _exact(root) if root * root == square else symbol
