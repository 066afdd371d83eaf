"""Recognising a rational generating function."""

from collections.abc import Sequence

from flint import fmpz_mod_poly_ctx, fmpz_poly

from tmframe.analysis._algebra import solve
from tmframe.analysis._equations import PRIME
from tmframe.analysis._results import Rational
from tmframe.analysis._terms import Terms

HIGHEST_ORDER = 300
_SPARE_TERMS = 4


def rational_function(values: Sequence[int]) -> tuple[fmpz_poly, fmpz_poly] | None:
    """The numerator and denominator, in lowest terms, that fit all `values` with some to spare."""
    sample = values[: 2 * HIGHEST_ORDER + _SPARE_TERMS]
    ring = fmpz_mod_poly_ctx(PRIME)
    length = ring.minpoly([value % PRIME for value in sample]).degree()
    if length < 1 or 2 * length + _SPARE_TERMS > len(sample):
        return None
    hankel = [[values[n - j] for j in range(1, length + 1)] for n in range(length, 2 * length)]
    solved = solve(hankel, [-value for value in values[length : 2 * length]])
    if solved is None or solved[1] != 1:  # Fatou: an integer series has a recurrence in integers
        return None
    denominator = fmpz_poly([1, *solved[0]])
    numerator = fmpz_poly((denominator * fmpz_poly(list(values))).coeffs()[: len(values)])
    return (numerator, denominator) if numerator.degree() < length and denominator.degree() > 0 else None


def in_u(numerator: fmpz_poly, denominator: fmpz_poly, terms: Terms) -> Rational:
    top, bottom = (tuple(map(int, part.inflate(terms.step).coeffs())) for part in (numerator, denominator))
    return Rational(terms.first, top, bottom)
