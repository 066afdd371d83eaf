"""Recognising a rational generating function."""

from flint import fmpq, fmpz_mod_poly_ctx, fmpz_poly

from tmframe.analysis._algebra import solve, to_term
from tmframe.analysis._equations import PRIME
from tmframe.analysis._results import Rational
from tmframe.analysis._terms import Terms

HIGHEST_ORDER = 300
_SPARE_TERMS = 4


def rational_function(terms: Terms) -> tuple[fmpz_poly, fmpz_poly] | None:
    """The numerator and denominator, in lowest terms, that fit all `terms.values` with some to spare."""
    values = terms.values
    sample = values[: 2 * HIGHEST_ORDER + _SPARE_TERMS]
    ring = fmpz_mod_poly_ctx(PRIME)
    length = ring.minpoly([value % PRIME for value in sample]).degree()
    if length < 1 or 2 * length + _SPARE_TERMS > len(sample):
        return None
    hankel = [[values[n - j] for j in range(1, length + 1)] for n in range(length, 2 * length)]
    solved = solve(hankel, [-value for value in values[length : 2 * length]])
    # Fatou: an integer series has a recurrence in integers.
    if solved is None or (terms.denominator == 1 and solved[1] != 1):
        return None
    denominator = fmpz_poly([solved[1], *solved[0]])
    numerator = fmpz_poly((denominator * fmpz_poly(list(values))).coeffs()[: len(values)])
    return (numerator, denominator) if numerator.degree() < length and denominator.degree() > 0 else None


def in_u(numerator: fmpz_poly, denominator: fmpz_poly, terms: Terms) -> Rational:
    top, bottom = (
        tuple(to_term(fmpq(c, denominator[0] * divisor)) for c in part.inflate(terms.step).coeffs())
        for part, divisor in ((numerator, terms.denominator), (denominator, 1))
    )
    return Rational(terms.first, top, bottom)
