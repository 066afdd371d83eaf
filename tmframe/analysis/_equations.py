"""Equations sum of Q_k(x) (x d/dx)^k F = P(x) fitted to the coefficients of F, in exact arithmetic."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, cast

from flint import acb, fmpq, fmpq_mat, fmpz, fmpz_mat, fmpz_poly, nmod_mat

PRIME = 2**61 - 1  # whatever is found modulo this is then solved and checked over the integers
DEGREES = (0, 2, 4, 6, 8, 10)  # the paper's degrees L of P

_SPARE_TERMS = 5  # that an equation must fit, beyond those that determine it, to count as exact
_HIGHEST_EXACT_ORDER = 4
_EXACT_SEARCH_TERMS = 200


@dataclass(frozen=True)
class Equation:
    """An equation is kept as Q_0 .. Q_K and the degree of P, since P affects just the first terms."""

    q: tuple[fmpz_poly, ...]
    degree: int

    def continuation(self, known: Sequence[int], number: Any = fmpq) -> Iterator[Any]:
        """Yield the coefficients after `known`, as `fmpq` or `arb`, until the recurrence leaves one open."""
        reach = max(q.degree() for q in self.q)
        factors = [fmpz_poly([q[j] for q in self.q]) for j in range(reach + 1)]
        recent = [number(value) for value in reversed(known[max(0, len(known) - reach) :])]
        for n in itertools.takewhile(factors[0], itertools.count(len(known))):
            total = sum((earlier * factors[j](n - j) for j, earlier in enumerate(recent, 1)), number(0))
            yield (value := -total / factors[0](n))
            recent = [value, *recent][:reach]

    def left_side(self, values: Sequence[int]) -> fmpz_poly:
        """Expand the left side as far as `values` fix it. That is P, if the equation holds."""
        derivative, left = fmpz_poly(list(values)), fmpz_poly([])
        for q in self.q:
            left += q * derivative
            derivative = derivative.derivative().left_shift(1)
        return left.truncate(len(values))


def _system(values: Sequence[int], degrees: Sequence[int], degree: int) -> list[list[int]]:
    """Make a row for each power of x that P cannot absorb, and a column for each coefficient of each Q_k."""
    weighted = [[n**k * value for n, value in enumerate(values)] for k in range(len(degrees))]
    return shifted_rows(weighted, degrees, range(degree + 1, len(values)))


def shifted_rows(series: Sequence[Sequence[int]], degrees: Sequence[int], powers: range) -> list[list[int]]:
    """Give these powers of x in a sum of series, each times an unknown polynomial of its degree."""
    return [
        [series[k][n - j] if j <= n else 0 for k, top in enumerate(degrees) for j in range(top + 1)]
        for n in powers
    ]


def _polynomials(solution: Sequence[fmpz], degrees: Sequence[int]) -> tuple[fmpz_poly, ...]:
    ends = itertools.accumulate((top + 1 for top in degrees), initial=0)
    return tuple(fmpz_poly(list(solution[a:b])) for a, b in itertools.pairwise(ends))


def is_singular(system: list[list[int]]) -> bool:
    return nmod_mat([[entry % PRIME for entry in row] for row in system], PRIME).rank() < len(system[0])


def annulling(system: list[list[int]], degrees: Sequence[int]) -> tuple[fmpz_poly, ...]:
    """Return polynomials whose coefficients solve a system in lowest terms. They are 0 if no others do."""
    solution = fmpz_mat(system).nullspace()[0].transpose().tolist()[0]
    content = fmpz_poly(solution).content() or 1
    return _polynomials([each // content for each in solution], degrees)


def approximants(
    values: Sequence[int], order: int, degree: int, unused: int, slack: int = 2
) -> list[Equation]:
    """Solve for every approximant that leaves at most `unused` values unused, with degrees within `slack`."""
    found = []
    for used in range(len(values) - unused, len(values) + 1):
        for degrees in _near_equal(used - degree - order - 1, order + 1, slack):
            rows = _system(values[:used], degrees, degree)
            fixed = len(rows[0]) - degrees[-1] - 1  # Q_K(0) = 1
            right = [-row.pop(fixed) for row in rows]
            if solved := solve(rows, right):
                rest, constant = solved
                q = _polynomials([*rest[:fixed], constant, *rest[fixed:]], degrees)
                found.append(Equation(q, degree))
    return found


def _near_equal(total: int, count: int, slack: int) -> Iterator[tuple[int, ...]]:
    """Yield the tuples of `count` positive degrees that sum to `total` and differ by at most `slack`."""
    for least in range(max(1, total // count - slack), total // count + 1):
        for extra in itertools.product(range(slack + 1), repeat=count):
            if min(extra) == 0 and least * count + sum(extra) == total:
                yield tuple(least + more for more in extra)


def exact_equation(values: Sequence[int]) -> Equation | None:
    """Find the equation of least order, then least degree, that fits all `values` with terms to spare."""
    head = values[:_EXACT_SEARCH_TERMS]
    residues = [value % PRIME for value in head]

    def fits(order: int, top: int) -> bool:
        return is_singular(_system(residues, [top] * (order + 1), top))

    for order in range(1, _HIGHEST_EXACT_ORDER + 1):
        highest = (len(head) + 1 - _SPARE_TERMS) // (order + 2) - 1
        if highest < 1 or not fits(order, highest):
            continue
        top = next(top for top in range(1, highest + 1) if fits(order, top))
        degrees = [top] * (order + 1)
        equation = Equation(annulling(_system(head, degrees, top), degrees), top)
        if not equation.q[-1].is_zero() and _holds(equation, values):
            return equation
    return None


def _holds(equation: Equation, values: Sequence[int]) -> bool:
    """Tell whether `equation` fits every term, and has not made room for a wrong one near the end."""
    leading = fmpz_poly([q[0] for q in equation.q])
    determined = all(leading(n) for n in range(len(values) // 2, len(values)))
    return determined and equation.left_side(values).degree() <= equation.degree


def solve(rows: Sequence[Sequence[int]], right: Sequence[int]) -> tuple[list[fmpz], fmpz] | None:
    """Solve a square system, giving numerators and their least denominator, or None if it is singular."""
    try:
        solution = fmpz_mat(rows).solve(fmpz_mat([[value] for value in right]))
    except ZeroDivisionError:
        return None
    numerators, denominator = cast(fmpq_mat, solution).numer_denom()
    return numerators.entries(), denominator


def complex_roots(polynomial: fmpz_poly) -> list[tuple[acb, int]]:
    """Find each root with its multiplicity. A real root has an imaginary part of exactly 0."""
    return cast("list[tuple[acb, int]]", polynomial.complex_roots())
