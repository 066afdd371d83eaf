"""A payload's formula as a polynomial in sums over sites.

A generator of the ring below stands for the sum of x^a y^b over an object's sites, or over those that
bear a mark. Adding a site and moving the object are substitutions in it.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, partial
from math import isqrt
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from tmframe._errors import InputError, ModelError, blaming
from tmframe._lattices import Site
from tmframe._lattices.groups import Linear, applied
from tmframe._model.model import Model
from tmframe._model.payload import Payload
from tmframe._rules import tabulated
from tmframe._rules.letters import MOST_MARKS

Polynomial = Any
Columns = dict[str, Polynomial]
Change = Callable[[Polynomial], Polynomial]
Image = Callable[[int, int, int], Any]  # of each generator, from its group, a and b
Members = Sequence[tuple[int, Site]]  # sites, each with a group that it is in

MOST_DEGREE = 4  # of what is summed
_POWERS = [(a, degree - a) for degree in range(MOST_DEGREE, -1, -1) for a in range(degree + 1)]
# Group 0 is all sites, and group i those that bear a rule's i-th mark.
_KINDS = [(group, a, b) for group in range(1 + MOST_MARKS) for a, b in _POWERS]
# x and y are a site's coordinates on the lattice, and p and q the square roots that lay it in the plane.
RING = fmpq_mpoly_ctx.get(("x", "y", "p", "q", *("s{}{}{}".format(*kind) for kind in _KINDS)), "lex")
X, Y, _P, _Q, *_GENERATORS = RING.gens()
_SUMS = dict(zip(_KINDS, _GENERATORS, strict=True))
_ZERO = RING.constant(0)
ONE = _ZERO + 1


def _total(summand: Any, group: int) -> Polynomial:
    found = _ZERO
    for (a, b, *others), coefficient in (_ZERO + summand).terms():
        if a + b > MOST_DEGREE:
            raise ValueError(f"a sum has degree {a + b}, and the limit is {MOST_DEGREE}")
        found += RING.term(coefficient, (0, 0, *others)) * _SUMS[group, a, b]
    return found


def _kinds_in(polynomial: Polynomial) -> set[tuple[int, int, int]]:
    return {kind for kind, degree in zip(_KINDS, polynomial.degrees()[4:], strict=True) if degree > 0}


def groups_in(columns: Iterable[Polynomial]) -> set[int]:
    return {group for column in columns for group, _, _ in _kinds_in(column)}


def _images(polynomial: Polynomial, image: Image) -> list[Any]:
    used = _kinds_in(polynomial)
    return [image(*kind) if kind in used else None for kind in _KINDS]


def substitution(image: Image) -> Change:
    known = cache(image)
    return lambda polynomial: polynomial.compose(
        X, Y, _P, _Q, *(_ZERO if each is None else each for each in _images(polynomial, known))
    )


def evaluated(polynomial: Polynomial, sums: Image) -> Any:
    return polynomial(0, 0, 0, 0, *(each or 0 for each in _images(polynomial, sums)))


def moving(x: Any, y: Any) -> Change:
    """Return the change that moves every site to the place which x and y give in terms of X and Y."""
    return substitution(lambda group, a, b: _total(x**a * y**b, group))


def adding(x: int, y: int, group: int = 0) -> Change:
    return joining(((group, (x, y)),))


def joining(members: Members) -> Change:
    return substitution(partial(with_sums, partial(_sum_over, members)))


def with_sums(sums: Image, group: int, a: int, b: int) -> Polynomial:
    return _SUMS[group, a, b] + sums(group, a, b)


def _sum_over(members: Members, group: int, a: int, b: int) -> int:
    return sum(x**a * y**b for own, (x, y) in members if own == group)


def mapping(linear: Linear) -> Change:
    return moving(*applied(linear, (X, Y)))


def columns_of(payload: Payload, model: Model) -> Columns:
    """Return a payload's formula, in the coordinates of a model's lattice."""
    assert payload.formula is not None
    lattice, groups, lacking = model.lattice, mark_groups(model), []

    def total(summand: Any, mark: str | None = None) -> Polynomial:
        if mark not in groups:
            lacking.append(mark)
        return _total(summand, groups.get(mark, 0))

    (xx, xy), (_, yy) = lattice.gram
    squares = xx, yy - xy * xy / xx
    p, q = (_root(square, symbol) for square, symbol in zip(squares, (_P, _Q), strict=True))
    with blaming(f"The formula of {payload.name}"):
        given = payload.formula(total, p * (X + _exact(xy / xx) * Y), q * Y)
        columns = {name: _ZERO + column for name, column in given.items()}
    if lacking:
        marks = ", ".join(repr(mark) for mark in groups if mark)
        raise InputError(
            f"The payload {payload.name} sums over the sites marked {lacking[0]!r}, and {model.name} "
            f"marks none so: {f'its marks are {marks}' if marks else 'choose a model that does'}."
        )
    for name, column in columns.items():
        column = columns[name] = column % (_P**2 - _exact(squares[0])) % (_Q**2 - _exact(squares[1]))
        if max(column.degrees()[:2]) > 0:
            raise ModelError(f"The formula of {payload.name} has x or y outside a sum: put them in total().")
        if max(column.degrees()[2:4]) > 0:
            raise ModelError(
                f"On the {lattice} lattice the formula of {payload.name} makes {name} irrational."
            )
    return columns


def mark_groups(model: Model) -> dict[str | None, int]:
    return {mark: group for group, mark in enumerate([None, *tabulated(model.rule).marks])}


def value_on(column: Polynomial, *groups: Iterable[Site]) -> Fraction:
    """Evaluate a column, given an object's sites and then those that bear each of its rule's marks."""
    members = [(group, site) for group, sites in enumerate(groups) for site in sites]
    value = evaluated(column, partial(_sum_over, members))
    return Fraction(int(value.p), int(value.q))


def by_degree(column: Polynomial) -> dict[int, Polynomial]:
    """Split a column into parts by their degree in the coordinates."""
    parts: dict[int, Polynomial] = {}
    for powers, coefficient in column.terms():
        degree = sum(power * (a + b) for power, (_, a, b) in zip(powers[4:], _KINDS, strict=True))
        parts[degree] = parts.get(degree, _ZERO) + RING.term(coefficient, powers)
    return parts


def _exact(number: Fraction) -> Any:
    return fmpq(number.numerator, number.denominator)


def _root(square: Fraction, symbol: Polynomial) -> Any:
    root = Fraction(isqrt(square.numerator), isqrt(square.denominator))
    return _exact(root) if root * root == square else symbol
